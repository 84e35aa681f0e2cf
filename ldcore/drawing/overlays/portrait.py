"""The named portrait in the edge view. Kinds differ in width or dash as well as in colour."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import get_args

import numpy as np
from scipy.spatial import KDTree

from ...dynamics.core.crossings import slice_crossings
from ...dynamics.core.orbit import Orbit, Orbits
from ...dynamics.core.polylines import runs
from ...dynamics.core.thresholds import CHORD
from ...dynamics.manifolds.invariant_curves import MANIFOLDS, Curve, CurveKind, cut_off
from ...dynamics.manifolds.slice_curves import is_reactive_island
from ...dynamics.manifolds.transition import transition_name
from ...dynamics.portrait import Portrait, outline, portrait_with
from ...dynamics.sets import guessed
from ...dynamics.sets.equilibria import coordinates
from ...errors import InputError
from ...field import Field
from ...runtime.arrays import Floats, Point
from ...runtime.memo import RESULTS
from ...scene import DIRECTIONS, Scene
from ..colours import STABLE, UNSTABLE
from ..model import Dash, Drawing, Key, sentence
from ..options import ViewOptions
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
# The cuts of so many saddles or orbits can be told apart.
_OF_SOURCES: tuple[Dash, ...] = ("solid", "dashed", "dotted", "dashdot")
# In window widths. A shorter stretch under the other manifold is only a crossing.
_LEAST_HIDDEN = 0.06
_MOST_LISTED, _MOST_LONGER_MARKS = 3, 8
_LONGEST_MARKED = {"saddle": 1, "neutral": 3}


def shared_portrait(subject: Subject) -> Portrait:
    """The subject's portrait, or while sliders move, the part of it that needs no field."""
    if not subject.final:
        return outline(subject.scene)

    return RESULTS.once(
        ("portrait", subject.scene, subject.look.sensitivity, subject.look.orbits),
        lambda: portrait_for(subject.field, subject.look),
        lambda named: sum(curve.points.nbytes + 500 for curve in named.curves),
    )


def portrait_for(field: Field, look: ViewOptions) -> Portrait:
    """With the orbits that the look asks for."""
    return portrait_with(field, look.sensitivity, orbits_near(field.scene, look.orbits).orbits)


def orbits_near(scene: Scene, points: Sequence[Point]) -> Orbits:
    """The orbits near points of the slice, and for each point that has none, why."""

    def search(point: Point) -> Orbit | str:
        try:
            # In the plane, two numbers would be read as a state, whichever the axes are.
            return guessed.orbit(
                scene, scene.states(*point) if len(scene.system.variables) < 3 else point
            )
        except InputError as error:
            return str(error)

    found = [
        RESULTS.once(("orbit", scene, x), partial(search, x), lambda _: 50_000) for x in points
    ]
    return Orbits(
        [one for one in found if isinstance(one, Orbit)],
        [one for one in found if isinstance(one, str)],
    )


def portrait_inputs(subject: Subject) -> Hashable:
    if subject.edges != "portrait" or subject.checking:
        return None
    if subject.final:
        look = subject.look
        return subject.scene, look.sensitivity, look.orbits, "equilibria" in look.overlays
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
        entries: dict[tuple[str, Dash], list[Curve]] = {}
        for curve in curves:
            label, own_dash = _cut_entry(curve, named) if is_cut else (_entry(curve, curves), dash)
            entries.setdefault((label, own_dash), []).append(curve)
        for (label, own_dash), own_curves in entries.items():
            lines = [curve.points for curve in own_curves]
            own = _OF_A_CUT[own_curves[0].order > 1] if is_cut else width
            drawing.line(lines, colour, sentence(label), own, own_dash, edges_only=True)
    if named.scene.system.is_steady and len(named.scene.system.variables) == 2:
        _draw_connections(drawing, named)
    longer = []
    if named.scene.system.is_steady:
        if with_equilibria:
            mark_equilibria(drawing, named.equilibria, edges_only=True)
        for orbit in named.orbits[:_MOST_LISTED] if named.scene.slice.fixed else ():
            _mark_crossings(drawing, orbit)
    else:
        # A tangle has so many longer orbits that their marks would hide it.
        longer = [o for o in named.orbits if len(o.states) > _LONGEST_MARKED.get(o.kind, math.inf)]
        if sum(len(orbit.states) for orbit in longer) <= _MOST_LONGER_MARKS:
            longer = []
        mark_orbits(drawing, [orbit for orbit in named.orbits if orbit not in longer])
    # What matters most was drawn last.
    drawing.legend.reverse()
    if named.scene.slice.fixed:
        # Most of a slice's equilibria lie off it, and matter less than the curves on it.
        drawing.legend.sort(key=lambda key: key.shape not in get_args(Dash))
    if longer:
        drawing.detail(f"Longer orbits left unmarked: {len(longer)}.", "edges")
    for note in named.notes:
        drawing.detail(note, "edges")


def _mark_crossings(drawing: Drawing, orbit: Orbit) -> None:
    """Where a cycle passes through the slice. One that does not is only named."""
    points, label = slice_crossings(drawing.scene, orbit.states), sentence(orbit.label)
    colour = _STYLES["stable cycle" if orbit.kind == "stable" else "unstable cycle"][0]
    for point in points:
        drawing.marker(point, colour, "circle", label, f"{label}, crossing", edges_only=True)
    if not len(points):
        drawing.key(f"{label}.", view="edges")


def _draw_connections(drawing: Drawing, named: Portrait) -> None:
    """Where a stable manifold lies under an unstable one, blue dots show on the red."""
    size = np.ptp(named.scene.window, axis=1)
    stable, unstable = (
        [curve.points for curve in named.curves if curve.kind == kind]
        for kind in MANIFOLDS.values()
    )
    if not (stable and unstable):
        return
    above, hidden = KDTree(np.concatenate(unstable) / size), []
    for line in stable:
        is_under = above.query(line / size)[0] < CHORD
        hidden += [
            line[run]
            for run in runs(is_under)
            if np.ptp(line[run] / size, axis=0).max() > _LEAST_HIDDEN
        ]
    drawing.line(
        hidden, STABLE, width=_STYLES["unstable manifold"][1], dash="dotted", edges_only=True
    )


def _cut_entry(curve: Curve, named: Portrait) -> tuple[str, Dash]:
    """The legend's words for a manifold's cut with a slice, and a dash that tells its source."""
    sources = list(
        dict.fromkeys(one.source for one in named.curves if one.kind in MANIFOLDS.values())
    )
    number, source = sources.index(curve.source), curve.source
    if curve.order > 1:
        return f"{curve.kind}, later cuts", "solid"
    if len(sources) > len(_OF_SOURCES):
        return f"{curve.kind}s", "solid"
    # On a slice, the source is not there to be seen, so it is named.
    words = curve.label.removesuffix(", first cut")
    if isinstance(source, Orbit) and source.energy is not None:
        words = f"{curve.kind} of {_short_name(source, named)}" if len(sources) > 1 else curve.kind
        if is_reactive_island(named.scene, curve):
            words += f": reactive island, area {curve.area:.3g}"
    elif name := transition_name(named.scene, source, curve.kind, is_closed=bool(curve.area)):
        words = f"{name}: {words if len(sources) > 1 else curve.kind}"
    return words, _OF_SOURCES[number]


def _short_name(orbit: Orbit, named: Portrait) -> str:
    """By its period if no other has that, and else by its middle, to a hundredth of its size."""
    periods = [f"{one.period:.4g}" for one in named.orbits]
    if periods.count(period := f"{orbit.period:.4g}") == 1:
        return f"the orbit of period {period}"
    states = orbit.states[:, : len(orbit.state) // 2]
    digits = 2 - math.ceil(math.log10(np.ptp(states, axis=0).max()))
    middle = np.round((states.min(axis=0) + states.max(axis=0)) / 2, digits) + 0.0
    return f"the orbit near {coordinates(middle)}"


def _entry(curve: Curve, alike: list[Curve]) -> str:
    """The curve's line in the legend. All manifolds of a kind share one."""
    if curve.kind not in MANIFOLDS.values():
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
    if subject.final:
        problems = orbits_near(subject.scene, subject.look.orbits).notes
        drawing.legend[:0] = [Key(problem, shape="none", view="edges") for problem in problems]


OVERLAY = Overlay(
    "Portrait",
    _draw,
    inputs=portrait_inputs,
    stage="field",
    reads_the_field=True,
    doing=FINDING_CURVES,
)
