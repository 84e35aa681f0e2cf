"""The numba loops that feed trajectories through a compiled step. They serve every system.

`code` holds the addresses of the step and the diagnosis. Each loop makes at most `calls` steps and
says whether it is done. Called again, it goes on.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from ...runtime.arrays import Floats, Indices, Statuses
from ...runtime.jit import compiled
from ...status import has_value
from ..layout import (
    DIAGNOSED_AT,
    DIAGNOSED_SPAN,
    DIAGNOSIS_STEPS,
    DUE,
    ELAPSED,
    FRESH,
    IDLE,
    MAX_STEPS,
    NEXT_DIAGNOSIS,
    NEXT_STEP,
    PHASE,
    REMAINING,
    RUNNING,
    STATE,
    STEPS,
    VALUE,
    WARNINGS,
)
from ..motion import Outcome

# The entries of `advance`'s progress.
STARTED, FINISHED, RECORDED = range(3)


class Batch(NamedTuple):
    """k trajectories under way. The loops bring the first five arrays up to date.

    Each moves on until its entry of `until` has elapsed. When it enters a lane, its row of
    `own_settings`, of shape (k, m), is copied to that lane's settings at the m rows `own_rows`.
    """

    states: Floats
    values: Floats
    statuses: Statuses
    elapsed: Floats
    steps: Floats
    until: Floats
    own_settings: Floats
    own_rows: Indices

    @classmethod
    def of(cls, states: Floats) -> "Batch":
        """Trajectories at their starts, with no settings of their own."""
        count = len(states)
        values, elapsed, steps, until = np.zeros((4, count))
        return cls(
            np.array(states, float, order="C"),
            values,
            np.zeros(count, np.uint8),
            elapsed,
            steps,
            until,
            np.zeros((count, 0)),
            np.zeros(0, np.intp),
        )

    def part(self, chosen: Indices | slice) -> "Batch":
        """Some of the trajectories: a copy for indices, and a view for a slice."""
        parts = {name: getattr(self, name)[chosen] for name in self._fields if name != "own_rows"}
        return self._replace(**parts)

    def outcome(self) -> Outcome:
        values = np.where(has_value(self.statuses), self.values, np.nan)
        return Outcome(values, self.statuses, self.states, float(self.steps.sum()))


@intrinsic
def _call(context: Any, step: Any, lanes: Any, settings: Any) -> Any:
    """Calls compiled code; all three arguments are addresses."""
    return numba.int32(step, lanes, settings), _emit_call


@intrinsic
def _repeat(context: Any, step: Any, rows: Any, table: Any, count: Any) -> Any:
    """Calls compiled code that loops over `count` rows of a table."""
    return numba.int32(step, rows, table, numba.int32), _emit_call


def _emit_call(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    function, rows, table, *count = arguments
    pointers = [builder.inttoptr(array, ir.DoubleType().as_pointer()) for array in (rows, table)]
    kind = ir.FunctionType(ir.IntType(32), [one.type for one in (*pointers, *count)])
    return builder.call(builder.inttoptr(function, kind.as_pointer()), [*pointers, *count])


@compiled
def advance(
    code: tuple[int, int],
    lanes: Floats,
    settings: Floats,
    owners: Indices,
    batch: Batch,
    first_step: float,
    progress: Indices,
    rows: Floats,
    calls: int,
) -> bool:
    """Refills each lane as soon as its trajectory ends. `owners` holds each lane's trajectory.

    Unless `rows` is empty, each step adds a row of (trajectory, elapsed, *state) to it.
    """
    states, values, statuses, elapsed, steps, until, own_settings, own_rows = batch
    count, dimension = states.shape
    before = lanes[ELAPSED].copy()
    progress[RECORDED] = 0
    while True:
        for lane in range(len(owners)):
            if lanes[PHASE, lane] == DUE:
                _call(code[1], lanes.ctypes.data, settings.ctypes.data)  # type: ignore
            if lanes[PHASE, lane] < 0:
                continue
            if owners[lane] >= 0:
                values[owners[lane]] = lanes[VALUE, lane]
                statuses[owners[lane]] = lanes[PHASE, lane]
                for j in range(dimension):
                    states[owners[lane], j] = lanes[STATE + j, lane]
                elapsed[owners[lane]] = lanes[ELAPSED, lane]
                steps[owners[lane]] = lanes[STEPS, lane]
                progress[FINISHED] += 1
            if progress[STARTED] == count:
                lanes[PHASE, lane], lanes[REMAINING, lane] = IDLE, 0.0
                continue
            owner = owners[lane] = progress[STARTED]
            for j in range(dimension):
                lanes[STATE + j, lane] = states[owner, j]
            for j in range(len(own_rows)):
                settings[own_rows[j], lane] = own_settings[owner, j]
            lanes[PHASE, lane], lanes[REMAINING, lane] = FRESH, until[owner] - elapsed[owner]
            lanes[ELAPSED, lane] = lanes[DIAGNOSED_AT, lane] = before[lane] = elapsed[owner]
            lanes[VALUE, lane], lanes[STEPS, lane] = values[owner], steps[owner]
            lanes[DIAGNOSED_SPAN, lane] = lanes[WARNINGS, lane] = 0.0
            lanes[NEXT_STEP, lane] = first_step
            lanes[NEXT_DIAGNOSIS, lane] = min(
                steps[owner] + DIAGNOSIS_STEPS, settings[MAX_STEPS, lane]
            )
            progress[STARTED] += 1
        if progress[FINISHED] == count:
            return True
        ended = False
        while not ended:
            if calls == 0 or 0 < len(rows) < progress[RECORDED] + len(owners):
                return False
            calls -= 1
            ended = _call(code[0], lanes.ctypes.data, settings.ctypes.data)  # type: ignore
            for lane in range(len(owners) if len(rows) else 0):
                if lanes[ELAPSED, lane] > before[lane]:
                    row = progress[RECORDED]
                    before[lane] = lanes[ELAPSED, lane]
                    rows[row, 0], rows[row, 1] = owners[lane], before[lane]
                    for j in range(dimension):
                        rows[row, 2 + j] = lanes[STATE + j, lane]
                    progress[RECORDED] += 1


@compiled
def iterate(
    code: tuple[int, int],
    lanes: Floats,
    settings: Floats,
    period: float,
    samples: Floats,
    filled: Indices,
    calls: int,
) -> bool:
    """Follows lane 0, and fills `samples` with its state once a period. `filled[0]` counts them."""
    for _ in range(calls):
        if filled[0] == len(samples):
            return True
        _call(code[0], lanes.ctypes.data, settings.ctypes.data)  # type: ignore
        if lanes[PHASE, 0] == DUE:
            _call(code[1], lanes.ctypes.data, settings.ctypes.data)  # type: ignore
        if lanes[PHASE, 0] >= 0:
            if lanes[PHASE, 0] != 0:
                return True
            for j in range(samples.shape[1]):
                samples[filled[0], j] = lanes[STATE + j, 0]
            filled[0] += 1
            # The field repeats, so the clock may start again; the phase then never drifts.
            lanes[PHASE, 0], lanes[REMAINING, 0] = RUNNING, abs(period)
            lanes[ELAPSED, 0] = lanes[STEPS, 0] = lanes[WARNINGS, 0] = lanes[DIAGNOSED_AT, 0] = 0.0
            lanes[NEXT_DIAGNOSIS, 0] = min(DIAGNOSIS_STEPS, settings[MAX_STEPS, 0])
    return False


@compiled
def march(
    step: int, rows: Floats, first: int, table: Floats, batch: Batch, visited: Floats, repeats: int
) -> None:
    """Takes a lane's worth of trajectories at a time through the whole table of a `recurrence`.

    The lanes' rows begin at `first`. Unless `visited` is empty, it gets the state after each call.
    A step that loops by itself is told its `repeats`, and its whole table is one row.
    """
    states, values, statuses, steps = batch.states, batch.values, batch.statuses, batch.steps
    count, dimension = states.shape
    width, phase, value, taken, state = rows.shape[1], first, first + 1, first + 2, first + 3
    for start in range(0, count, width):
        used = min(width, count - start)
        for lane in range(width):
            owner = start + min(lane, used - 1)
            rows[phase, lane] = statuses[owner] if statuses[owner] else RUNNING
            rows[value, lane], rows[taken, lane] = values[owner], steps[owner]
            for j in range(dimension):
                rows[state + j, lane] = states[owner, j]
        for call in range(len(table)):
            entry = table.ctypes.data + call * table.strides[0]
            if repeats:
                goes_on = _repeat(step, rows.ctypes.data, entry, repeats)  # type: ignore
            else:
                goes_on = _call(step, rows.ctypes.data, entry)  # type: ignore
            for lane in range(used if visited.shape[1] else 0):
                for j in range(dimension):
                    visited[start + lane, call, j] = rows[state + j, lane]
            if not goes_on:
                break
        for lane in range(used):
            statuses[start + lane] = max(rows[phase, lane], 0)
            values[start + lane], steps[start + lane] = rows[value, lane], rows[taken, lane]
            for j in range(dimension):
                states[start + lane, j] = rows[state + j, lane]
