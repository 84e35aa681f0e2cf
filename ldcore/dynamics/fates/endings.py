"""Where trajectories end: at a stop, at an attractor, or by escaping."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...kernel.codegen.traced import WIDTH
from ...kernel.motion import Outcome
from ...kernel.solvers.fixed_steps import FixedStepper
from ...kernel.steppers import stepper_for
from ...kinds import NoisyFlow
from ...notation.evaluation import names_in
from ...notation.tables import is_edge
from ...runtime.arrays import Floats, Indices, Point
from ...scene import Direction, Scene
from ...status import Status
from ...system import System
from ..core.thresholds import ROUGH_TOLERANCE, TOLERANCE, WIDE_REACH
from ..sets.invariant_sets import InvariantSets, invariant_sets
from .attractors import attractors, has_chaotic_transient
from .traps import Attractor, Traps

# The numbers of the fates that have no name.
UNDECIDED, ESCAPES, FORBIDDEN = -1, -2, -3
# Each stretch of time is this share of all before it. An arrival is then timed in so many parts.
_STRETCH, _PARTS_OF_A_STRETCH = 0.25, 6
_MOST_STRETCHES = 60
# After τ, undecided states share a budget of so many steps for each state. Fewer states than the
# second number get the budget of that many.
_AVERAGE_STEPS, _FEW = 1400, 3000
# So many stand for the second where there is a chaotic transient to outlast.
_FEW_WITH_A_TRANSIENT = 60_000
# A boundary between two points is bisected to this share of their distance.
_LAST_DIGIT = 1e-14


class Endings(NamedTuple):
    """Each of k states' fate: a place in `names`, or UNDECIDED, ESCAPES or FORBIDDEN.

    The names are those of the system's stops, and then of its `attractors`. `times` (k,) and
    `states` (k, n) say when and where each trajectory ended.
    """

    names: list[str]
    attractors: list[Attractor]
    numbers: Indices
    times: Floats
    states: Floats

    def name(self, number: int) -> str:
        """A known fate in words."""
        if number == ESCAPES:
            return "an escape"
        name, is_stop = self.names[number], number < len(self.names) - len(self.attractors)
        return f"the stop “{name}”" if is_stop and not is_edge(name) else f"the {name}"


def endings(
    scene: Scene,
    states: Floats,
    direction: Direction = "forward",
    is_timed: bool = False,
    path: int = 0,
) -> Endings:
    """The fates of states (k, n), at the scene's tolerance and in its escape region.

    Unless it `is_timed`, the time of an escape is only bounded, which saves compiling a step.
    With noise, they follow the one path of that number.
    """
    is_timed = is_timed or bool(scene.system.stops)
    return _Search(scene, direction, np.array(states), is_timed, path).run()


def has_only_stops(scene: Scene) -> bool:
    """Whether the attractors differ from start to start, so that no fate can be named by one."""
    return bool(scene.varied) or (scene.is_line and is_forced(scene.system))


def is_forced(system: System) -> bool:
    """Whether t enters the equations. Noise alone is no forcing."""
    return (
        "t" in names_in(system.equations.expressions) if system.is_random else not system.autonomous
    )


def unbounded(scene: Scene, tolerance: float = ROUGH_TOLERANCE) -> Scene:
    """The scene without τ and its escape region, which say nothing about the equations."""
    plain = replace(scene, tau_f=0, tau_b=0, escape_radius=None, escape_box=None)
    return replace(plain, tolerance=tolerance, integrand="p-norm", p=0.5)


class _Search:
    def __init__(
        self, scene: Scene, direction: Direction, states: Floats, is_timed: bool, path: int
    ) -> None:
        self._scene, self._system, self._states = scene, scene.motion, states
        self._sign = 1 if direction == "forward" else -1
        integrand = "time" if is_timed else "p-norm"
        self._run = replace(scene.run(direction), integrand=integrand, plane=None, widths=())
        if noise := self._run.noise:
            self._run = replace(self._run, noise=noise._replace(paths=1, first_path=path))
        self._numbers = np.where(np.isfinite(states).all(axis=1), UNDECIDED, FORBIDDEN)
        self._times = np.full(len(states), np.nan)

    def run(self) -> Endings:
        known, pending = [], np.flatnonzero(self._numbers == UNDECIDED)
        if self._system.stops and has_only_stops(self._scene):
            self._advance(pending, 0, abs(self._run.span))
        elif self._system.is_steady_or_periodic:
            known = attractors(sets := invariant_sets(self._scene), self._sign)
            self._follow(sets, known, pending)
        else:
            self._advance(pending, 0, abs(self._run.span))
            known = self._by_the_drift() if isinstance(self._system, NoisyFlow) else []
        names = [*self._system.stops, *(one.label for one in known)]
        return Endings(names, known, self._numbers, self._times, self._states)

    def _by_the_drift(self) -> list[Attractor]:
        """No noisy path rests, so its fate is the drift's basin in which it is after τ."""
        assert isinstance(self._system, NoisyFlow)
        calm = unbounded(self._scene.replace(system=self._system.drift()))
        rows = np.flatnonzero((self._numbers == UNDECIDED) & np.isfinite(self._states).all(axis=1))
        if not (calm.system.is_steady and len(rows)):
            return []
        ends = endings(calm, self._states[rows], "forward" if self._sign > 0 else "backward")
        self._numbers[rows] = np.where(
            ends.numbers < len(calm.system.stops), UNDECIDED, ends.numbers
        )
        return [one._replace(label=f"basin of the {one.label}") for one in ends.attractors]

    def _follow(self, sets: InvariantSets, known: list[Attractor], pending: Indices) -> None:
        scales, unit = sets.scales, self._system.return_time
        if not self._scene.is_bounded:
            self._run = replace(self._run, escape_box=scales.flow_map(reach=WIDE_REACH).box)
        traps = Traps(sets, known)
        # Without attractors or stops, further steps would decide little.
        count = max(len(pending), _FEW if known or self._system.stops else WIDTH)
        if has_chaotic_transient(sets, self._sign):
            count = max(count, _FEW_WITH_A_TRANSIENT)
        # A tighter tolerance takes more steps.
        steps_left = _AVERAGE_STEPS * count * max(1, ROUGH_TOLERANCE / self._run.tolerance) ** 0.2
        elapsed = 0.0
        for _ in range(_MOST_STRETCHES):
            if not len(pending) or (steps_left < 0 and elapsed >= abs(self._run.span)):
                break
            span = max(_STRETCH * elapsed, unit or scales.slow_time)
            span = unit * round(span / unit) if unit else span
            starts = self._states[pending]
            _, statuses, ends, steps = self._advance(pending, elapsed, span)
            pending, starts, ends = (
                x[statuses == Status.COMPLETED] for x in (pending, starts, ends)
            )
            is_caught = (numbers := traps.holding(ends)) >= 0
            caught, pending = pending[is_caught], pending[~is_caught]
            self._numbers[caught] = len(self._system.stops) + numbers[is_caught]
            self._times[caught] = elapsed + self._arrivals(traps, starts[is_caught], elapsed, span)
            elapsed, steps_left = elapsed + span, steps_left - steps

    @np.errstate(all="ignore")
    def _arrivals(self, traps: Traps, states: Floats, elapsed: float, span: float) -> Floats:
        """How long after `elapsed` the states enter the traps that hold them a `span` later."""
        times, unit = np.full(len(states), span), self._system.return_time
        if self._run.integrand != "time" or not len(states):
            return times
        parts = min(_PARTS_OF_A_STRETCH, round(span / unit)) if unit else _PARTS_OF_A_STRETCH
        marks = np.linspace(0, span, parts + 1)
        distances = traps.nearest(states)[1]
        times[distances < 1] = 0
        rows = np.flatnonzero(distances >= 1)
        for start, end in pairwise(unit * np.round(marks / unit) if unit else marks):
            if not len(rows):
                break
            t0 = self._scene.t0 + self._sign * (elapsed + start)
            run = replace(self._run, t0=t0, span=self._sign * (end - start))
            states[rows] = stepper_for(run).integrate(states[rows]).ends
            before, after = np.log(distances[rows]), np.log(near := traps.nearest(states[rows])[1])
            # Near an attractor the distance falls exponentially. A map's time is whole.
            shares = 1 if unit else np.nan_to_num(before / (before - after), nan=1)
            times[rows] = np.where(near < 1, start + shares * (end - start), span)
            distances[rows], rows = near, rows[~(near < 1)]
        return times

    def _advance(self, rows: Indices, elapsed: float, span: float) -> Outcome:
        """Moves those states on, and notes which have stopped or escaped."""
        t0 = self._scene.t0 + self._sign * elapsed
        run = replace(self._run, t0=t0, span=self._sign * span)
        stepper, starts = stepper_for(run), self._states[rows]
        outcome = stepper.integrate(starts)
        self._states[rows], has_left = outcome.ends, outcome.statuses == Status.ESCAPED
        if len(left := rows[has_left]):
            # With noise, the integrand counts steps.
            unit = self._scene.time_step if self._system.is_random else 1
            taken = unit * outcome.values[has_left] if run.integrand == "time" else span
            self._times[left] = elapsed + taken
            self._numbers[left] = self._stops_met(left, span)
            if isinstance(stepper, FixedStepper) and run.integrand == "time":
                # The step that leads outside is not among those counted.
                self._times[left] += unit * ~stepper.are_outside(starts[has_left])
        return outcome

    @np.errstate(all="ignore")
    def _stops_met(self, rows: Indices, span: float) -> Indices:
        """The stop at which each trajectory has ended, or ESCAPES: whichever lies just ahead."""
        system, ends = self._system, self._states[rows]
        margins = [margin for _, margin in system.equations.stops]
        numbers = np.full(len(rows), UNDECIDED if margins else ESCAPES)
        t = self._scene.t0 + self._sign * self._times[rows]
        if margins and system.is_discrete:
            step = system.equations.images if self._sign > 0 else system.equations.inverse
            aheads = [ends, system.evaluate(step, ends, t)]
        else:
            rates = self._sign * span * system.velocity(ends, t)
            aheads = [ends + share * rates for share in (0, *np.geomspace(1e-12, 1e-3, 4))]
        for ahead in aheads if margins else ():
            holds, is_open = system.evaluate(margins, ahead, t) >= 0, numbers == UNDECIDED
            numbers[is_open & holds.any(axis=1)] = holds.argmax(axis=1)[is_open & holds.any(axis=1)]
        if margins and system.is_random and not self._scene.is_bounded:
            # Noise takes the last step, so the stop is the nearest one.
            return np.where(numbers < 0, system.evaluate(margins, ends, t).argmax(axis=1), numbers)
        return np.where(numbers < 0, ESCAPES, numbers)


def bisected(scene: Scene, pairs: Floats, share: float) -> Floats:
    """Narrows pairs of points (k, 2, 2) to that share of their gaps, where the fate changes."""
    # The kernel follows a trajectory in each lane for the price of one.
    shares, rows = np.linspace(0, 1, WIDTH + 1)[:, None], np.arange(len(pairs))[:, None]
    for _ in range(int(np.ceil(np.log(share) / -np.log(WIDTH)))):
        points = pairs[:, :1] + shares * (pairs[:, 1:] - pairs[:, :1])
        states = scene.states(*points[:, :-1].reshape(-1, 2).T)
        numbers = endings(scene, states).numbers.reshape(len(pairs), WIDTH)
        has_changed = np.column_stack([numbers[:, 1:] != numbers[:, :1], np.ones(len(pairs))])
        pairs = points[rows, has_changed.argmax(axis=1)[:, None] + (0, 1)]
    return pairs


def bisect_boundary(scene: Scene, one: Point, other: Point) -> Point:
    """The point between two others at which the forward trajectory's fate changes."""
    if scene.varied:
        raise InputError("A boundary is sought only where both axes are variables.")
    scene, line = unbounded(scene, TOLERANCE), np.linspace(one, other, WIDTH + 1)
    numbers = endings(scene, scene.states(*line.T)).numbers
    if FORBIDDEN in numbers:
        raise InputError("The line between the two points crosses a forbidden region.")
    if numbers[0] == numbers[-1] or UNDECIDED in numbers[[0, -1]]:
        raise InputError(
            "No boundary is known: the two points must end at different attractors or stops, or "
            "just one must escape."
        )
    x, y = bisected(scene, line[None, [0, -1]], _LAST_DIGIT)[0].mean(axis=0).tolist()
    return x, y
