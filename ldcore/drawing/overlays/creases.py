"""The edge view's curves, and which of them are real."""

from collections.abc import Hashable
from dataclasses import replace

from ...curves.artefacts import LONGER, Verdict, creases_of, lengthened, verdicts
from ...curves.manifolds import Manifolds, extract_curves, extract_manifolds
from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...scene import DIRECTIONS, Direction
from .. import colours
from ..model import Drawing, Key
from ..overlay import Overlay, Subject

_MOVED, _LATER = "#f59e0b", "#9e9e9e"
_KINDS: dict[Direction, tuple[str, str]] = {
    "forward": ("Stable", colours.STABLE),
    "backward": ("Unstable", colours.UNSTABLE),
}
# Coarser previews than this have no curves worth showing.
_LEAST_SIDE = 60
FINDING_CURVES = "Finding the curves…"


def shared_manifolds(subject: Subject) -> Manifolds:
    field, sensitivity = subject.field, subject.look.sensitivity
    return RESULTS.once(
        ("manifolds", field.scene, field.forward.shape, sensitivity),
        lambda: extract_manifolds(field, sensitivity),
        lambda manifolds: sum(line.nbytes + 200 for line in manifolds.stable + manifolds.unstable),
    )


def unconfirmed_key(direction: Direction) -> str:
    return f"Unconfirmed crease, {direction}"


def crease_inputs(subject: Subject) -> Hashable:
    field, look = subject.field, subject.look
    is_too_rough = not subject.final and (
        subject.checking or min(field.forward.shape) < _LEAST_SIDE
    )
    if is_too_rough or (subject.edges in ("portrait", "none") and not subject.checking):
        return None
    return subject.scene, subject.edges == "curves", look.sensitivity, subject.checking


def _draw(drawing: Drawing, subject: Subject) -> None:
    if subject.edges == "curves" and not subject.checking:
        manifolds = shared_manifolds(subject)
        drawing.line(manifolds.stable, colours.STABLE, edges_only=True)
        drawing.line(manifolds.unstable, colours.UNSTABLE, edges_only=True)
        if not (manifolds.stable or manifolds.unstable):
            drawing.key("No crease was found.", view="edges")
            return
    has_manifolds = subject.scene.has_portrait
    for direction, (kind, colour) in _KINDS.items():
        label = kind if has_manifolds else unconfirmed_key(direction)
        drawing.legend.append(Key(label, colour, "solid", "edges", is_in_bar=has_manifolds))
    if subject.checking:
        _draw_verdicts(drawing, subject)


def _draw_verdicts(drawing: Drawing, subject: Subject) -> None:
    sensitivity = subject.look.sensitivity
    creases = creases_of(subject.field, sensitivity)
    judged = verdicts(subject.field, creases)

    def lines(verdict: Verdict, *directions: Direction) -> list[Floats]:
        pairs = zip(creases, judged, strict=True)
        return [c.points for c, own in pairs if own == verdict and c.direction in directions]

    also = " and in a wider escape region" if subject.scene.is_bounded else ""
    summary = f"At {LONGER} τ{also}, {judged.count('stays')} of {len(creases)} curves stayed."
    drawing.key(summary, view="edges")
    unknown = "Unknown: the longer run has no values there"
    drawing.line(lines("unknown", *DIRECTIONS), _LATER, unknown, 2, "dotted", edges_only=True)
    for direction in DIRECTIONS:
        if lines("of tau", direction):
            later = extract_curves(
                subject.compute(lengthened(subject.scene)), direction, sensitivity
            )
            drawing.line(later, _LATER, f"Curves at {LONGER} τ", 1, edges_only=True)
        drawing.line(lines("stays", direction), _KINDS[direction][1], edges_only=True)
    walled, moved = lines("of escape", *DIRECTIONS), lines("of tau", *DIRECTIONS)
    drawing.line(walled, _MOVED, "Made by the escape region", 3, "dotted", edges_only=True)
    drawing.line(moved, _MOVED, "Moved: not real", 3, "dashed", edges_only=True)


def _forced_line_inputs(subject: Subject) -> Hashable:
    return crease_inputs(subject) if not subject.scene.system.autonomous else None


OVERLAY = Overlay(
    "Creases",
    _draw,
    inputs=crease_inputs,
    stage="field",
    over_parameters=True,
    reads_the_field=True,
    is_quick=True,
    doing=FINDING_CURVES,
)
# Over x and t0 they are the repelling and the attracting solutions.
OF_A_LINE = replace(
    OVERLAY, inputs=_forced_line_inputs, over_parameters=False, for_one_variable=True
)
