"""The fate of every point of a scene's grid, and the time to it."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..errors import InputError
from ..kernel.motion import Outcome
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Indices
from ..runtime.checks import one_of
from ..scene import DIRECTIONS, Direction, Scene, checked_scene
from ..status import Status
from .equilibria import coordinates
from .fates import ESCAPES, FORBIDDEN, Trap, attractors
from .fates import UNDECIDED as _OPEN
from .invariant_sets import InvariantSets, invariant_sets
from .strange import keeps_volume, strange_attractors
from .thresholds import MOST_CENTRES, NEAR_RETURN, REACH, SAFETY, STEP_LADDER

# Each stretch of time is this share of all before it. An attractor's time is known no better.
_STRETCH = 0.25
_MOST_STRETCHES = 60
# After τ, the undecided go on until the points have taken so many steps on average.
_AVERAGE_STEPS = 2 * STEP_LADDER[0]
ESCAPE, UNDECIDED = "escape", "undecided"


@dataclass(frozen=True, eq=False)
class Fates:
    """Where each point of a scene's grid ends, as `fates` returns it.

    Attributes
    ----------
    names : list of str
        The fates that some point has. "undecided" is for those that reached none.
    index : ndarray of int, shape (ny, nx)
        Each point's place in `names`, or -1 if the point is forbidden.
    time : ndarray, shape (ny, nx)
        How long it took, or NaN. It is exact for a stop or an escape. For an attractor it is when
        the trajectory was first seen close to it, which may be a quarter too late.
    shares : dict
        Each fate's share of the allowed points.
    scene : Scene
    """

    names: list[str]
    index: Indices = field(repr=False)
    time: Floats = field(repr=False)
    scene: Scene = field(repr=False)

    @property
    def shares(self) -> dict[str, float]:
        counts = np.bincount(self.index[self.index >= 0], minlength=len(self.names))
        return dict(zip(self.names, (counts / max(1, counts.sum())).tolist(), strict=True))


def fates(scene: Scene, direction: Direction = "forward") -> Fates:
    """Each point's fate: an equilibrium, an orbit, a strange attractor, a stop or an escape.

    Trajectories run for the scene's τ at least, and for longer while that is cheap. The scene's
    escape region holds. With noise, data or a forcing that has no period, they run for τ only.

    Parameters
    ----------
    scene : Scene
    direction : {"forward", "backward"}

    Returns
    -------
    Fates

    Examples
    --------
    >>> import ldcore
    >>> stops = "stop left when x < -3; stop right when x > 3"
    >>> system = ldcore.System.parse(f"x' = x; y' = -y; {stops}")
    >>> ldcore.fates(ldcore.Scene(system, resolution=20)).shares
    {'left': 0.5, 'right': 0.5}
    """
    checked_scene(scene)
    system = scene.system
    one_of("direction", direction, DIRECTIONS)
    if direction == "backward" and system.irreversible:
        raise InputError(f"There are no fates backward: {system.irreversible}.")
    if (
        system.data
        or (system.is_random and scene.paths > 1)
        or (scene.is_line and not system.autonomous)
    ):
        raise InputError("Fates need equations, one path of any noise, and one starting time.")
    states = scene.states(*np.meshgrid(*scene.grid()))
    search = _Search(scene, direction, states.reshape(-1, states.shape[-1]))
    names, numbers = search.run()
    present = np.unique(numbers[numbers >= 0])
    index = np.where(numbers >= 0, np.searchsorted(present, numbers), -1)
    shape = states.shape[:-1]
    return Fates(
        [names[k] for k in present], index.reshape(shape), search.times.reshape(shape), scene
    )


class _Search:
    def __init__(self, scene: Scene, direction: Direction, states: Floats) -> None:
        self._scene, self._system, self._states = scene, scene.system, states
        self._sign = 1 if direction == "forward" else -1
        self._run = replace(scene.run(direction), integrand="time", plane=None, widths=())
        self._numbers = np.where(np.isfinite(states).all(axis=1), _OPEN, FORBIDDEN)
        self.times = np.full(len(states), np.nan)
        self._names = list(self._system.stops)

    def run(self) -> tuple[list[str], Indices]:
        """The names, and each state's place among them or FORBIDDEN."""
        if self._system.is_steady or self._system.return_time:
            self._follow(invariant_sets(self._scene))
        else:
            self._advance(np.flatnonzero(self._numbers == _OPEN), 0, abs(self._run.span))
        self._name_channels(np.flatnonzero(self._numbers == ESCAPES))
        self._numbers[self._numbers == _OPEN] = len(self._names)
        return [*self._names, UNDECIDED], self._numbers

    def _follow(self, sets: InvariantSets) -> None:
        scales, unit = sets.scales, self._system.return_time
        if not self._scene.is_bounded:
            self._run = replace(self._run, escape_box=scales.flow_map(reach=REACH**2).box)
        pending = np.flatnonzero(self._numbers == _OPEN)
        known = attractors(sets, self._sign)
        if not keeps_volume(scales):
            known += strange_attractors(sets, self._states[pending], self._sign, known)
        traps = {len(self._names) + k: Trap(sets, one) for k, one in enumerate(known)}
        self._names += [one.label for one in known]
        elapsed, steps_left = 0.0, _AVERAGE_STEPS * max(len(pending), STEP_LADDER[1] / 2)
        for _ in range(_MOST_STRETCHES):
            if not len(pending) or (steps_left < 0 and elapsed >= abs(self._run.span)):
                break
            span = max(_STRETCH * elapsed, unit or scales.slow_time)
            span = unit * round(span / unit) if unit else span
            _, statuses, ends, steps = self._advance(pending, elapsed, span)
            elapsed, steps_left = elapsed + span, steps_left - steps
            pending, ends = (x[statuses == Status.COMPLETED] for x in (pending, ends))
            for number, trap in traps.items():
                caught = pending[trap.holds(ends)]
                self._numbers[caught], self.times[caught] = number, elapsed
            pending = pending[self._numbers[pending] == _OPEN]

    def _advance(self, rows: Indices, elapsed: float, span: float) -> Outcome:
        """Moves those states on, and notes which have stopped or escaped."""
        t0 = self._scene.t0 + self._sign * elapsed
        run = replace(self._run, t0=t0, span=self._sign * span)
        outcome = stepper_for(run).integrate(self._states[rows])
        self._states[rows], has_left = outcome.ends, outcome.statuses == Status.ESCAPED
        if len(left := rows[has_left]):
            # With noise, the integrand counts steps.
            unit = self._scene.time_step if self._system.is_random else 1
            self.times[left] = elapsed + unit * outcome.values[has_left]
            self._numbers[left] = self._stops_met(left, span)
        return outcome

    @np.errstate(all="ignore")
    def _stops_met(self, rows: Indices, span: float) -> Indices:
        """The stop at which each trajectory has ended, or ESCAPES: whichever lies just ahead."""
        system, ends = self._system, self._states[rows]
        margins = [margin for _, margin in system.equations.stops]
        numbers = np.full(len(rows), _OPEN if margins else ESCAPES)
        t = self._scene.t0 + self._sign * self.times[rows]
        if margins and system.is_discrete:
            step = system.equations.images if self._sign > 0 else system.equations.inverse
            aheads = [ends, system.evaluate(step, ends, t)]
        else:
            rates = self._sign * span * system.velocity(ends, t)
            aheads = [ends + share * rates for share in (0, *np.geomspace(1e-12, 1e-3, 4))]
        for ahead in aheads if margins else ():
            holds, is_open = system.evaluate(margins, ahead, t) >= 0, numbers == _OPEN
            numbers[is_open & holds.any(axis=1)] = holds.argmax(axis=1)[is_open & holds.any(axis=1)]
        if margins and system.is_random and not self._scene.is_bounded:
            # Noise takes the last step, so the stop is the nearest one.
            return np.where(numbers < 0, system.evaluate(margins, ends, t).argmax(axis=1), numbers)
        return np.where(numbers < 0, ESCAPES, numbers)

    def _name_channels(self, rows: Indices) -> None:
        """Escapes in directions that lie well apart are different fates."""
        if not len(rows):
            return
        system = self._system
        names = [q for q, _ in system.pairs] or system.variables
        columns = [system.variables.index(name) for name in names]
        places = self._states[rows][:, columns]
        headings = places / np.linalg.norm(places, axis=1, keepdims=True).clip(np.finfo(float).tiny)
        cells, members = np.unique(np.round(headings * SAFETY), axis=0, return_inverse=True)
        tree = KDTree(cells / SAFETY)
        count, groups = connected_components(tree.sparse_distance_matrix(tree, NEAR_RETURN))
        groups = groups[members.ravel()] if count <= MOST_CENTRES else np.zeros(len(rows), int)
        for group in range(groups.max() + 1):
            heading = headings[groups == group].mean(axis=0).round(1) + 0.0
            self._numbers[rows[groups == group]] = len(self._names)
            name = f"{ESCAPE} towards {coordinates(heading)}" if groups.any() else ESCAPE
            self._names.append(name + "′" * self._names.count(name))
