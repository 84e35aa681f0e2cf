"""The named portrait in the edge view. Kinds differ in width or dash as well as in colour."""

import math
from collections.abc import Hashable

from ...dynamics.orbit import Orbit
from ...dynamics.portrait import Portrait, outline, portrait
from ...dynamics.skeleton import Curve
from ...runtime.cache import RESULTS
from ...scene import Scene
from ..colours import STABLE, UNSTABLE
from ..model import Drawing
from ..overlay import Overlay, Subject
from .creases import unconfirmed_key
from .equilibria import MARKS, mark_equilibria, sentence

# From the bottom up.
_STYLES = {
    "slow manifold": ("#1b9e77", 3.5, "dotted"),
    "basin boundary": (STABLE, 2, "dashdot"),
    "stable manifold": (STABLE, 1.2, "solid"),
    "unstable manifold": (UNSTABLE, 2.2, "solid"),
    "equilibria": ("#8a8a8a", 6, "solid"),
    "unstable cycle": ("#9c5bd1", 3, "dashed"),
    "stable cycle": ("#e08a00", 4, "solid"),
}
_FAINT = "88"
_MOST_LISTED, _MOST_LONGER_MARKS = 3, 8
_LONGEST_MARKED = {"saddle": 1, "neutral": 3}


def shared_portrait(subject: Subject) -> Portrait:
    """While sliders move, the part that needs no field."""
    if not subject.final:
        return outline(subject.scene)
    return RESULTS.once(
        ("portrait", subject.scene, subject.look.sensitivity),
        lambda: portrait(subject.field, subject.look.sensitivity),
        lambda found: sum(curve.points.nbytes + 500 for curve in found.curves),
    )


def portrait_inputs(subject: Subject) -> Hashable:
    if subject.edges != "portrait" or subject.checking:
        return None
    if subject.final:
        return subject.scene, subject.look.sensitivity, "equilibria" in subject.look.overlays
    # Other systems' portraits cost as much as a picture, which must come first.
    system = subject.scene.system
    return subject.flow if system.is_steady and len(system.variables) == 2 else None


def draw_portrait(drawing: Drawing, found: Portrait, with_equilibria: bool = True) -> None:
    for direction, colour in (("forward", STABLE), ("backward", UNSTABLE)):
        creases = [curve.points for curve in found.curves if curve._direction == direction]
        label = unconfirmed_key(direction)
        drawing.line(creases, colour + _FAINT, label, 1, "dashed", edges_only=True)
    for kind, (colour, width, dash) in _STYLES.items():
        curves = [curve for curve in found.curves if curve.kind == kind]
        # The many turns of a tangle need thin lines.
        width *= 0.6 if any(curve._cut for curve in curves) and "manifold" in kind else 1
        for label in dict.fromkeys(_entry(curve, curves) for curve in curves):
            lines = [curve.points for curve in curves if _entry(curve, curves) == label]
            drawing.line(lines, colour, sentence(label), width, dash, edges_only=True)
    if with_equilibria and not found.scene.system.is_discrete:
        mark_equilibria(drawing, found.equilibria, edges_only=True)
    # A tangle has so many longer orbits that their marks would hide it.
    longer = [o for o in found.orbits if len(o.states) > _LONGEST_MARKED.get(o.kind, math.inf)]
    if found.scene.system.is_steady or sum(len(o.states) for o in longer) <= _MOST_LONGER_MARKS:
        longer = []
    _mark_orbits(drawing, [orbit for orbit in found.orbits if orbit not in longer])
    # What matters most was drawn last.
    drawing.legend.reverse()
    if longer:
        drawing.key(f"Longer orbits left unmarked: {len(longer)}.", view="edges")
    for note in found.notes:
        drawing.key(note, view="edges")


def _entry(curve: Curve, alike: list[Curve]) -> str:
    if curve.kind not in ("stable manifold", "unstable manifold"):
        return curve.label
    cut = [other for other in alike if other._cut]
    if len(alike) == 1 and cut:
        return curve.kind + "," + curve.label.rpartition(",")[2]
    return curve.kind + "s" * (len(alike) > 1) + ", first stretch" * bool(cut)


def _mark_orbits(drawing: Drawing, orbits: list[Orbit]) -> None:
    scene = drawing.scene
    for orbit in orbits:
        if scene.system.is_steady:
            if len(scene.system.variables) > 2:
                drawing.key(sentence(orbit.label) + ", off the slice", view="edges")
            continue
        alike = [o for o in orbits if (o.kind, o.period) == (orbit.kind, orbit.period)]
        label = orbit.label
        if len(orbits) > 1 and (len(orbits) > _MOST_LISTED or not scene.system.is_discrete):
            is_fixed = scene.system.is_discrete and orbit.period == 1
            name = "fixed point" if is_fixed else f"orbit, period {orbit.period:.4g}"
            label = f"{orbit.kind} {name}" + f" ({len(alike)})" * (len(alike) > 1)
        multipliers = ", ".join(f"{m:.4g}".replace("j", "i") for m in orbit.multipliers)
        about = f"{sentence(orbit.label)}. Multipliers: {multipliers}"
        for point in orbit.states[:, scene.slice.columns(scene.system)]:
            drawing.marker(point, *MARKS[orbit.kind], about, sentence(label), edges_only=True)


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene, found = subject.scene, shared_portrait(subject)
    draw_portrait(drawing, found, "equilibria" not in subject.look.overlays)

    def holds_for(other: Scene) -> bool:
        same_flow = (other.system, other.slice, other.t0) == (scene.system, scene.slice, scene.t0)
        return same_flow and not any(curve.kind == "crease" for curve in found.curves)

    drawing.holds_for = holds_for


OVERLAY = Overlay("Portrait", _draw, inputs=portrait_inputs, pace="field")
