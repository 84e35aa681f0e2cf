"""Where the manifolds of a Lyapunov orbit, its tubes, cut an energy section.

The monodromy matrix's eigenvector is carried round the orbit. Trajectories start a small step along
it, and are followed to the section. The phases are refined until the cuts are smooth.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.conservation import energy_and_gradient
from ..kernel.flow_map import FlowMap
from ..kernel.motion import Path
from ..runtime.arrays import Floats, Mask
from ..status import Status
from .orbit import Orbit
from .polylines import runs, states_along, subdivided
from .scales import Scales
from .thresholds import CHORD, CURVE_TOLERANCE, LINEAR_RANGE, SAFETY, STEP_LADDER

_FIRST_PHASES, _MOST_PHASES, _REFINEMENTS = 48, 900, 4
# Later cuts are torn into more shreds than can be read. A section that the orbit itself crosses is
# met at each turn, so there a cut is only one turn's stretch of a curve.
_CUTS, _CUTS_THROUGH_THE_ORBIT = 2, 12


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


class _Tube:
    def __init__(self, scales: Scales, orbit: Orbit, direction: int, duration: float) -> None:
        self._scales, self._orbit, self._direction = scales, orbit, direction
        self._exact = scales.flow_map()
        self._rough: FlowMap = scales.flow_map(CURVE_TOLERANCE, STEP_LADDER[1])
        ((name, self._level),) = scales.scene.slice.fixed
        self._column = scales.system.variables.index(name)
        monodromy = self._exact.linearised(orbit.state[None], 0, direction * orbit.period).by_state
        multipliers, modes = np.linalg.eig(monodromy[0])
        self._mode, growth = (
            modes[:, abs(multipliers).argmax()].real,
            np.log(abs(multipliers).max()),
        )
        self._duration = direction * (duration - orbit.period * np.log(LINEAR_RANGE) / growth)
        heights = self._heights(orbit.states)
        self._is_crossed = bool(heights.min() < 0 < heights.max())

    def cuts(self, side: int) -> list[Cut]:
        phases = np.linspace(0, 1, _FIRST_PHASES + 1)
        points = self._crossings(phases, side)
        for _ in range(_REFINEMENTS):
            chords = self._chords(points)
            # The end of a piece is sought too, where only one of two neighbours has crossed.
            is_end = np.diff(np.isnan(points[..., 0]), axis=0)
            wanted = np.where(is_end, 2, np.nan_to_num(chords) / CHORD).clip(1, SAFETY)
            counts = np.ceil(
                wanted[:, 0] if self._is_first_unfinished(chords) else wanted.max(axis=1)
            )
            counts = 1 + (
                (counts - 1) * min(1, (_MOST_PHASES - len(phases)) / counts.sum())
            ).astype(int)
            if counts.max() == 1:
                break
            phases, is_new = subdivided(phases, counts), np.ones(counts.sum() + 1, bool)
            is_new[np.r_[0, np.cumsum(counts)]] = False
            known, points = points, np.empty((len(phases), *points.shape[1:]))
            points[~is_new], points[is_new] = known, self._crossings(phases[is_new], side)
        return self._joined(points)

    def _is_first_unfinished(self, chords: Floats) -> bool:
        """A whole first cut, which is a reactive island, gets the phases before any other does."""
        return not self._is_crossed and bool(chords[:, 0].max() > 2 * CHORD)

    def _chords(self, points: Floats) -> Floats:
        size = self._scales.size[self._scales.columns]
        return np.linalg.norm(np.diff(points / size, axis=0), axis=2)

    def _joined(self, points: Floats) -> list[Cut]:
        cuts = []
        for order, is_joined in enumerate((self._chords(points) < 3 * CHORD).T):
            for run in runs(is_joined):
                line = points[run.start : run.stop + 1, order]
                is_closed = bool(
                    is_joined.all() and self._chords(line[[0, -1], None])[0, 0] < CHORD
                )
                if is_closed or self._chords(line[:, None]).sum() > SAFETY * CHORD:
                    line = np.r_[line[:-1], line[:1]] if is_closed else line
                    cuts.append(Cut(line, 1 if self._is_crossed else order + 1))
        return cuts

    def _crossings(self, phases: Floats, side: int) -> Floats:
        """Where the trajectory of each phase meets the section, shape (k, cuts, 2), or NaN."""
        scales, orbit = self._scales, self._orbit
        starts = np.tile(orbit.state, (len(phases), 1))
        around = self._exact.linearised(starts, 0, self._direction * orbit.period * phases)
        steps = around.by_state @ self._mode
        steps *= side * LINEAR_RANGE / np.linalg.norm(steps / scales.extent, axis=1, keepdims=True)
        paths = self._rough.paths(around.ends + steps, 0, self._duration)
        owners = np.repeat(np.arange(len(paths)), [len(path.t) for path in paths])
        times, states = (
            np.concatenate(x) for x in zip(*((p.t, p.states) for p in paths), strict=True)
        )
        heights = self._heights(states)
        # An angle's height jumps at half a turn, and that is no crossing.
        is_smooth = ~(np.abs(np.diff(heights)) > scales.system.angles[self._column] / 2)
        changes = (heights[:-1] * heights[1:] < 0) & (np.diff(owners) == 0) & is_smooth
        steps_at = np.flatnonzero(changes)
        located = self._located(Path(times, states, Status.COMPLETED), steps_at, heights)
        counts = self._faces_the_right_way(located)
        located, owners = located[counts], owners[steps_at[counts]]
        orders = np.arange(len(owners)) - np.searchsorted(owners, owners)
        most = _CUTS_THROUGH_THE_ORBIT if self._is_crossed else _CUTS
        points, kept = np.full((len(phases), most, 2), np.nan), orders < most
        points[owners[kept], orders[kept]] = scales.wrapped(located[kept])[:, scales.columns]
        return points

    def _heights(self, states: Floats) -> Floats:
        origin = np.zeros(states.shape[1])
        origin[self._column] = self._level
        return self._scales.offset(states, origin)[:, self._column]

    def _located(self, path: Path, steps: np.ndarray, heights: Floats) -> Floats:
        """The states within those steps at which the height is 0, by the chord method."""
        rises, shares, misses = np.diff(heights)[steps], np.zeros(len(steps)), heights[steps]
        for _ in range(4):
            shares = np.clip(shares - misses / rises, 0, 1 - CURVE_TOLERANCE)
            states = states_along(self._scales, path, steps + shares)
            misses = self._heights(states)
        return states

    def _faces_the_right_way(self, states: Floats) -> Mask:
        """Whether the solved momentum is on the section's own branch."""
        system, plane = self._scales.system, self._scales.scene.slice
        slopes = energy_and_gradient(system, states)[1]
        return plane.sign * slopes[:, system.variables.index(str(plane.solve))] > 0
