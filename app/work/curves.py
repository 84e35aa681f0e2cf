"""The edge view's curves: the manifolds, the flow along them, and which of them are real."""

from ldcore import Field, colours, extract_manifolds
from ldcore.cache import RESULTS
from ldcore.curves.arrows import flow_arrows
from ldcore.curves.manifolds import Manifolds
from ldcore.curves.persistence import LONGER, compare

from ..look import Look
from .drawing import Drawing

_MOVED, _LATER = "#f59e0b", "#9e9e9e"
_KINDS = {"forward": ("Stable", colours.STABLE), "backward": ("Unstable", colours.UNSTABLE)}


def draw_curves(field: Field, look: Look, longer: Field | None) -> Drawing:
    """`longer` is the same scene at a longer τ, if the visitor asked "Is it real?"."""
    drawing = Drawing(field.scene)
    for label, colour in _KINDS.values():
        drawing.key(label, colour, "solid")
    if longer is not None:
        _draw_verdicts(drawing, field, longer, look)
    elif look.edges == "curves":
        found = _shared_manifolds(field, look.sensitivity)
        drawing.line(found.stable, colours.STABLE)
        drawing.line(found.unstable, colours.UNSTABLE)
    if "flow" in look.overlays:
        found = _shared_manifolds(field, look.sensitivity)
        lines = sorted(found.stable + found.unstable, key=len, reverse=True)
        drawing.arrows = flow_arrows(field.scene, lines)
    return drawing


def _shared_manifolds(field: Field, sensitivity: float) -> Manifolds:
    return RESULTS.once(
        ("manifolds", field.scene, field.forward.shape, sensitivity),
        lambda: extract_manifolds(field, sensitivity),
        lambda found: sum(line.nbytes + 200 for line in found.stable + found.unstable),
    )


def _draw_verdicts(drawing: Drawing, field: Field, longer: Field, look: Look) -> None:
    verdicts = compare(field, longer, look.sensitivity)
    stayed = sum(len(verdict.stayed) for verdict in verdicts.values())
    moved = [line for verdict in verdicts.values() for line in verdict.moved]
    undecided = [line for verdict in verdicts.values() for line in verdict.undecided]
    count = stayed + len(moved) + len(undecided)
    drawing.key(f"At {LONGER} τ, {stayed} of {count} curves stayed.")
    drawing.line(undecided, _LATER, "Unknown: the longer run has no values there", 2, "dotted")
    for direction, verdict in verdicts.items():
        if verdict.moved:
            drawing.line(verdict.later, _LATER, f"Curves at {LONGER} τ", 1)
        drawing.line(verdict.stayed, _KINDS[direction][1])
    drawing.line(moved, _MOVED, "Moved: not real", 3, "dashed")
