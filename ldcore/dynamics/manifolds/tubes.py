"""Where the manifolds of a saddle orbit, its tubes, cut an energy section or a plane in space.

The monodromy matrix's eigenvector is carried round the orbit. Trajectories start a small step along
it, and are followed to the section. The phases are refined until the cuts are smooth.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...kernel.flow_map import FlowMap
from ...runtime.arrays import EPSILON, Floats
from ..core.crossings import section_crossings, slice_crossings
from ..core.orbit import Orbit
from ..core.polylines import refined, runs
from ..core.scales import Scales
from ..core.thresholds import CHORD, CURVE_TOLERANCE, LINEAR_RANGE

_FIRST_PHASES, _MOST_PHASES, _REFINEMENTS = 48, 900, 4
# Later cuts break into too many pieces to be useful. A section that the orbit itself crosses is
# met at each turn, so there a cut is only one turn's stretch of a curve.
_CUTS, _CUTS_THROUGH_THE_ORBIT = 2, 12
# A trajectory that takes more is given up.
_MOST_STEPS = 6000
# One refinement cuts the gap between two phases into so many parts at most.
_MOST_PARTS = 10
# In extents: a wall begins this far from its orbit, and ends once neighbours are this far apart.
_OFF_THE_ORBIT, _PARTED = 0.01, 0.15
# In window widths. A shorter open piece would be a speck.
_SHORTEST_CUT = 0.04
_ANCHORS = 16


class Cut(NamedTuple):
    """Points (k, 2) on the slice. `order` counts the crossings since the orbit, from 1."""

    points: Floats
    order: int


def tube_cuts(scales: Scales, orbit: Orbit, direction: int, duration: float) -> list[Cut]:
    """Of the unstable manifold if `direction` is 1, and of the stable one if it is -1.

    Each trajectory is followed for `duration` after it has left the orbit.
    """
    scales = scales.including(orbit.states)
    tube = _Tube(scales, orbit, direction, duration)
    return [cut for side in (-1, 1) for cut in tube.cuts(side)]


def tube_walls(scales: Scales, orbit: Orbit, direction: int, duration: float) -> list[Floats]:
    """For each side, states (times, phases, n) that cover the tube's first stretch."""
    tube = _Tube(scales.including(orbit.states), orbit, direction, duration)
    return [tube.wall(side) for side in (-1, 1)]


@np.errstate(divide="ignore")
def _carried_mode(flow_map: FlowMap, orbit: Orbit, direction: int) -> tuple[Floats, Floats, float]:
    """States at even phases, the growing mode at each, and the logarithm of its multiplier.

    A whole turn may magnify errors beyond all use. So each state is reached the way round that
    magnifies them least, and the mode is carried only from one state to the next.
    """
    growths = np.abs(np.log(np.abs(orbit.multipliers[[-1, 0]]).clip(EPSILON, 1 / EPSILON)))
    phases = (direction * np.arange(_ANCHORS) / _ANCHORS) % 1
    is_ahead = phases * growths[0] <= (1 - phases) * growths[1]
    anchors = np.tile(orbit.state, (_ANCHORS, 1))
    for rows, turns in ((is_ahead & (phases > 0), phases), (~is_ahead, phases - 1)):
        if rows.any():
            anchors[rows] = flow_map.images(anchors[rows], 0, orbit.period * turns[rows])
    factors = flow_map.linearised(anchors, 0, direction * orbit.period / _ANCHORS).by_state
    multipliers, vectors = np.linalg.eig(np.linalg.multi_dot(list(factors[::-1])))
    modes = [vectors[:, np.abs(multipliers).argmax()].real]
    for factor in factors[:-1]:
        modes.append(factor @ modes[-1])
    return anchors, np.array(modes), float(np.log(np.abs(multipliers).max()))


class _Tube:
    def __init__(self, scales: Scales, orbit: Orbit, direction: int, duration: float) -> None:
        self._scales, self._orbit, self._direction = scales, orbit, direction
        self._exact = scales.flow_map()
        self._rough: FlowMap = scales.flow_map(CURVE_TOLERANCE, _MOST_STEPS)
        self._anchors, self._modes, growth = _carried_mode(self._exact, orbit, direction)
        self._growth, turns_to_leave = growth, -np.log(LINEAR_RANGE) / growth
        self._duration = direction * (duration + orbit.period * turns_to_leave)
        ((name, level),) = scales.scene.slice.fixed
        heights = scales.offset(orbit.states, level + 0 * orbit.state)
        heights = heights[:, scales.system.variables.index(name)]
        self._is_crossed = bool(heights.min() < 0 < heights.max())
        self._most_cuts = _CUTS
        if self._is_crossed:
            per_turn = len(slice_crossings(scales.scene, orbit.states))
            self._most_cuts = _CUTS_THROUGH_THE_ORBIT + int(per_turn * turns_to_leave)

    def cuts(self, side: int) -> list[Cut]:
        phases = np.linspace(0, 1, _FIRST_PHASES + 1)
        points = self._crossings(phases, side)
        for _ in range(_REFINEMENTS):
            chords = self._chords(points)
            # The end of a piece is sought too, where only one of two neighbours has crossed.
            is_end = np.diff(np.isnan(points[..., 0]), axis=0)
            wanted = np.where(is_end, 2, np.nan_to_num(chords) / CHORD).clip(1, _MOST_PARTS)
            counts = np.ceil(
                wanted[:, 0] if self._is_first_unfinished(chords) else wanted.max(axis=1)
            )
            counts = 1 + (
                (counts - 1) * min(1, (_MOST_PHASES - len(phases)) / counts.sum())
            ).astype(int)
            if counts.max() == 1:
                break
            phases, points = refined(phases, points, counts, partial(self._crossings, side=side))
        return self._joined(points)

    def wall(self, side: int) -> Floats:
        """States (times, phases, n), until neighbours part. NaN off the section's branch."""
        scales, scene = self._scales, self._scales.scene
        rings = [self.starts(np.linspace(0, 1, 2 * _FIRST_PHASES + 1), side)]
        step = self._direction * self._orbit.period / _FIRST_PHASES
        for _ in range(min(int(self._duration / step), _MOST_PHASES)):
            rings.append(ring := self._rough.images(rings[-1], 0, step))
            if not np.abs(np.diff(ring / scales.extent, axis=0)).max() < _PARTED:
                break
        wall = np.array(rings)
        gaps = KDTree(self._orbit.states / scales.extent).query(wall[:-1, 0] / scales.extent)[0]
        # Until it has left the orbit, a trajectory only goes round.
        wall = wall[max(0, np.argmax(gaps > _OFF_THE_ORBIT) - _FIRST_PHASES // 2) : -1]
        flat = wall.reshape(-1, wall.shape[2])
        is_shown = scene.slice.is_on_branch(scene.system, flat, scene.t0).reshape(wall.shape[:2])
        has_turned = np.maximum.accumulate(np.maximum.accumulate(is_shown) & ~is_shown)
        has_turned |= np.maximum.accumulate(~is_shown.any(axis=1, keepdims=True))
        return np.where((is_shown & ~has_turned)[..., None], wall, np.nan)

    def _is_first_unfinished(self, chords: Floats) -> bool:
        """A whole first cut, which is a reactive island, gets the phases before any other does."""
        return not self._is_crossed and bool(chords[:, 0].max() > 2 * CHORD)

    def _chords(self, points: Floats) -> Floats:
        size = self._scales.size[self._scales.columns]
        return np.linalg.norm(np.diff(points / size, axis=0), axis=2)

    def _joined(self, points: Floats) -> list[Cut]:
        # Beside a weak saddle, each turn adds only a short stretch.
        cuts, shortest = [], _SHORTEST_CUT * (min(1, self._growth) if self._is_crossed else 1)
        for order, is_joined in enumerate((self._chords(points) < 3 * CHORD).T):
            for run in runs(is_joined):
                line = points[run.start : run.stop + 1, order]
                is_closed = bool(
                    is_joined.all() and self._chords(line[[0, -1], None])[0, 0] < CHORD
                )
                if is_closed or self._chords(line[:, None]).sum() > shortest:
                    line = np.r_[line[:-1], line[:1]] if is_closed else line
                    cuts.append(Cut(line, 1 if self._is_crossed else order + 1))
        return cuts

    def _crossings(self, phases: Floats, side: int) -> Floats:
        """Where the trajectory of each phase meets the section, shape (k, cuts, 2), or NaN."""
        scales = self._scales
        paths = self._rough.paths(self.starts(phases, side), 0, self._duration)
        located, owners, _ = section_crossings(scales, paths)
        orders = np.arange(len(owners)) - np.searchsorted(owners, owners)
        most = min(self._most_cuts, _MOST_STEPS)
        points, kept = np.full((len(phases), most, 2), np.nan), orders < most
        points[owners[kept], orders[kept]] = located[kept][:, scales.columns]
        return points

    def starts(self, phases: Floats, side: int) -> Floats:
        """States (k, n) on one side's tube, a small step from the orbit at phases from 0 to 1."""
        anchors = np.minimum(phases * _ANCHORS, _ANCHORS - 1).astype(int)
        durations = self._direction * self._orbit.period * (phases - anchors / _ANCHORS).clip(0)
        around = self._exact.linearised(self._anchors[anchors], 0, durations)
        steps = np.einsum("kij,kj->ki", around.by_state, self._modes[anchors])
        lengths = np.linalg.norm(steps / self._scales.extent, axis=1, keepdims=True)
        return around.ends + side * LINEAR_RANGE * steps / lengths
