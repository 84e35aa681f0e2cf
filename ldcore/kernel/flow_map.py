"""The flow map: where states are after a time, and how that depends on them and on parameters.

It serves flows, forced flows and maps alike. Each state has its own starting time, duration and
parameters, and the kernel advances 8 or 16 of them with each vector instruction.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..runtime.arrays import EPSILON, Floats, Indices
from ..status import Status
from ..system import System
from .events.pulses import may_have_pulses
from .motion import Departures, Method, Outcome, Path, Run, Stepper
from .solvers.differential import DifferentialStepper
from .steppers import stepper_for
from .variational import is_differentiable, with_tangents

# Central differences take this share of a variable's size. A wider gap would divide the
# integrator's error by less, but would more often put the two neighbours across a switch.
_GAP = 1e-5
# From this tolerance down, the pair of order 8 is two to three times as quick.
_TIGHT = 1e-9


class Linearisation(NamedTuple):
    """The ends (k, n) of k trajectories, and their derivatives.

    These are by the state (k, n, n), by m parameters (k, n, m), and by the duration (k, n). A
    map's durations are whole, so its `by_duration` is 0. All are NaN if a trajectory does not last.
    """

    ends: Floats
    by_state: Floats
    by_parameter: Floats
    by_duration: Floats


@dataclass(frozen=True, eq=False)
class FlowMap:
    """`sizes` (n,) holds each variable's typical size. A trajectory that leaves `box` ends.

    The methods take `states` (k, n), and `t0`, `durations` and `parameters` either for each state
    or for all. The durations of one call must share a sign; negative ones run backward. A row of
    `parameters` holds all the system's, in its order; by default they are the system's own.
    """

    system: System
    sizes: Floats
    tolerance: float = 1e-11
    max_steps: int = 100_000
    box: tuple[tuple[float, float], ...] | None = None
    method: Method = "auto"

    def move(
        self,
        states: Floats,
        t0: ArrayLike,
        durations: ArrayLike,
        parameters: Floats | None = None,
    ) -> Outcome:
        """Each trajectory's status and last state. One that starts at NaN has DIVERGED."""
        departures = self._departures(len(states), t0, durations, parameters)
        # The descriptor is not wanted, but its step has usually been compiled already.
        return self._moved(self.system, "p-norm", states, departures)

    def images(
        self,
        states: Floats,
        t0: ArrayLike,
        durations: ArrayLike,
        parameters: Floats | None = None,
    ) -> Floats:
        """The states after the durations, shape (k, n). Those that do not last are NaN."""
        return completed_ends(self.move(states, t0, durations, parameters))

    def paths(
        self,
        states: Floats,
        t0: ArrayLike,
        durations: ArrayLike,
        segments: int = 1,
        parameters: Floats | None = None,
    ) -> list[Path]:
        """Every step of each trajectory. States must be finite.

        The longest duration is cut into `segments` steps or more.
        """
        departures = self._departures(len(states), t0, durations, parameters)
        paths: dict[int, Path] = {}
        for rows, stepper in self._steppers(self.system, "p-norm", departures):
            paths.update(zip(rows.tolist(), stepper.paths(states[rows], segments), strict=True))
        return [paths[row] for row in range(len(states))]

    def linearised(
        self,
        states: Floats,
        t0: ArrayLike,
        durations: ArrayLike,
        parameters: Floats | None = None,
        varied: tuple[str, ...] = (),
    ) -> Linearisation:
        """The images, with their derivatives by the state and by the m parameters in `varied`.

        Each of n + m directions is integrated on its own, so the compiled step has 2n variables and
        not n + n². A system that is not smooth, or too large for that, gets central differences.
        """
        count, n = states.shape
        departures = self._departures(count, t0, durations, parameters)
        columns = [list(self.system.parameters).index(name) for name in varied]
        # A row is a direction in (state, varied parameters). Those of the state mix all its
        # variables: errors are held relative to each rate, so a component at 0 forces tiny steps.
        magnitudes = np.abs(departures.parameters[:, columns]).max(axis=0, initial=0)
        directions = np.diag([*np.ones(n), *np.where(magnitudes > 0, magnitudes, 1)])
        directions[:n, :n] = generic_rotation(n) * self.sizes
        if self._has_tangents(varied):
            ends, slopes = self._by_tangents(states, departures, directions, varied)
        else:
            ends, slopes = self._by_differences(states, departures, directions, columns)
        derivatives = (np.linalg.inv(directions) @ slopes).swapaxes(1, 2)
        is_lost = ~np.isfinite(derivatives).all(axis=(1, 2))
        ends[is_lost], derivatives[is_lost] = np.nan, np.nan
        rates = self._rates_at_ends(ends, departures)
        return Linearisation(ends, derivatives[:, :, :n], derivatives[:, :, n:], rates)

    def prepare_derivatives(self) -> None:
        self._has_tangents(())

    @property
    def accuracy(self) -> float:
        """About the relative error of an image."""
        return self.tolerance if self.system.has_tolerance else EPSILON

    @property
    def derivative_accuracy(self) -> float:
        """About the relative error of `by_state`, when no parameter is varied."""
        return self.accuracy if self._has_tangents(()) else self.accuracy / _GAP + _GAP**2

    def _rates_at_ends(self, ends: Floats, departures: Departures) -> Floats:
        t0, spans, parameters = departures
        if not self.system.has_rates:
            return 0 * ends
        if is_differentiable(self.system):
            return self.system.evaluate(self.system.equations.rates, ends, t0 + spans, parameters)
        # A state that slides along a switch has the rates of neither side, so it is moved on.
        moments = _GAP * np.where(spans == 0, np.copysign(1, spans.sum()), spans)
        return (self.images(ends, t0 + spans, moments, parameters) - ends) / moments[:, None]

    def _has_tangents(self, varied: tuple[str, ...]) -> bool:
        """Whether the variational equations hold, and compile. Asking has them compiled."""
        if not is_differentiable(self.system):
            return False
        try:
            stepper_for(self._run(with_tangents(self.system, 1, varied), "none", 0, 1)).prepare()
        except InputError:
            return False
        return True

    def _by_tangents(
        self, states: Floats, departures: Departures, directions: Floats, varied: tuple[str, ...]
    ) -> tuple[Floats, Floats]:
        """The ends (k, n), and their slopes (k, d, n) along each of d directions."""
        (count, n), d = states.shape, len(directions)
        t0, spans, parameters = (np.repeat(array, d, axis=0) for array in departures)
        tangents, changes = np.hsplit(np.tile(directions, (count, 1)), [n])
        outcome = self._moved(
            with_tangents(self.system, 1, varied),
            "none",
            np.hstack([np.repeat(states, d, axis=0), tangents]),
            Departures(t0, spans, np.hstack([parameters, changes])),
        )
        ends = completed_ends(outcome).reshape(count, d, 2 * n)
        return ends[:, 0, :n], ends[:, :, n:]

    def _by_differences(
        self, states: Floats, departures: Departures, directions: Floats, columns: list[int]
    ) -> tuple[Floats, Floats]:
        """Gives what `_by_tangents` does, from a neighbour on each side in each direction."""
        (count, n), d = states.shape, len(directions)
        shifts = _GAP * np.concatenate([np.zeros((1, d)), directions, -directions])
        t0, spans, parameters = (np.repeat(array, len(shifts), axis=0) for array in departures)
        parameters[:, columns] += np.tile(shifts[:, n:], (count, 1))
        starts = (states[:, None] + shifts[:, :n]).reshape(-1, n)
        ends = self.images(starts, t0, spans, parameters).reshape(count, len(shifts), n)
        gaps = shortest(ends[:, 1 : 1 + d] - ends[:, 1 + d :], self.system.angles)
        return ends[:, 0], gaps / (2 * _GAP)

    def _departures(
        self, count: int, t0: ArrayLike, durations: ArrayLike, parameters: Floats | None
    ) -> Departures:
        values = self.system.values if parameters is None else parameters
        t0, durations = (np.broadcast_to(np.asarray(x, float), count) for x in (t0, durations))
        if (durations > 0).any() and (durations < 0).any():
            raise ValueError("The durations of one call must share a sign.")
        return Departures(t0, durations, np.broadcast_to(values, (count, len(self.system.values))))

    def _moved(
        self, system: System, integrand: str, states: Floats, departures: Departures
    ) -> Outcome:
        ends, statuses = np.array(states, float), np.full(len(states), Status.DIVERGED, np.uint8)
        usable = np.flatnonzero(np.isfinite(states).all(axis=1) & np.isfinite(departures.spans))
        steps, departures = 0.0, Departures(*(array[usable] for array in departures))
        for rows, stepper in self._steppers(system, integrand, departures):
            outcome = stepper.integrate(states[usable[rows]])
            statuses[usable[rows]], ends[usable[rows]] = outcome.statuses, outcome.ends
            steps += outcome.steps
        return Outcome(np.zeros(len(states)), statuses, ends, steps)

    def _steppers(
        self, system: System, integrand: str, departures: Departures
    ) -> Iterator[tuple[Indices, Stepper]]:
        """Yields steppers that together serve all departures, each with the rows that it takes."""
        t0, spans, parameters = departures
        if not len(spans):
            return
        if system.has_rates and not may_have_pulses(system):
            run = self._run(system, integrand, t0[0], spans[np.abs(spans).argmax()])
            yield np.arange(len(spans)), DifferentialStepper(run, departures)
            return
        # A map's lanes keep time together, and so do those that stop at the same pulses.
        table = np.column_stack([t0, spans, parameters])
        if (table == table[0]).all():
            distinct, groups = table[:1], np.zeros(len(table), int)
        else:
            distinct, groups = np.unique(table, axis=0, return_inverse=True)
        for number, (start, span, *values) in enumerate(distinct.tolist()):
            same = tuple(values) == system.values
            own = system if same else system.of(system.equations, system.text, tuple(values))
            run = self._run(own, integrand, start, span)
            yield np.flatnonzero(groups.ravel() == number), stepper_for(run)

    def _run(self, system: System, integrand: str, t0: float, span: float) -> Run:
        # Only the variational equations have no integrand. They need their own step anyway.
        is_tight = integrand == "none" and self.tolerance <= _TIGHT
        return Run(
            system=system,
            t0=float(t0),
            span=float(span),
            p=0.5,
            integrand=integrand,
            escape_radius=None,
            escape_box=self.box,
            tolerance=self.tolerance,
            max_steps=self.max_steps,
            method="high-order" if is_tight and self.method == "explicit" else self.method,
        )


def completed_ends(outcome: Outcome) -> Floats:
    """The last states, with NaN for the trajectories that ended early."""
    return np.where((outcome.statuses == Status.COMPLETED)[:, None], outcome.ends, np.nan)


def shortest(offsets: Floats, periods: Floats) -> Floats:
    """Takes the short way round in each variable whose period is not NaN.

    Half a turn counts as positive, even if rounding has made it a little more.
    """
    if np.isnan(periods).all():
        return offsets
    turns = np.where(np.isnan(periods), 0, np.ceil(offsets / periods - 0.5 - 1e-7))
    return offsets - turns * np.nan_to_num(periods)


@functools.cache
def generic_rotation(n: int) -> Floats:
    """A fixed orthogonal n × n matrix that no symmetry of a model is likely to share."""
    return np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
