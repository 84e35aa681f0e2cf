"""The stepper for maps and for noise."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from ...runtime.arrays import Floats, Indices
from ...runtime.budget import checkpoint
from ...status import Status
from .. import layout as at
from ..codegen.traced import WIDTH
from ..motion import Outcome, Path, Run
from ..program import Program
from . import loops, recurrence
from .compiler import compiled_step, is_compiled
from .loops import Batch
from .running import aligned_rows, settings_rows

# The Wiener path is drawn in blocks of this many steps, each from its own seed.
_BLOCK = 1024
_STEPS_PER_TURN = 1_000_000
# τ is a whole number of steps if it differs from one by this share.
_ROUNDING = 1e-12


class FixedStepper:
    """See `Stepper`. It takes all the steps that τ needs, whatever `max_steps` is."""

    def __init__(self, run: Run) -> None:
        self.run, self._way = run, -1 if run.span < 0 else 1
        self._program = Program(run.system.equations, run.integrand, is_backward=run.span < 0)
        self._step = run.noise.time_step if run.noise else 1.0
        steps = abs(run.span) / self._step
        # The whole steps, and the share of one that is left of τ after them.
        self._count = math.floor(steps + _ROUNDING * steps)
        self._rest = steps - self._count if steps - self._count > _ROUNDING * steps else 0.0

    @staticmethod
    def suits(run: Run) -> bool:
        return run.system.is_discrete or run.system.is_random

    def is_prepared(self) -> bool:
        return is_compiled(self._program)

    def prepare(self) -> None:
        compiled_step(self._program)

    def integrate(self, states: Floats) -> Outcome:
        """Over several paths it gives the mean value, the worst status and the first's ends."""
        count = self.run.noise.paths if self.run.noise and self.run.span else 1
        values, statuses, ends, steps = self._along(states, 0)
        for path in range(1, count):
            checkpoint()
            other = self._along(states, path)
            values, statuses, steps = (
                values + other.values,
                np.maximum(statuses, other.statuses),
                steps + other.steps,
            )
        # So that without noise the sum tends to the integral.
        weight = self._step ** (1 - self.run.p) if self.run.integrand == "p-norm" else 1
        return Outcome(values * (weight / count), statuses, ends, steps)

    def paths(self, states: Floats, segments: int) -> list[Path]:
        batch = self._started(states)
        visited = [batch.states[:, None].copy()]
        for table, share in self._tables(0):
            visited.append(self._march(batch, table, share, records=True))
        whole, statuses = np.concatenate(visited, axis=1), batch.statuses
        lengths = 1 + batch.steps.astype(int) - ((statuses > 0) & (batch.steps > 0))
        steps = np.minimum(np.arange(whole.shape[1]), self._count + self._rest)
        times = self.run.t0 + self._way * self._step * steps
        return [
            Path(times[:k], path[:k], Status(status))
            for path, k, status in zip(whole, lengths, statuses, strict=True)
        ]

    def _along(self, states: Floats, path: int) -> Outcome:
        batch = self._started(states)
        power = {"p-norm": 1 - self.run.p, "time": 1}.get(self.run.integrand, 0)
        for table, share in self._tables(path):
            if batch.statuses.all():
                break
            before = batch.values.copy()
            self._march(batch, table, share, records=False)
            if share < 1:
                batch.values[:] = before + share**power * (batch.values - before)
        return batch.outcome()

    def are_outside(self, states: Floats) -> np.ndarray:
        """Which states have escaped or stopped before the first step."""
        return np.asarray(self._started(states).statuses == Status.ESCAPED)

    def _started(self, states: Floats) -> Batch:
        batch, run = Batch.of(states), self.run
        angles = run.system.angles
        if run.system.is_discrete:
            batch.states[:] -= np.nan_to_num(angles * np.floor(batch.states / angles))
        watched = np.flatnonzero(np.isnan(angles)[: run.system.equations.watched or None])
        outside = np.linalg.norm(batch.states[:, watched], axis=1) > (run.escape_radius or np.inf)
        for k in watched if run.escape_box else ():
            low, high = run.escape_box[k]  # type: ignore[index]
            outside |= (batch.states[:, k] < low) | (batch.states[:, k] > high)
        if margins := [margin for _, margin in run.system.equations.stops]:
            outside |= (run.system.evaluate(margins, batch.states, run.t0) > 0).any(axis=1)
        if run.span:
            batch.statuses[outside] = Status.ESCAPED
        return batch

    def _tables(self, path: int) -> Iterator[tuple[Floats, float]]:
        """Yields the rows of times and increments that `recurrence` reads, a block at a time.

        Each block comes with the length of its steps, as a share of the time step.
        """
        for start in range(0, self._count, _BLOCK):
            yield self._table(path, np.arange(start, min(start + _BLOCK, self._count)), 1), 1
        if self._rest:
            yield self._table(path, np.array([self._count]), self._rest), self._rest

    def _table(self, path: int, taken: Indices, share: float) -> Floats:
        run, first = self.run, round(self.run.t0 / self._step)
        columns = [np.ones(len(taken)), run.t0 + self._way * self._step * taken]
        for process, _ in run.system.equations.diffusion:
            # Step k of the path runs from k Δt to (k + 1) Δt.
            numbers = first + taken if self._way > 0 else first - 1 - taken
            assert run.noise is not None
            normals = wiener_normals(run.noise.seed, run.noise.first_path + path, process, numbers)
            columns.append(self._way * np.sqrt(share * self._step) * normals)
        return np.column_stack(columns)

    def _march(self, batch: Batch, table: Floats, share: float, records: bool) -> Floats:
        """Moves the batch on. If it `records`, gives the states after each step."""
        equations, compiled = self._program.equations, compiled_step(self._program)
        n, length = len(equations.variables), len(table)
        per_call = recurrence.steps_per_call(equations)
        if records:
            padded = np.zeros((length, per_call, table.shape[1]))
            padded[:, 0] = table
        else:
            padded = np.pad(table, ((0, -length % per_call), (0, 0))).reshape(
                -1, per_call, table.shape[1]
            )
        first = recurrence.first_row(equations)
        rows = aligned_rows(first + recurrence.STATE + n, WIDTH)
        rows[:first] = settings_rows(self.run, n, WIDTH)
        rows[at.LONGEST_STEP] = self._way * self._step * share
        visited = np.empty((len(batch.states), length if records else 0, n))
        size = WIDTH * max(1, _STEPS_PER_TURN // length // WIDTH)
        for start in range(0, len(visited), size):
            part = slice(start, start + size)
            step = compiled.addresses[0]
            loops.march(step, rows, first, padded, batch.part(part), visited[part], 0)
            checkpoint()
        return visited


def wiener_normals(seed: int, path: int, process: int, numbers: np.ndarray) -> Floats:
    """The standard normal number of each step, on both sides of 0."""
    blocks, places = np.divmod(numbers, _BLOCK)
    known = np.array(
        [_block(seed, path, process, k) for k in range(blocks.min(), blocks.max() + 1)]
    )
    return known[blocks - blocks.min(), places]


@functools.lru_cache(maxsize=512)
def _block(seed: int, path: int, process: int, block: int) -> Floats:
    """A block of normal numbers, made from raw bits, which no version of NumPy changes."""
    entropy = np.random.SeedSequence(seed, spawn_key=(path, process, int(block < 0), abs(block)))
    return ndtri(((np.random.PCG64(entropy).random_raw(_BLOCK) >> np.uint64(12)) + 0.5) * 2.0**-52)
