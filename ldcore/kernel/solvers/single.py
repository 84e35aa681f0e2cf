"""The stepper for previews of flows: equal steps in single precision, with no control of errors."""

import functools

import numpy as np

from ...notation.surfaces import surfaces_of
from ...runtime.arrays import Floats
from ...runtime.budget import checkpoint
from ...status import Status
from .. import layout as at
from ..codegen.traced import SINGLE_WIDTH
from ..motion import Outcome, Run
from ..program import SingleProgram
from . import loops, recurrence
from .classical import shared_parts
from .compiler import compiled_step, is_compiled
from .differential import DifferentialStepper
from .loops import Batch
from .running import aligned_rows, settings_rows

_STEPS_PER_TURN = 10_000_000
# Longer equations take long to compile, and their lanes do not fit in the registers.
MOST_OPERATIONS = 600


def can_use_rk4(run: Run) -> bool:
    """Equal steps would chatter across a jump in the rates."""
    system = run.system
    if system.data or system.tables or not system.has_tolerance:
        return False
    if run.integrand not in ("p-norm", "arclength"):
        return False
    has_jumps = surfaces_of(system.equations).has_jumps
    return bool(run.span) and not has_jumps and system.operations < MOST_OPERATIONS


class SingleStepper(DifferentialStepper):
    """See `Stepper`. Paths, and trajectories that overflow, are left to the adaptive steps."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._single = SingleProgram(
            run.system.equations,
            run.integrand,
            takes_roots=run.p == 0.5,
            is_bounded=run.is_bounded,
        )

    @staticmethod
    def suits(run: Run) -> bool:
        return run.rk4_steps > 0

    def is_prepared(self) -> bool:
        return is_compiled(self._single)

    def prepare(self) -> None:
        compiled_step(self._single)

    def integrate(self, states: Floats) -> Outcome:
        outcome = self.attempt(states)
        if len(lost := np.flatnonzero(outcome.statuses == Status.DIVERGED)):
            again = super().integrate(states[lost])
            outcome.values[lost], outcome.statuses[lost], outcome.ends[lost] = again[:3]
        return outcome

    def attempt(self, states: Floats) -> Outcome:
        """By the equal steps alone."""
        batch, compiled, table = Batch.of(states), compiled_step(self._single), _table(self.run)
        first, n = recurrence.first_row(self._single.equations), self._single.size
        rows = aligned_rows(first + recurrence.STATE + n, SINGLE_WIDTH, np.float32)
        with np.errstate(over="ignore", under="ignore"):
            rows[:first] = settings_rows(self.run, n, 1)
            rows[at.LONGEST_STEP] = self.run.span / len(table)
        size = SINGLE_WIDTH * max(1, _STEPS_PER_TURN // len(table) // SINGLE_WIDTH)
        for start in range(0, len(states), size):
            part = batch.part(slice(start, start + size))
            whole, unrecorded = table.reshape(1, -1), np.empty((0, 0, n))
            loops.march(compiled.addresses[0], rows, first, whole, part, unrecorded, len(table))
            checkpoint()
        return batch.outcome()


@functools.lru_cache(maxsize=8)
def _table(run: Run) -> np.ndarray:
    """A row for each step, as `classical_step` reads it."""
    system, times = run.system, run.t0 + np.linspace(0, run.span, 2 * run.rk4_steps + 1)
    shared = shared_parts(system.equations)
    anywhere = np.zeros((len(times), len(system.variables)))
    values = system.evaluate(shared, anywhere, times) if shared else anywhere[:, :0]
    is_last = np.arange(run.rk4_steps) == run.rk4_steps - 1
    with np.errstate(over="ignore", under="ignore"):
        return np.column_stack([values[:-1:2], values[1::2], values[2::2], is_last]).astype("f4")
