"""The named curves that need no descriptor: cycles, lines of equilibria, and saddles' manifolds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...scene import Direction, Scene
from ..core.angles import tiled
from ..core.orbit import Orbit
from ..core.polylines import lengths_shown, thinned
from ..core.scales import Scales
from ..core.thresholds import FINE
from ..sets.equilibria import Equilibrium, coordinates
from ..sets.invariant_sets import InvariantSets, cache_key, invariant_sets
from .branches import Branch, in_view, orbit_branches, saddle_branches

CurveKind = Literal[
    "stable manifold",
    "unstable manifold",
    "stable cycle",
    "unstable cycle",
    "slow manifold",
    "basin boundary",
    "equilibria",
    "crease",
]
# By the direction of time in which each leaves its saddle.
MANIFOLDS: dict[int, CurveKind] = {-1: "stable manifold", 1: "unstable manifold"}
_MANY_SADDLES = "There are too many saddles to draw the manifolds of all."
_TOO_STRONG = "Some saddle orbits stretch too much or too little for a manifold to be drawn."
# The manifolds of more saddles, or of more points of saddle orbits, would not be legible.
_MOST_SADDLES, _MOST_SADDLE_POINTS = 60, 16
# So many saddles outside the window count too, since their manifolds may come into it.
_MOST_OUTSIDE = 12
# In window widths. In a tangle, all the branches of one kind share the first length, and each gets
# the second at least.
_TANGLE_LENGTH, _SHORTEST_BRANCH = 40, 0.5


@dataclass(frozen=True, eq=False)
class Curve:
    """A named curve of a portrait.

    Attributes
    ----------
    points : ndarray, shape (k, 2)
        In order, in the slice's coordinates. A curve may leave the window and come back. Along an
        angle it is cut at each turn, into several with one label.
    label : str
        What it is in words, and how much of it is given if not all.
    kind : str
        "stable manifold", "unstable manifold", "stable cycle", "unstable cycle", "slow manifold",
        "basin boundary", "equilibria", or "crease" for one that nothing confirms.
    source : Equilibrium, Orbit or None
        What a manifold belongs to.
    area : float or None
        That which a closed curve encloses.
    """

    points: Floats = field(repr=False)
    label: str
    kind: CurveKind
    # For a crease, the descriptor that has it.
    direction: Direction | None = field(default=None, repr=False)
    # For a manifold that goes on beyond its ends, the length that is given, in window widths.
    cut_after: float | None = field(default=None, repr=False)
    source: Equilibrium | Orbit | None = field(default=None, repr=False)
    area: float | None = field(default=None, repr=False)
    # Of a tube's cuts with a section, which this is, counted from its orbit.
    order: int = field(default=1, repr=False)


class Curves(NamedTuple):
    """Curves, and `notes` on those that were left out."""

    curves: list[Curve]
    notes: list[str]


def invariant_curves(scene: Scene) -> Curves:
    return RESULTS.once(
        ("invariant curves", cache_key(scene)),
        lambda: curves_of(invariant_sets(scene)),
        lambda result: sum(curve.points.nbytes + 500 for curve in result.curves),
    )


def curves_of(sets: InvariantSets) -> Curves:
    """Those that show in the window. Only in the plane is a cycle or a branch a curve of it."""
    scales, curves, notes = sets.scales, list[Curve](), list[str]()
    for states in sets.equilibria.curves:
        curves += _on_the_slice(scales, states, "line of equilibria", "equilibria")
    if scales.is_planar:
        others, notes = (_of_a_flow if scales.system.is_steady else _of_saddle_orbits)(sets)
        curves += others
    return Curves(curves, notes)


def enclosed_area(points: Floats) -> float | None:
    """By the shoelace formula, or None unless the line ends where it begins."""
    if (np.abs(points[-1] - points[0]) > FINE * np.ptp(points, axis=0)).any():
        return None
    x, y = (points - points[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def cut_off(length: float) -> str:
    return f"cut off after {length:.2g} window widths"


def _of_a_flow(sets: InvariantSets) -> Curves:
    scales, curves = sets.scales, list[Curve]()
    for orbit in sets.orbits:
        # A half-stable cycle is unstable too.
        kind: CurveKind = "stable cycle" if orbit.kind == "stable" else "unstable cycle"
        cycle = _on_the_slice(scales, thinned(scales, orbit.states), orbit.label, kind)
        curves += [replace(one, source=orbit, area=enclosed_area(one.points)) for one in cycle]
    saddles = [point for point in sets.equilibria.points if point.kind == "saddle"]
    shown, invariant = sum(bool(scales.shows(point.state)) for point in saddles), sets.states()
    for saddle in saddles[: min(shown + _MOST_OUTSIDE, _MOST_SADDLES)]:
        for direction, kind in MANIFOLDS.items():
            branches = saddle_branches(scales, saddle, direction, invariant)
            lines = _manifold(scales, branches, kind, f"the {saddle.label}")
            curves += [replace(line, source=saddle) for line in lines]
    return Curves(curves, [_MANY_SADDLES] if shown > _MOST_SADDLES else [])


@np.errstate(all="ignore")
def _of_saddle_orbits(sets: InvariantSets) -> Curves:
    scales, curves, notes = sets.scales, list[Curve](), set[str]()
    saddles = [(o, state) for o in sets.orbits if o.kind == "saddle" for state in o.states]
    if len(saddles) > _MOST_SADDLE_POINTS:
        notes.add(_MANY_SADDLES)
    saddles = saddles[:_MOST_SADDLE_POINTS]
    # The shortest orbits have the manifolds that organise the rest.
    weights = np.array([len(orbit.states) ** -3.0 for orbit, _ in saddles])
    for (orbit, state), weight in zip(saddles, weights, strict=True):
        longest = max(_SHORTEST_BRANCH, _TANGLE_LENGTH / 2 * weight / weights.sum())
        for direction in (1,) if scales.system.irreversible else MANIFOLDS:
            if branches := orbit_branches(scales, orbit, state, direction, longest):
                source = f"the saddle orbit at {coordinates(state)}"
                lines = _manifold(scales, branches, MANIFOLDS[direction], source)
                curves += [replace(line, source=orbit) for line in lines]
            else:
                notes.add(_TOO_STRONG)
    return Curves(curves, sorted(notes))


def _manifold(
    scales: Scales, branches: Sequence[Branch], kind: CurveKind, source: str
) -> list[Curve]:
    """Both branches as one curve through the saddle."""
    one, other = (in_view(scales, branch) for branch in branches)
    states, label = np.concatenate([one[:0:-1], other]), f"{kind} of {source}"
    if all(branch.end != "cut" for branch in branches):
        return _on_the_slice(scales, states, label, kind)
    length = float(lengths_shown(scales, states)[-1])
    return _on_the_slice(scales, states, f"{label}, {cut_off(length)}", kind, length)


def _on_the_slice(
    scales: Scales, states: Floats, label: str, kind: CurveKind, cut_after: float | None = None
) -> list[Curve]:
    if np.count_nonzero(scales.shows(states)) < 2:
        return []
    pieces = tiled(scales.scene, states[:, scales.columns])
    return [Curve(piece, label, kind, cut_after=cut_after) for piece in pieces]
