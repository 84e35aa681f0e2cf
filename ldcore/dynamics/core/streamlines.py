"""Evenly spaced trajectories of a planar flow, after Jobard and Lefer (1997).

Lengths are in window widths, and so are places until they are returned.
"""

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats
from ...runtime.budget import checkpoint
from ...scene import Scene
from .polylines import smooth_line
from .scales import Scales
from .thresholds import CHORD

# A new line starts this far from the others, and ends when it comes this near to one.
_SPACING, _NEAREST = 0.06, 0.014
# A closed orbit is never cut. It is left out if it comes this near to another line.
_TOUCHING = 0.004
# An orbit is closed if it comes back this near to its start, which is a tenth of a pixel.
_CLOSURE = 2e-4
_SHORTEST, _LONGEST = 0.08, 10
_SEEDS_A_SIDE, _STEPS, _TOLERANCE = 50, 600, 1e-8
# Points of one line count as neighbours only if this many points lie between them.
_OWN_POINTS = round(3 * _NEAREST / CHORD)


def streamlines(scene: Scene) -> list[Floats]:
    """Each has points (k, 2) in the slice's coordinates, in the direction of the flow."""
    scales, lines = Scales(scene), list[Floats]()
    seeds = _places(scales, scales.grid(_SEEDS_A_SIDE))
    # Each seed's distance from the lines so far. At first the one in the middle is the nearest.
    gaps = 2 + np.linalg.norm(seeds - 0.5, axis=1)
    others = KDTree(np.empty((0, 2)))
    while (gaps > _SPACING).any():
        checkpoint()
        seed = seeds[np.where(gaps > _SPACING, gaps, np.inf).argmin()]
        line = _line_through(scales, seed, others)
        if len(line) * CHORD < _SHORTEST:
            gaps[np.linalg.norm(seeds - seed, axis=1) < _SPACING / 2] = 0
            continue
        lines.append(line)
        gaps = np.minimum(gaps, KDTree(line).query(seeds)[0])
        others = KDTree(np.concatenate(lines))
    low, high = np.transpose(scene.window)
    return [low + line * (high - low) for line in lines]


def _places(scales: Scales, states: Floats) -> Floats:
    return ((states - scales.low) / scales.size)[:, scales.columns]


def _line_through(scales: Scales, seed: Floats, others: KDTree) -> Floats:
    ahead = _trajectory(scales, seed, 1)
    if (end := _end_of_lap(ahead)) is not None:
        lap = np.r_[ahead[:end], [seed]]
        return lap if others.query(lap)[0].min() > _TOUCHING else lap[:1]
    ahead = _until_crowded(ahead, others)
    behind = _until_crowded(_trajectory(scales, seed, -1), others)
    behind = _until_crowded(behind, KDTree(ahead[_OWN_POINTS:]))
    return np.r_[behind[:0:-1], ahead]


def _trajectory(scales: Scales, seed: Floats, direction: int) -> Floats:
    """Places a `CHORD` apart, until the trajectory rests or leaves the window."""
    start = scales.low + (seed[np.argsort(scales.columns)] * scales.size)
    (path,) = scales.follow(start[None], direction, _STEPS, _TOLERANCE)
    is_outside = ~(np.abs(_places(scales, path.states) - 0.5) <= 0.5).all(axis=1)
    count = is_outside.argmax() + 1 if is_outside.any() else len(path.t)
    inside = path._replace(t=path.t[:count], states=path.states[:count])
    places = _places(scales, smooth_line(scales, inside))
    places = places[np.isfinite(places).all(axis=1)]
    arcs = np.r_[0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()]
    even = np.arange(0, min(arcs[-1], _LONGEST) + CHORD, CHORD)
    places = np.column_stack([np.interp(even, arcs, column) for column in places.T])
    is_outside = (np.abs(places - 0.5) > 0.5).any(axis=1)
    return places[: is_outside.argmax() + 1] if is_outside.any() else places


def _end_of_lap(places: Floats) -> int | None:
    """The number of points after which the line passes through its start, if it does."""
    chords, offsets = np.diff(places, axis=0), places[0] - places[:-1]
    with np.errstate(all="ignore"):
        shares = (offsets * chords).sum(axis=1) / (chords**2).sum(axis=1)
    misses = np.linalg.norm(offsets - shares.clip(0, 1)[:, None] * chords, axis=1)
    returns = np.flatnonzero(misses[_OWN_POINTS:] < _CLOSURE)
    return int(returns[0]) + _OWN_POINTS + 1 if len(returns) else None


def _until_crowded(places: Floats, others: KDTree) -> Floats:
    """The line until it comes near another, or near an earlier turn of its own."""
    earlier, later = KDTree(places).query_pairs(_NEAREST, output_type="ndarray").T
    by_itself = later[later - earlier > _OWN_POINTS]
    by_others = np.flatnonzero(others.query(places)[0] < _NEAREST)
    return places[: max(1, np.r_[by_itself, by_others, len(places)].min())]
