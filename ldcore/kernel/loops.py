"""The numba loops that feed trajectories through a compiled step. They serve every system."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from ..jit import compiled
from .layout import ELAPSED, FRESH, IDLE, NEXT_STEP, PHASE, REMAINING, RUNNING, STATE, STEPS, VALUE


@intrinsic
def _any_ended(context: Any, step: Any, lanes: Any, settings: Any) -> Any:
    """Calls the compiled step; all three arguments are addresses."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.IntType(32), [rows, rows]).as_pointer()
        function, *arrays = arguments
        pointers = [builder.inttoptr(array, rows) for array in arrays]
        return builder.call(builder.inttoptr(function, kind), pointers)

    return numba.int32(step, lanes, settings), emit


@compiled
def advance(
    step: int, lanes: Any, settings: Any, owners: Any, states: Any, span: float, first_step: float,
    values: Any, statuses: Any,
) -> float:  # fmt: skip
    """Moves each state on by `span`, refilling a lane as soon as it ends. Returns the steps."""
    count, dimension = states.shape
    started, finished, steps = 0, 0, 0.0
    while True:
        for lane in range(len(owners)):
            if lanes[PHASE, lane] < 0:
                continue
            if owners[lane] >= 0:
                values[owners[lane]] = lanes[VALUE, lane]
                statuses[owners[lane]] = lanes[PHASE, lane]
                for j in range(dimension):
                    states[owners[lane], j] = lanes[STATE + j, lane]
                steps += lanes[STEPS, lane]
                finished += 1
            if started == count:
                lanes[PHASE, lane], lanes[REMAINING, lane] = IDLE, 0.0
                continue
            for j in range(dimension):
                lanes[STATE + j, lane] = states[started, j]
            lanes[PHASE, lane], lanes[REMAINING, lane] = FRESH, span
            lanes[ELAPSED, lane] = lanes[VALUE, lane] = lanes[STEPS, lane] = 0.0
            lanes[NEXT_STEP, lane] = first_step
            owners[lane] = started
            started += 1
        if finished == count:
            return steps
        while not _any_ended(step, lanes.ctypes.data, settings.ctypes.data):  # type: ignore
            pass


@compiled
def record(step: int, lanes: Any, settings: Any, period: float, samples: Any) -> int:
    """Follows lane 0 and fills `samples` with rows of (elapsed, *state). Returns how many.

    It samples once a `period`, or after every step if that is 0.
    """
    count = 0
    while count < len(samples):
        before = lanes[ELAPSED, 0]
        ended = _any_ended(step, lanes.ctypes.data, settings.ctypes.data)  # type: ignore
        completed = lanes[PHASE, 0] == 0
        if completed if period else lanes[ELAPSED, 0] > before:
            samples[count, 0] = lanes[ELAPSED, 0]
            for j in range(samples.shape[1] - 1):
                samples[count, 1 + j] = lanes[STATE + j, 0]
            count += 1
        if period and completed:
            # The field repeats, so the clock may start again; the phase then never drifts.
            lanes[PHASE, 0], lanes[REMAINING, 0] = RUNNING, period
            lanes[ELAPSED, 0] = lanes[STEPS, 0] = 0.0
        elif ended:
            break
    return count
