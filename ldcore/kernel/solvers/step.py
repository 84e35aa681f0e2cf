"""One adaptive step for every lane, in any dimension. Each lane has its own length.

It joins the stages, the control of the error, the events and the bookkeeping. What a system lacks,
such as switches, leaves no code.
"""

import math
from functools import partial

from ...status import Status
from .. import layout as at
from ..codegen.lanes import (
    Lanes,
    Rows,
    Vector,
    anywhere,
    branch,
    is_finite,
    larger,
    polynomial,
    smaller,
    total,
    where,
)
from ..events.domain import Domain
from ..events.escape import Region
from ..events.switching import Modes, Switching
from ..program import Program
from ..vector_field import VectorField
from . import control
from .bookkeeping import Carried, Decision, store_phase, store_progress
from .formula import mean_and_error
from .integrands import INTEGRANDS, Segment
from .rosenbrock import rosenbrock
from .stages import Trial, runge_kutta
from .tableau import FIFTH_ORDER, eighth_order

# A rate within this factor of its rounding error is about to be lost in it.
_SETTLING = 1e5


def step(program: Program, lanes: Rows, settings: Rows) -> Lanes:
    """Tries one step in every lane, and returns which lanes have ended."""
    return _Step(program, lanes, settings).run()


class _Step:
    def __init__(self, program: Program, lanes: Rows, settings: Rows) -> None:
        self.program, self.lanes, self.settings = program, lanes, settings
        self.elapsed, self.direction = lanes[at.ELAPSED], settings[at.DIRECTION]
        self.field = VectorField(program.equations, settings)
        self.region, self.domain = Region.load(settings, program), Domain(self.field)
        self.switching = (
            Switching(self.field, self.elapsed) if self.field.surfaces.switches else None
        )
        self.t = self.time_after(None)

    def time_after(self, length: Lanes | None) -> Lanes:
        elapsed = self.elapsed if length is None else self.elapsed + length
        return self.settings[at.START_TIME] + self.direction * elapsed

    def run(self) -> Lanes:
        lanes, settings, n = self.lanes, self.settings, self.program.dimension
        old, phase, remaining, ending = self.started()
        shortest = control.shortest_step(self.elapsed, remaining)
        tried = smaller(larger(lanes[at.NEXT_STEP], shortest), remaining)
        trial = self.stages(old, self.direction * tried)
        error, sizes, moving = control.estimate_error(
            trial, old.rounding, old.rising, tried, settings, self.program.is_stiff
        )
        running = phase.equals(at.RUNNING)
        if self.program.follows_rates:
            moving = [a | b for a, b in zip(moving[:n], moving[n:], strict=True)]
            sizes = [control.amplitude(output) + control.NEGLIGIBLE for output in trial.outputs]
        else:
            self.watch_rounding(old.rounding, sizes, moving)

        length, event, upto = tried, None, None
        if self.switching:
            trial, event, is_rough = self.until_event(self.switching, old, trial, tried)
            length = tried * smaller(event, 1)
            error = where(is_rough & (tried > 1e3 * shortest), larger(error, 20), error)
            # The error estimate is unreliable across a kink, so a retry ends just past the event.
            upto = where((error > 1) & (event < 0.99), 1.0001 * length, math.inf)
        h = self.direction * length
        segment = Segment(old.state[:n], h, trial.outputs[:n], sizes[:n], moving, settings[at.P])
        if self.program.is_high_order:
            segment = segment._replace(pieces=2 * segment.pieces)
        mean, error, failure = self.summed(segment, error)
        value = lanes[at.VALUE] + length * mean
        finite = is_finite(total([value, *trial.end, *sizes]))
        error = where(finite, error, math.inf)
        stuck = ~(error <= 1) & (tried <= shortest)
        accurate = (error <= 1) | control.straddles_jump(stuck & finite, old.state, trial, length)

        # A step that leaves the region is taken again, cut short so as to end on the boundary.
        may_leave = accurate & running & (settings[at.BOUNDED] > 0)
        fraction = self.region.exit_fraction(old.state[:n], h, trial.outputs[:n], may_leave)
        leaves = fraction <= 1
        new, stopped = self.arrived(old, trial, length, event)
        taken, ends = accurate & ~leaves, stuck & ~accurate
        if stopped is not None:
            taken = taken & ~(ending > 0)
            ending = where(taken & running, stopped, larger(where(ends, failure, 0), ending))
            taken = taken & ~(running & stopped.equals(Status.OUT_OF_DOMAIN))
            ends, failure = ending > 0, self.at_the_edge(ending, old, h)

        lanes[at.ELAPSED] = where(taken, self.elapsed + length, self.elapsed)
        lanes[at.VALUE] = where(taken, value, lanes[at.VALUE])
        following = control.next_length(tried, error, settings)
        lanes[at.NEXT_STEP] = following if upto is None else smaller(upto, following)
        store_progress(lanes, taken, new, old)
        decision = Decision(
            ends,
            failure,
            phase=where(leaves, at.LEAVING, phase),
            remaining=where(taken, remaining - length, where(leaves, fraction * length, remaining)),
        )
        return store_phase(lanes, decision)

    def summed(self, segment: Segment, error: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """The integrand's mean, the step's error with its own, and the status if the step fails."""
        integrand, equations = self.program.integrand, self.program.equations
        failure = error.like(Status.DIVERGED)
        if isinstance(integrand, str):
            return INTEGRANDS[integrand](segment), error, failure
        parameters = dict(zip(equations.values, self.field.parameters, strict=True))
        so_far = self.lanes[at.VALUE]
        mean, own = mean_and_error(
            integrand, segment, self.t, equations.variables, parameters, so_far, self.settings
        )
        has_no_value = (error <= 1) & ~is_finite(mean)
        return mean, larger(own, error), where(has_no_value, Status.OUT_OF_DOMAIN, failure)

    def rates(self, carried: Carried, t: Lanes, state: Vector) -> Vector:
        if self.switching:
            return self.switching.sliding.rates(t, state, carried.modes, carried.flags)
        return self.field.rates(t, state, [])

    def stages(self, old: Carried, h: Lanes) -> Trial:
        start = partial(self.rates, old), self.t, old.state, old.slope, h
        if self.program.is_stiff:
            return rosenbrock(self.field, old.modes, *start)
        return runge_kutta(*start, eighth_order() if self.program.is_high_order else FIFTH_ORDER)

    def started(self) -> tuple[Carried, Lanes, Lanes, Lanes]:
        """What each lane carries, its phase, its time left and its ending, with fresh lanes set."""
        n, t, zero = len(self.program.equations.variables), self.t, self.t.like(0)
        unset = self.switching.unset(t) if self.switching else Modes([], [])
        old = Carried.load(self.lanes, n, n, n, *map(len, unset), self.program.rising_rates)
        phase, remaining = self.lanes[at.PHASE], self.lanes[at.REMAINING]

        def begin() -> Vector:
            new, ending = self.anew(t, old._replace(**unset._asdict()))
            if self.domain.exists:
                ending = where(
                    self.domain.excludes(t, old.state, new.modes), Status.OUT_OF_DOMAIN, ending
                )
            zeros = (where(rate.equals(0), 1, zero) for rate in new.slope[: len(old.rising)])
            new, outside = new._replace(rising=list(zeros)), self.region.excludes(old.state, 1e-14)
            return [
                *new.flat()[n:],
                where(outside, at.LEAVING, at.RUNNING),
                where(outside, 0, remaining),
                ending,
            ]

        known = [*old.flat()[n:], phase, remaining, zero]
        *rest, phase, remaining, ending = branch(phase.equals(at.FRESH), begin, known)
        return old.refilled([*old.state, *rest]), phase, remaining, ending

    def anew(self, t: Lanes, carried: Carried) -> tuple[Carried, Lanes]:
        """All that follows from the state, at a start or an event; and the ending, if any."""
        ending, y = t.like(0), carried.state
        if self.switching:
            held = Modes(carried.modes, carried.flags)
            held, is_undefined = self.switching.settled(t, y, held, self.direction)
            carried, ending = (
                carried._replace(**held._asdict()),
                where(is_undefined, Status.UNDEFINED, 0),
            )
            if held.flags:
                y = self.switching.sliding.projected(t, y, *held)
        rounding = self.field.rounding(t, y, carried.modes, None)
        return carried._replace(state=y, slope=self.rates(carried, t, y), rounding=rounding), ending

    def until_event(
        self, switching: Switching, old: Carried, trial: Trial, length: Lanes
    ) -> tuple[Trial, Lanes, Lanes]:
        """The trial up to its first event, that event's fraction, and where one might be unseen."""
        h, paths = self.direction * length, [output.travel_polynomial() for output in trial.outputs]

        def state_at(theta: Lanes) -> tuple[Lanes, Vector]:
            state = [
                x + h * polynomial(path, theta) for x, path in zip(old.state, paths, strict=True)
            ]
            return self.time_after(length * theta), state

        event, is_rough = switching.first_event(state_at, Modes(old.modes, old.flags), h)
        theta = smaller(event, 1)
        end = [where(event <= 1, a, b) for a, b in zip(state_at(theta)[1], trial.end, strict=True)]
        return (
            trial._replace(end=end, outputs=[output.until(theta) for output in trial.outputs]),
            event,
            is_rough,
        )

    def arrived(
        self, old: Carried, trial: Trial, length: Lanes, event: Lanes | None
    ) -> tuple[Carried, Lanes | None]:
        """What is carried on if the step is taken, and the ending that it then has, if it may."""
        t, ending = self.time_after(length), length.like(0) if self.domain.exists else None
        rounding = self.field.rounding(
            t, trial.end, old.modes, None if self.program.is_stiff else length
        )
        rates = zip(old.rising, old.slope, trial.slope, strict=False)
        rising = [where(abs(last) >= abs(first), was, 0) for was, first, last in rates]
        new = old._replace(state=trial.end, slope=trial.slope, rounding=rounding, rising=rising)
        if event is not None:

            def switch() -> Vector:
                switched, ending = self.anew(t, arriving)
                return [*switched.flat(), ending]

            arriving = new
            *flat, ending = branch(
                (event <= 1) | (total([t.like(0), *old.flags]) > 0),
                switch,
                [*new.flat(), t.like(0)],
            )
            new = new.refilled(flat)
        if self.domain.edges:
            state, leaves = self.domain.kept(
                t, new.state, new.modes, new.slope, self.direction * length
            )
            new, ending = (
                new._replace(state=state),
                where(leaves, Status.OUT_OF_DOMAIN, 0 if ending is None else ending),
            )
        return new, ending

    def at_the_edge(self, ending: Lanes, old: Carried, h: Lanes) -> Lanes:
        """A failure at the domain's edge is OUT_OF_DOMAIN, or ESCAPED if the region ends there."""

        def cause() -> Vector:
            is_out = ending.equals(Status.OUT_OF_DOMAIN)
            is_near = ending.equals(Status.DIVERGED) & self.domain.is_near(
                self.t, old.state, old.modes, old.slope, h
            )
            at_a_wall = (self.region.gauge(old.state) > 1 - 1e-6) & ~self.domain.excludes(
                self.t, old.state, old.modes
            )
            return [
                where(
                    is_out | is_near, where(at_a_wall, Status.ESCAPED, Status.OUT_OF_DOMAIN), ending
                )
            ]

        return branch(ending > 0, cause, [ending])[0] if self.domain.exists else ending

    def watch_rounding(self, rounding: Vector, sizes: Vector, moving: Vector) -> None:
        """Calls for a diagnosis at once where a rate is about to be lost in rounding."""

        def check() -> Vector:
            # `estimate_error` added rounding / tolerance to each size, so the bound includes it.
            bound = _SETTLING + self.settings[at.INVERSE_TOLERANCE]
            rates = zip(rounding, sizes, moving, strict=True)
            settles = anywhere(moves & (size < bound * noise) for noise, size, moves in rates)
            self.lanes[at.NEXT_DIAGNOSIS] = where(settles, -1, self.lanes[at.NEXT_DIAGNOSIS])
            return []

        branch(self.settings[at.MAY_SETTLE] > 0, check, [])
