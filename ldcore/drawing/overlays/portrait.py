"""The named portrait in the edge view. Kinds differ in width or dash as well as in colour."""

import math
from collections.abc import Callable, Hashable

from ...dynamics.core.orbit import Orbit
from ...dynamics.manifolds.invariant_curves import MANIFOLDS, Curve, CurveKind, cut_off
from ...dynamics.portrait import Portrait, outline, portrait
from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...scene import DIRECTIONS
from ..colours import STABLE, UNSTABLE
from ..model import Dash, Drawing, sentence
from ..overlay import Overlay, Subject
from .creases import FINDING_CURVES, unconfirmed_key
from .equilibria import MARKS, mark_equilibria

# From the bottom up.
_STYLES: dict[CurveKind, tuple[str, float, Dash]] = {
    "slow manifold": ("#1b9e77", 3.5, "dotted"),
    "basin boundary": (STABLE, 2, "dashdot"),
    "stable manifold": (STABLE, 1.2, "solid"),
    "unstable manifold": (UNSTABLE, 2.2, "solid"),
    "equilibria": ("#8a8a8a", 6, "solid"),
    "unstable cycle": ("#9c5bd1", 3, "dashed"),
    "stable cycle": ("#e08a00", 4, "solid"),
}
_FAINT = "aa"
# The widths of a manifold's first cut with a slice, and of a later one.
_OF_A_CUT = 2.6, 1.0
_MOST_LISTED, _MOST_LONGER_MARKS = 3, 8
_LONGEST_MARKED = {"saddle": 1, "neutral": 3}


def shared_portrait(subject: Subject) -> Portrait:
    """The subject's portrait, or while sliders move, the part of it that needs no field."""
    if not subject.final:
        return outline(subject.scene)
    return RESULTS.once(
        ("portrait", subject.scene, subject.look.sensitivity),
        lambda: portrait(subject.field, subject.look.sensitivity),
        lambda named: sum(curve.points.nbytes + 500 for curve in named.curves),
    )


def portrait_inputs(subject: Subject) -> Hashable:
    if subject.edges != "portrait" or subject.checking:
        return None
    if subject.final:
        return subject.scene, subject.look.sensitivity, "equilibria" in subject.look.overlays
    # Other systems' portraits cost as much as a picture, which must come first.
    system = subject.scene.system
    return subject.flow if system.is_steady and len(system.variables) == 2 else None


def draw_portrait(drawing: Drawing, named: Portrait, with_equilibria: bool = True) -> None:
    for direction, colour in zip(DIRECTIONS, (STABLE, UNSTABLE), strict=True):
        creases = [curve.points for curve in named.curves if curve.direction == direction]
        label = unconfirmed_key(direction)
        drawing.line(creases, colour + _FAINT, label, 1.4, "dashed", edges_only=True)
    for kind, (colour, width, dash) in _STYLES.items():
        curves = [curve for curve in named.curves if curve.kind == kind]
        # The many turns of a tangle need thin lines.
        if any(curve.cut_after is not None for curve in curves):
            width *= 0.6
        is_cut = len(named.scene.system.variables) > 2 and kind in MANIFOLDS.values()
        entries: dict[str, list[Curve]] = {}
        for curve in curves:
            entries.setdefault(_entry(curve, curves, is_cut), []).append(curve)
        for label, own_curves in entries.items():
            lines = [curve.points for curve in own_curves]
            own = _OF_A_CUT[own_curves[0].order > 1] if is_cut else width
            drawing.line(lines, colour, sentence(label), own, dash, edges_only=True)
    longer = []
    if named.scene.system.is_steady:
        if with_equilibria:
            mark_equilibria(drawing, named.equilibria, edges_only=True)
        for orbit in named.orbits[:_MOST_LISTED] if named.scene.slice.fixed else ():
            drawing.key(sentence(orbit.label) + ".", view="edges")
    else:
        # A tangle has so many longer orbits that their marks would hide it.
        longer = [o for o in named.orbits if len(o.states) > _LONGEST_MARKED.get(o.kind, math.inf)]
        if sum(len(orbit.states) for orbit in longer) <= _MOST_LONGER_MARKS:
            longer = []
        mark_orbits(drawing, [orbit for orbit in named.orbits if orbit not in longer])
    # What matters most was drawn last.
    drawing.legend.reverse()
    if longer:
        drawing.detail(f"Longer orbits left unmarked: {len(longer)}.", "edges")
    for note in named.notes:
        drawing.detail(note, "edges")


def _entry(curve: Curve, alike: list[Curve], is_cut: bool) -> str:
    """The curve's line in the legend. All manifolds of a kind share one."""
    if curve.kind not in MANIFOLDS.values():
        return curve.label
    if curve.order > 1:
        return f"{curve.kind}, later cuts"
    if isinstance(curve.source, Orbit) and curve.source.energy is not None and curve.area:
        return f"{curve.kind}: reactive island, area {curve.area:.3g}"
    # On a slice, the source is not there to be seen.
    if is_cut and len({other.label for other in alike}) == 1:
        return curve.label
    if len(alike) == 1:
        return (
            curve.kind if curve.cut_after is None else f"{curve.kind}, {cut_off(curve.cut_after)}"
        )
    if any(other.cut_after is not None for other in alike):
        return f"{curve.kind}s, first stretch"
    return f"{curve.kind}s"


def mark_orbits(
    drawing: Drawing, orbits: list[Orbit], place: Callable[[Floats], Floats] | None = None
) -> None:
    """Marks the points of a map's or a forcing's orbits. `place` takes states to the frame."""
    scene = drawing.scene
    for orbit in orbits:
        alike = sum((o.kind, o.period) == (orbit.kind, orbit.period) for o in orbits)
        label = orbit.label
        if len(orbits) > (_MOST_LISTED if scene.system.is_discrete else 1):
            label = orbit.name if alike == 1 else f"{orbit.name} ({alike})"
        multipliers = ", ".join(f"{m:.4g}".replace("j", "i") for m in orbit.multipliers)
        about = f"{sentence(orbit.label)}. Multipliers: {multipliers}"
        for point in place(orbit.states) if place else scene.on_slice(orbit.states):
            drawing.marker(point, *MARKS[orbit.kind], about, sentence(label), edges_only=True)


def _draw(drawing: Drawing, subject: Subject) -> None:
    draw_portrait(drawing, shared_portrait(subject), "equilibria" not in subject.look.overlays)


OVERLAY = Overlay(
    "Portrait",
    _draw,
    inputs=portrait_inputs,
    stage="field",
    reads_the_field=True,
    doing=FINDING_CURVES,
)
