"""Manifolds as surfaces in the three-dimensional space around a slice.

A saddle's manifold is cut with a stack of slices, and neighbouring cuts are joined by triangles.
A Lyapunov orbit's tube is swept by trajectories.
"""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Indices
from ...runtime.memo import RESULTS
from ...scene import Scene
from ..core.orbit import Orbit
from ..core.scales import Scales
from ..sets.equilibria import Equilibrium
from ..sets.invariant_sets import invariant_sets
from .edge_tracking import Target, manifold_cuts, target_at
from .invariant_curves import MANIFOLDS, CurveKind, enclosed_area
from .space import Space, space_around
from .tubes import tube_walls

# The layers of a stack and the side of each, first to find a manifold and then to trace it.
_SEARCH, _TRACE = (7, 28), (24, 56)
# A closed surface's ends are sought among so many more layers.
_END_LAYERS = 12
# Cuts are joined across at most so many times the gap between their layers.
_STEEPEST = 4
_MOST_SADDLES = 3
# The sheets that take longer than so many e-foldings of their saddle would hide the first.
_E_FOLDINGS = 6


@dataclass(frozen=True, eq=False)
class Surface:
    """A manifold in the three variables that a scene's slice does not solve for.

    Attributes
    ----------
    label : str
    kind : {"stable manifold", "unstable manifold"}
    source : Equilibrium or Orbit
    vertices : ndarray, shape (k, 3)
        In the order of the system's variables.
    triangles : ndarray of int, shape (m, 3)
    volume : float or None
        What it encloses on the section's own branch, if all its cuts are closed.
    """

    label: str
    kind: CurveKind
    source: Equilibrium | Orbit | None = field(repr=False)
    vertices: Floats = field(repr=False)
    triangles: Indices = field(repr=False)
    volume: float | None = None


def surfaces(scene: Scene) -> list[Surface]:
    """The first stretches of those of the nearest saddles and of the Lyapunov orbits."""
    if not scene.system.is_steady or len(scene.slice.fixed) != 1 or scene.varied:
        return []
    return RESULTS.once(
        ("surfaces", scene.system, scene.slice, scene.window, scene.tau_f, scene.tau_b),
        lambda: _search(scene),
        lambda found: sum(one.vertices.nbytes + one.triangles.nbytes for one in found),
    )


def _search(scene: Scene) -> list[Surface]:
    sets, space, made = invariant_sets(scene), space_around(scene), list[Surface]()
    saddles = [point for point in sets.equilibria.points if point.kind == "saddle"]
    for direction, kind in MANIFOLDS.items():
        if not (duration := scene.tau_f if direction < 0 else scene.tau_b):
            continue
        for saddle in saddles[:_MOST_SADDLES]:
            target = target_at(sets.scales, saddle, -direction)
            if target and target.source and target.can_be_tracked:
                mesh = _stacked(
                    sets.scales, space, target, min(duration, _E_FOLDINGS / target.rate)
                )
                made.append(Surface(f"{kind} of the {saddle.label}", kind, saddle, *mesh))
        for orbit in sets.with_tubes():
            walls = tube_walls(sets.scales, orbit, direction, duration)
            label = f"{kind} of the {orbit.label}"
            made += [Surface(label, kind, orbit, *_swept(space, wall)) for wall in walls]
    return [surface for surface in made if len(surface.triangles)]


def _stacked(
    scales: Scales, space: Space, target: Target, duration: float
) -> tuple[Floats, Indices, float | None]:
    """The vertices, the triangles and the volume of a saddle's manifold."""

    def cuts(box: Space, places: list[tuple[int, float]], side: int) -> list[list[Floats]]:
        """The lines (k, 3) in each layer, which is given by its axis and its level."""
        planes = manifold_cuts(scales, target, duration, [box.layer(*at) for at in places], side)
        pairs = zip(places, planes, strict=True)
        return [[np.insert(line, *place, axis=1) for line in lines] for place, lines in pairs]

    (count, side), box = _SEARCH, space
    # It is sought in the whole space, and then again in the box that holds it.
    for _ in range(2):
        low, high = np.transpose(box.ranges)
        shares = (np.arange(count) + 0.47) / count
        places = [(k, low[k] + share * (high - low)[k]) for k in range(3) for share in shares]
        if not (lines := list(itertools.chain(*(rough := cuts(box, places, side))))):
            return np.empty((0, 3)), np.empty((0, 3), np.intp), None
        points, margins = np.concatenate(lines), (high - low) / count / 2
        low, high = np.fmax(low, points.min(0) - margins), np.fmin(high, points.max(0) + margins)
        searched, box = box, replace(space, ranges=tuple(zip(low, high, strict=True)))
        if box.ranges == searched.ranges:
            break
    # Cuts are stacked along the slice's fixed variable, unless only another axis gives closed ones.
    areas = np.reshape([_area(own, k) for own, (k, _) in zip(rough, places, strict=True)], (3, -1))
    is_round = np.count_nonzero(areas > 0, axis=1) > np.count_nonzero(np.isnan(areas), axis=1)
    axis = space.variables.index(space.scene.slice.fixed[0][0])
    axis = int(is_round.argmax()) if is_round.any() and not is_round[axis] else axis
    count, side = _TRACE
    levels, gap = np.linspace(low[axis], high[axis], count, retstep=True)
    stack = dict(zip(levels, cuts(box, [(axis, z) for z in levels], side), strict=True))
    is_cut = np.array([bool(own) for own in stack.values()])
    if is_round[axis] and len(ends := np.flatnonzero(np.diff(is_cut))):
        more = (levels[ends, None] + gap * np.arange(1, _END_LAYERS) / _END_LAYERS).ravel()
        stack |= dict(zip(more, cuts(box, [(axis, z) for z in more], side), strict=True))
    levels = np.array(sorted(stack))
    layers = [stack[level] for level in levels]
    volume = float(np.trapezoid([_area(own, axis) for own in layers], levels))
    is_whole = is_round[axis] and not is_cut[[0, -1]].any() and np.isfinite(volume)
    return *_joined(layers, (high - low) / count), volume if is_whole else None


def _area(lines: list[Floats], axis: int) -> float:
    """What a layer's one closed cut encloses. It is 0 without a cut, and else NaN."""
    if len(lines) == 1:
        return enclosed_area(np.delete(lines[0], axis, axis=1)) or np.nan
    return np.nan if lines else 0.0


def _joined(layers: list[list[Floats]], cell: Floats) -> tuple[Floats, Indices]:
    """Joins each chord to the nearest points of the next layer, unless another sheet is nearer."""
    vertices = np.concatenate([np.empty((0, 3)), *itertools.chain(*layers)])
    owners = np.repeat(np.arange(len(layers)), [sum(map(len, lines)) for lines in layers])
    lasts = np.cumsum([len(line) for line in itertools.chain(*layers)], dtype=int) - 1
    places, triangles = vertices / cell, [np.empty((0, 3), np.intp)]
    for k in range(len(layers) - 1):
        below, above = np.flatnonzero(owners == k), np.flatnonzero(owners == k + 1)
        if not (len(below) and len(above)):
            continue
        gaps, up = KDTree(places[above]).query(places[below])
        back = KDTree(places[below]).query(places[above[up]])[0]
        is_near = (gaps < _STEEPEST) & (gaps < back + 1)
        is_chord = ~np.isin(below[:-1], lasts) & is_near[:-1] & is_near[1:]
        is_chord &= np.linalg.norm(np.diff(places[above[up]], axis=0), axis=1) < _STEEPEST
        a, b, c, d = (x[is_chord] for x in (below[:-1], below[1:], above[up[:-1]], above[up[1:]]))
        triangles += [np.c_[a, b, c], np.c_[b, d, c][c != d]]
    return vertices, np.concatenate(triangles)


def _swept(space: Space, wall: Floats) -> tuple[Floats, Indices]:
    """The mesh of states (times, phases, n), as far as it lies in the space."""
    vertices, (low, high) = wall[..., space.columns].reshape(-1, 3), np.transpose(space.ranges)
    nodes = np.arange(len(vertices)).reshape(wall.shape[:2])
    a, b, c, d = (
        x.ravel() for x in (nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:])
    )
    triangles = np.r_[np.c_[a, b, c], np.c_[b, d, c]]
    is_inside = ((low <= vertices) & (vertices <= high)).all(axis=1)
    used, triangles = np.unique(triangles[is_inside[triangles].all(axis=1)], return_inverse=True)
    return vertices[used], triangles.reshape(-1, 3)
