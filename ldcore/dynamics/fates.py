"""Where trajectories end: the attractors, their basins, and the boundary between two."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..errors import InputError
from ..runtime.arrays import Floats, Indices, Point
from ..scene import Scene
from ..status import Status
from .scales import TOLERANCE
from .skeleton import Limits, limits_of

# The fates that are no attractor's number.
UNDECIDED, ESCAPES, FORBIDDEN = -1, -2, -3
# Within this share of the window, or nearer where other invariant sets are near, a state is caught.
_CAUGHT = 5e-3
_DOUBLINGS, _STEPS = 14, 20_000
# The search ends once the trajectories still under way have taken this many steps each.
_PATIENCE = 8000


class Attractor(NamedTuple):
    label: str
    states: Floats


def attractors(limits: Limits) -> list[Attractor]:
    _, rest, orbits = limits
    found = [Attractor(p.label, p.state[None]) for p in rest.points if p.kind == "stable"]
    return found + [Attractor(o.label, o.states) for o in orbits if o.kind == "stable"]


def fates(limits: Limits, states: Floats, tolerance: float = 1e-6) -> Indices:
    """The number of the attractor that each state reaches, or another fate."""
    flow, known = limits.flow, attractors(limits)
    found = np.where(np.isfinite(states).all(axis=1), UNDECIDED, FORBIDDEN)
    if not (flow.system.is_steady or flow.system.return_time):
        return found
    pending = np.flatnonzero(found == UNDECIDED)
    states, span, spent = (
        states[pending],
        flow.system.return_time or 4 * flow.stiffness / flow.rate,
        0.0,
    )
    traps = [_Trap(limits, attractor) for attractor in known]
    finer = max(1, 1e-6 / tolerance) ** 0.25  # so many times as many steps
    for _ in range(_DOUBLINGS):
        if not len(pending) or spent > finer * (_PATIENCE if known else _PATIENCE / 8):
            break
        _, statuses, states, steps = flow.move(states, span, int(finer * _STEPS), tolerance)
        found[pending[statuses == Status.ESCAPED]] = ESCAPES
        for number, trap in enumerate(traps):
            found[pending[(statuses == Status.COMPLETED) & trap.holds(states)]] = number
        going = (statuses == Status.COMPLETED) & (found[pending] == UNDECIDED)
        spent += steps / len(pending)
        pending, states, span = pending[going], states[going], 2 * span
    return found


class _Trap:
    """A neighbourhood of an attractor that keeps clear of all other invariant sets."""

    def __init__(self, limits: Limits, attractor: Attractor) -> None:
        flow, rest, orbits = limits
        self._flow, self._tree = flow, KDTree(flow.places(attractor.states, flow.extent))
        sets = [point.state[None] for point in rest.points] + [orbit.states for orbit in orbits]
        gaps = [self._tree.query(flow.places(states[::5], flow.extent))[0].min() for states in sets]
        chords = np.linalg.norm(np.diff(self._tree.data, axis=0), axis=1)
        sampling = chords.max(initial=0) / 2 if flow.system.is_steady else 0
        self._radius = max(sampling, min([_CAUGHT, *(gap / 10 for gap in gaps if gap > 0)]))

    def holds(self, states: Floats) -> np.ndarray:
        places = self._flow.places(states, self._flow.extent)
        return self._tree.query(places, distance_upper_bound=self._radius)[0] < self._radius


def bisect_boundary(scene: Scene, one: Point, other: Point) -> Point:
    """The point between two others at which the forward trajectory's fate changes."""
    limits, ends = limits_of(scene), np.array([one, other], float)

    def fates_at(points: Floats) -> Indices:
        found = fates(limits, scene.states(*points.T), TOLERANCE)
        if FORBIDDEN in found:
            raise InputError("The line between the two points crosses a forbidden region.")
        return found

    first, last = fates_at(ends)
    if first == last or UNDECIDED in (first, last):
        raise InputError(
            "No boundary is known: the two points must end at different stable equilibria or "
            "cycles, or just one must escape."
        )
    # Eight points a round, because the kernel follows at least eight for the price of one.
    for _ in range(15):
        points = np.linspace(ends[0], ends[1], 10)
        changed = np.r_[fates_at(points[1:-1]) != first, True].argmax()
        ends = points[changed : changed + 2]
    x, y = ends.mean(axis=0).tolist()
    return x, y
