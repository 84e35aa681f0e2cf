"""Where trajectories end: the attractors, their basins, and the boundary between two."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..errors import InputError
from ..kernel.codegen.traced import WIDTH
from ..runtime.arrays import Floats, Indices, Mask, Point
from ..scene import Scene
from ..status import Status
from .invariant_sets import InvariantSets, invariant_sets
from .thresholds import CAUGHT, REACH, ROUGH_TOLERANCE, ROUNDING, SAFETY, STEP_LADDER, TOLERANCE

# The fates that are no attractor's number.
UNDECIDED, ESCAPES, FORBIDDEN = -1, -2, -3


class Attractor(NamedTuple):
    label: str
    states: Floats
    # Whether its states are scattered samples, and no line.
    is_cloud: bool = False


def attractors(sets: InvariantSets, direction: int = 1) -> list[Attractor]:
    """The equilibria, and then the orbits, that attract in that direction of time."""
    kind = "stable" if direction > 0 else "unstable"
    points = [point for point in sets.equilibria.points if point.kind == kind]
    orbits = [orbit for orbit in sets.orbits if orbit.kind == kind]
    return [Attractor(point.label, point.state[None]) for point in points] + [
        Attractor(orbit.label, orbit.states) for orbit in orbits
    ]


def fates(sets: InvariantSets, states: Floats, tolerance: float = ROUGH_TOLERANCE) -> Indices:
    """For states (k, n), the number of the attractor that each reaches, or another fate.

    The trajectories run for ever longer times, until they are decided or have used their steps.
    """
    scales, traps = sets.scales, [Trap(sets, attractor) for attractor in attractors(sets)]
    numbers = np.where(np.isfinite(states).all(axis=1), UNDECIDED, FORBIDDEN)
    if not (scales.system.is_steady or scales.system.return_time):
        return numbers
    pending = np.flatnonzero(numbers == UNDECIDED)
    states, span = states[pending], scales.system.return_time or 4 * scales.slow_time
    # A tighter tolerance takes more steps. Without an attractor, only escapes are waited for.
    steps_left = STEP_LADDER[1 if traps else 0] * 1.5 * max(1, ROUGH_TOLERANCE / tolerance) ** 0.25
    flow_map = scales.flow_map(tolerance, int(3 * steps_left), REACH**2)
    for _ in range(14):
        if not len(pending) or steps_left < 0:
            break
        _, statuses, states, steps = flow_map.move(states, scales.scene.t0, span)
        numbers[pending[statuses == Status.ESCAPED]] = ESCAPES
        for number, trap in enumerate(traps):
            numbers[pending[(statuses == Status.COMPLETED) & trap.holds(states)]] = number
        goes_on = (statuses == Status.COMPLETED) & (numbers[pending] == UNDECIDED)
        steps_left -= steps / len(pending)
        pending, states, span = pending[goes_on], states[goes_on], 2 * span
    return numbers


class Trap:
    """A neighbourhood of an attractor that keeps clear of all other invariant sets."""

    def __init__(self, sets: InvariantSets, attractor: Attractor) -> None:
        self._scales = sets.scales
        self._tree = KDTree(self._embedded(attractor.states))
        gaps = self._tree.query(self._embedded(sets.states()))[0]
        self._radius = min(CAUGHT, gaps.min(where=gaps > 0, initial=np.inf) / SAFETY)
        if attractor.is_cloud:
            # A state on it is about as near to a sample as the samples are to each other.
            self._radius = np.median(self._tree.query(self._tree.data, 2)[0][:, 1])
        elif self._scales.system.is_steady:
            # A state on a cycle may lie half a chord from the nearest of its points.
            chords = np.linalg.norm(np.diff(self._tree.data, axis=0), axis=1)
            self._radius = max(self._radius, chords.max(initial=0) / 2)

    def holds(self, states: Floats) -> Mask:
        gaps = self._tree.query(self._embedded(states), distance_upper_bound=self._radius)[0]
        return gaps < self._radius

    def _embedded(self, states: Floats) -> Floats:
        return self._scales.embedded(states, self._scales.extent)


def bisect_boundary(scene: Scene, one: Point, other: Point) -> Point:
    """The point between two others at which the forward trajectory's fate changes."""
    sets, ends = invariant_sets(scene), np.array([one, other], float)

    def fates_at(points: Floats) -> Indices:
        numbers = fates(sets, scene.states(*points.T), TOLERANCE)
        if FORBIDDEN in numbers:
            raise InputError("The line between the two points crosses a forbidden region.")
        return numbers

    first, last = fates_at(ends)
    if first == last or UNDECIDED in (first, last):
        raise InputError(
            "No boundary is known: the two points must end at different stable equilibria or "
            "cycles, or just one must escape."
        )
    # The kernel follows a trajectory in each lane for the price of one.
    share = 1.0
    while (share := share / (WIDTH + 1)) > ROUNDING / SAFETY**2:
        points = np.linspace(ends[0], ends[1], WIDTH + 2)
        changed = np.r_[fates_at(points[1:-1]) != first, True].argmax()
        ends = points[changed : changed + 2]
    x, y = ends.mean(axis=0).tolist()
    return x, y
