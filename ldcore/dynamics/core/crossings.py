"""Where trajectories cross a surface."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.flow_map import shortest
from ...kernel.motion import Path
from ...runtime.arrays import Floats, Indices
from ...scene import Scene
from ...status import Status
from .polylines import states_along
from .scales import Scales
from .thresholds import CURVE_TOLERANCE

# The secant's slope is so near the true one that each round gains two digits.
_ROUNDS = 5
# A share of 1 would lie in the next step, which may be another path's.
_LAST_SHARE = 1 - 1e-9


class Crossings(NamedTuple):
    """States (k, n) in the order of the paths and of time, and the path (k,) that each is on.

    `rises` is 1 where the height grows along the path, and -1 where it falls.
    """

    states: Floats
    owners: Indices
    rises: Floats


def crossings(
    scales: Scales,
    paths: Sequence[Path],
    height: Callable[[Floats], Floats],
    longest_step: float = np.inf,
) -> Crossings:
    """Where `height` passes through 0 along the paths, by the chord method.

    A change by more than `longest_step` in one step is a jump, and no crossing.
    """
    owners = np.repeat(np.arange(len(paths)), [len(path.t) for path in paths])
    times, states = np.concatenate([p.t for p in paths]), np.concatenate([p.states for p in paths])
    whole, heights = Path(times, states, Status.COMPLETED), height(states)
    changes = ((heights[:-1] < 0) != (heights[1:] < 0)) & (np.diff(owners) == 0)
    steps = np.flatnonzero(changes & ~(np.abs(np.diff(heights)) > longest_step))
    rises, shares, misses = np.diff(heights)[steps], np.zeros(len(steps)), heights[steps]
    for _ in range(_ROUNDS):
        shares = np.clip(shares - misses / rises, 0, _LAST_SHARE)
        located = states_along(scales, whole, steps + shares)
        misses = height(located)
    return Crossings(located, owners[steps], np.sign(rises))


def slice_crossings(scene: Scene, line: Floats) -> Floats:
    """The points (k, 2) at which a smooth line of states passes through a scene's slice."""
    if len(scene.slice.fixed) != 1:
        return np.empty((0, 2))
    ((name, level),), system = scene.slice.fixed, scene.system
    column = system.variables.index(name)
    heights = shortest(line - level, system.angles)[:, column]
    # A line that lies in the slice has only rounding errors as its heights.
    is_across = np.ptp(heights) > CURVE_TOLERANCE * np.ptp(line, axis=0).max()
    changes = ((heights[:-1] < 0) != (heights[1:] < 0)) & is_across
    steps = np.flatnonzero(changes & ~(np.abs(np.diff(heights)) > system.angles[column] / 2))
    shares = -heights[steps] / np.diff(heights)[steps]
    states = line[steps] + shares[:, None] * np.diff(line, axis=0)[steps]
    return scene.on_slice(states[scene.slice.is_on_branch(system, states, scene.t0)])


def section_crossings(scales: Scales, paths: Sequence[Path]) -> Crossings:
    """Where paths meet a slice that fixes one variable. On an energy section, on its own branch."""
    system, plane = scales.system, scales.scene.slice
    ((name, level),) = plane.fixed
    column = system.variables.index(name)
    origin = level * (np.arange(len(system.variables)) == column)
    # An angle's height jumps at half a turn.
    met = crossings(
        scales, paths, lambda x: scales.offset(x, origin)[:, column], system.angles[column] / 2
    )
    counts = plane.is_on_branch(system, met.states, scales.scene.t0)
    return Crossings(scales.wrapped(met.states[counts]), met.owners[counts], met.rises[counts])
