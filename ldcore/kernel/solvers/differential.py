"""The stepper for ordinary differential equations.

A trajectory starts with the explicit step. If it turns out stiff, the linearly implicit step
carries it on; if a rate is about to be lost in rounding, one that follows the rates themselves.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...notation.surfaces import surfaces_of
from ...runtime.arrays import Floats, Indices
from ...status import Status, has_value
from .. import layout as at
from ..codegen.numpy_lanes import NumpyRows
from ..codegen.traced import WIDTH
from ..conservation import has_drifted
from ..events.pulses import breakpoints
from ..motion import Departures, Outcome, Path, Run
from ..program import Program
from ..rounding import rounding_errors
from . import loops
from .compiler import compiled_step, is_compiled
from .control import set_tolerance
from .diagnosis import diagnosis, set_diagnosis
from .loops import Batch
from .running import advance, in_turns, lane_rows, paths_from, settings_rows
from .step import step

# Steps are kept below this share of τ, so that a quiet start cannot leap over a broad pulse.
_LEAST_SEGMENTS = 16
_FIRST_STEP = 0.05
# The tolerances at which a trajectory is computed again.
_STRICTER = (1e-9, 1e-12)
# From this p on, what rounding hides of a rate adds less than a millionth in a unit of time.
_LARGEST_SETTLING_P = 0.4


class DifferentialStepper:
    """See `Stepper`. With `departures`, each state has its own times and parameters.

    Those suit only runs without the narrow pulses of `pulses.py`, whose breaks all states share.
    """

    def __init__(self, run: Run, departures: Departures | None = None) -> None:
        self.run, self._departures = run, departures
        self._longest = abs(run.span) / _LEAST_SEGMENTS
        equations = run.system.equations
        # Switches and a typed integrand use the dense output, which is too rough for such steps.
        is_wanted = run.method == "high-order" or run.starts_at_high_order
        is_high = (
            is_wanted and isinstance(run.integrand, str) and not surfaces_of(equations).switches
        )
        self._program = Program(
            equations, run.integrand, run.method == "stiff", is_high_order=is_high
        )

    @staticmethod
    def suits(run: Run) -> bool:
        return True

    def is_prepared(self) -> bool:
        return is_compiled(self._program)

    def prepare(self) -> None:
        compiled_step(self._program)

    def integrate(self, states: Floats) -> Outcome:
        batch = self._batch(states)
        self._advance(self._program, batch, np.arange(len(states)), self._longest, None)
        system = self.run.system
        # Where an angle wraps, H may jump.
        if not self._departures and system.conserves_energy and not system.equations.angles:
            self._mend_drift(np.asarray(states, float), batch)
        return batch.outcome()

    def _mend_drift(self, starts: Floats, batch: Batch) -> None:
        """Computes the trajectories whose energy has drifted again, ever more strictly."""
        run, allowed_steps = self.run, batch.steps.copy()

        def drifting(rows: Indices) -> Indices:
            rows = rows[has_value(batch.statuses[rows])]
            ends, steps = batch.states[rows], allowed_steps[rows]
            return rows[has_drifted(run.system, starts[rows], ends, steps, run.tolerance)]

        rows = drifting(np.arange(len(starts)))
        for tolerance in (x for x in _STRICTER if x < run.tolerance and len(rows)):
            strict, again = (
                DifferentialStepper(replace(run, tolerance=tolerance)),
                Batch.of(starts[rows]),
            )
            strict._advance(self._program, again, np.arange(len(rows)), self._longest, None)
            batch.states[rows], batch.values[rows] = again.states, again.values
            batch.statuses[rows] = again.statuses
            batch.steps[rows] += again.steps
            rows = drifting(rows)
        batch.statuses[rows] = Status.INACCURATE

    def paths(self, states: Floats, segments: int) -> list[Path]:
        run, batch, recorded = self.run, self._batch(states), list[Floats]()
        roomier = replace(run, max_steps=run.max_steps + segments)
        DifferentialStepper(roomier, self._departures)._advance(
            self._program, batch, np.arange(len(states)), abs(run.span) / segments, recorded
        )
        t0 = self._departures.t0 if self._departures else run.t0
        return paths_from(t0, run.span, states, recorded, batch.statuses)

    def _iterated_by_spans(self, state: Floats, count: int) -> Floats:
        visited = [state]
        while len(visited) <= count:
            _, (status,), (end,), _ = self.integrate(visited[-1][None])
            if status != Status.COMPLETED:
                break
            visited.append(end)
        return np.array(visited)[1:]

    def iterate(self, state: Floats, count: int) -> Floats:
        """The state after each of `count` spans, which must be periods of the system.

        There are fewer rows if the trajectory ends early.
        """
        run, program = self.run, self._program
        if (
            len(breakpoints(run.system, run.t0, run.span)) > 1
            or surfaces_of(program.equations).switches
        ):
            return self._iterated_by_spans(state, count)
        compiled, lanes = compiled_step(program), _lanes(program, WIDTH)
        settings = self._settings(program, self._longest, False)
        lanes[at.PHASE] = at.IDLE
        self._start(lanes[:, :1], state[None])
        samples, filled = np.empty((count, len(state))), np.zeros(1, np.int64)
        arguments = compiled.addresses, lanes, settings, float(run.span), samples, filled
        in_turns(functools.partial(loops.iterate, *arguments))
        if lanes[at.PHASE, 0] == at.STIFF:
            return DifferentialStepper(replace(run, method="stiff")).iterate(state, count)
        return samples[: filled[0]]

    def integrate_with_numpy(self, states: Floats) -> Outcome:
        """Integrates in NumPy, by the first method alone, so that a debugger can enter it."""
        program, lanes = self._program, _lanes(self._program, len(states))
        settings = self._settings(program, self._longest, False, len(states))
        settings[at.STIFF_DECAY] = math.inf
        self._start(lanes, states)
        while len(live := np.flatnonzero(lanes[at.PHASE] < 0)):
            columns = lanes[:, live]
            for part in (step, diagnosis):
                part(program, NumpyRows(columns), NumpyRows(settings[:, live]))
            lanes[:, live] = columns
        ends = lanes[at.STATE : at.STATE + states.shape[1]].T
        statuses = lanes[at.PHASE].astype(np.uint8)
        values = np.where(has_value(statuses), lanes[at.VALUE], np.nan)
        return Outcome(values, statuses, ends, float(lanes[at.STEPS].sum()))

    def _batch(self, states: Floats) -> Batch:
        batch = Batch.of(states)
        if not (own := self._departures):
            return batch
        parameters = at.BOX + 2 * self._program.size + np.arange(own.parameters.shape[1])
        return batch._replace(
            own_settings=np.column_stack([own.t0, own.parameters]),
            own_rows=np.array([at.START_TIME, *parameters], np.intp),
        )

    def _advance(
        self,
        program: Program,
        batch: Batch,
        chosen: Indices,
        longest: float,
        recorded: list[Floats] | None,
        hands_over: bool = True,
    ) -> None:
        """Takes the chosen trajectories to their ends, by other programs where they need them."""
        run = self.run
        if run.span == 0 or not len(chosen):
            return
        compiled, may_settle = compiled_step(program), hands_over and recorded is None
        settings = self._settings(program, longest, may_settle)
        if not hands_over:
            settings[at.STIFF_DECAY] = math.inf
        batch.statuses[chosen] = Status.COMPLETED
        for stop in breakpoints(run.system, run.t0, run.span).tolist():
            batch.until[:] = np.abs(self._departures.spans) if self._departures else stop
            is_going = (batch.statuses == Status.COMPLETED) & (batch.elapsed < batch.until)
            going, lanes = chosen[is_going[chosen]], _lanes(program, WIDTH)
            advance(compiled, lanes, settings, batch, going, min(_FIRST_STEP, longest), recorded)

        for ending in (at.STIFF, at.SETTLING):
            if not len(handed := chosen[batch.statuses[chosen] == ending]):
                continue
            stiff = replace(program, is_stiff=True, is_high_order=False)
            other = stiff if ending == at.STIFF else _following_rates(program)
            try:
                compiled_step(other)
            except InputError:  # it is too large to compile
                self._advance(program, batch, handed, longest, recorded, hands_over=False)
                continue
            wider = batch if ending == at.STIFF else self._with_rates(batch, handed)
            self._advance(other, wider, handed, longest, recorded)
            batch.states[handed] = wider.states[handed, : batch.states.shape[1]]

    def _with_rates(self, batch: Batch, chosen: Indices) -> Batch:
        system, states = self.run.system, batch.states[chosen]
        t = self.run.t0 + math.copysign(1, self.run.span) * batch.elapsed[chosen]
        rates, both = system.velocity(states, t), np.hstack([batch.states] * 2)
        is_noise = np.abs(rates) <= 8 * rounding_errors(system, states, t)
        both[chosen, states.shape[1] :] = np.where(is_noise, 0, rates)
        return batch._replace(states=both)

    def _start(self, lanes: Floats, states: Floats) -> None:
        lanes[at.PHASE], lanes[at.REMAINING] = at.FRESH, abs(self.run.span)
        lanes[at.NEXT_DIAGNOSIS] = min(at.DIAGNOSIS_STEPS, self.run.max_steps)
        lanes[at.NEXT_STEP] = min(_FIRST_STEP, self._longest)
        lanes[at.STATE : at.STATE + states.shape[1]] = states.T

    def _settings(
        self, program: Program, longest: float, may_settle: bool, width: int = WIDTH
    ) -> Floats:
        run = self.run
        settings = settings_rows(run, len(program.equations.variables), width)
        set_tolerance(settings, run.tolerance, longest, program.is_stiff)
        set_diagnosis(settings, run.tolerance, run.max_steps, run.method == "auto")
        has_jumps = surfaces_of(program.equations).has_jumps
        is_sensitive = run.integrand == "p-norm" and run.p < _LARGEST_SETTLING_P
        settings[at.MAY_SETTLE] = (
            may_settle and is_sensitive and not (has_jumps or program.follows_rates)
        )
        return settings


_following_rates = functools.lru_cache(maxsize=64)(Program.following_rates)


def _lanes(program: Program, width: int) -> Floats:
    switches = surfaces_of(program.equations).switches
    return lane_rows(3 * program.size + 2 * len(switches) + program.rising_rates, width)
