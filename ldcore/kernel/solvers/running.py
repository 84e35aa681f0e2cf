"""Runs a compiled step over many trajectories."""

import math
from collections.abc import Callable

import numpy as np

from ...runtime.arrays import Floats, Indices, Statuses
from ...runtime.budget import TURN_SECONDS, checkpoint, clock
from ...status import Status
from .. import layout as at
from ..motion import Path, Run
from . import loops
from .compiler import CompiledStep

_FIRST_CALLS, _RECORDED_ROWS = 64, 2**15


def advance(
    compiled: CompiledStep,
    lanes: Floats,
    settings: Floats,
    batch: loops.Batch,
    chosen: Indices,
    first_step: float,
    recorded: list[Floats] | None,
) -> None:
    """Moves the chosen trajectories of a batch on, each until its time is over or it ends.

    If `recorded` is given, every step adds a row of (trajectory, elapsed, *state) to it.
    """
    part = batch if len(chosen) == len(batch.values) else batch.part(chosen)
    owners, progress = np.full(lanes.shape[1], -1), np.zeros(3, np.int64)
    rows = np.empty((0 if recorded is None else _RECORDED_ROWS, 2 + batch.states.shape[1]))

    def proceed(calls: int) -> bool:
        is_done = loops.advance(
            compiled.addresses, lanes, settings, owners, part, first_step, progress, rows, calls
        )
        if recorded is not None:
            recorded.append(new := rows[: progress[loops.RECORDED]].copy())
            new[:, 0] = chosen[new[:, 0].astype(int)]
        return is_done

    in_turns(proceed)
    if part is not batch:
        for name in ("states", "values", "statuses", "elapsed", "steps"):
            getattr(batch, name)[chosen] = getattr(part, name)


def paths_from(
    t0: Floats | float, span: float, starts: Floats, recorded: list[Floats], statuses: Statuses
) -> list[Path]:
    """Sorts the rows that `advance` recorded into a path for each start."""
    first = np.column_stack([np.arange(len(starts)), np.zeros(len(starts)), starts])
    rows = np.concatenate([first, *recorded])
    # NumPy sorts short integers in linear time.
    owners = rows[:, 0].astype(np.min_scalar_type(len(starts)))
    rows = rows.take(np.argsort(owners, kind="stable"), axis=0)
    pieces = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    times = np.broadcast_to(t0, len(starts))
    return [
        Path(start + math.copysign(1, span) * piece[:, 1], piece[:, 2:], Status(status))
        for start, piece, status in zip(times, pieces, statuses, strict=False)
    ]


def in_turns(proceed: Callable[[int], bool]) -> None:
    """Calls `proceed` until it is done, each time with the steps that fill half a turn."""
    calls, began = _FIRST_CALLS, clock()
    while not proceed(calls):
        seconds = max(clock() - began, 1e-6)
        calls = int(min(max(calls * TURN_SECONDS / 2 / seconds, 1), 64 * calls, 1e6))
        checkpoint()
        began = clock()
    checkpoint()


def lane_rows(carried: int, width: int) -> Floats:
    return aligned_rows(at.STATE + carried, width)


def settings_rows(run: Run, n: int, width: int) -> Floats:
    """The settings of a step whose state has `n` numbers, the first of which are the system's."""
    column = np.zeros(at.BOX + 2 * n + len(run.system.values))
    column[at.START_TIME], column[at.DIRECTION] = run.t0, math.copysign(1, run.span)
    column[at.P], column[at.MAX_STEPS] = run.p, run.max_steps
    column[at.BOUNDED] = run.is_bounded
    column[at.INVERSE_RADIUS] = 1 / (run.escape_radius or math.inf)
    if run.escape_box:
        low, high = np.transpose(run.escape_box)
        box = column[at.BOX : at.BOX + 2 * n].reshape(2, n)
        box[:, : len(low)] = low / 2 + high / 2, 1 / (high / 2 - low / 2)
    column[at.BOX + 2 * n :] = run.system.values
    settings = aligned_rows(len(column), width)
    settings[:] = column[:, None]
    return settings


def aligned_rows(count: int, width: int, kind: type = np.float64) -> Floats:
    """An array of zeros that starts on a cache line, so that no vector load straddles two."""
    spare: Floats = np.zeros(count * width + 16, kind)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + count * width].reshape(count, width)
