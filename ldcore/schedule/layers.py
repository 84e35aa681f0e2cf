"""One direction's layers at many points: the unit that is scheduled, shared and cached."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..field import Field, Layers
from ..kernel.motion import Outcome, Run
from ..kernel.steppers import stepper_for
from ..runtime import budget
from ..runtime.arrays import Floats, Indices, Statuses
from ..runtime.memo import RESULTS
from ..runtime.pool import POOL, Progress, Ticket, finish
from ..scene import DIRECTIONS, Direction, Scene
from ..status import Status
from .methods import exact_run

MOST_ENDS = 1200**2
_BLOCK, _LARGE_BLOCK = 16, 2**18
# Where the cost of a point is known, a block takes this long, which dwarfs Python's overhead.
_BLOCK_SECONDS = 4e-3
# Work of so many seconds is done at once, since threads would cost more than they save.
_BRIEF_SECONDS = 0.012
# In cells: a link rounds a window's ends by less than this.
_SAME_POINT = 1e-7

Block = tuple[slice, ...]


@dataclass(frozen=True, eq=False)
class OneWay:
    """The values and statuses of one direction, with what a point cost on average.

    `ends` holds each trajectory's last state. Only grids of up to MOST_ENDS points have it.
    """

    values: Floats
    statuses: Statuses
    ends: NDArray[np.float32] | None
    steps_per_point: float
    seconds_per_point: float


class _StatesWork:
    """Fills its arrays in scattered blocks, so that every chunk is a fair sample of the cost."""

    def __init__(
        self,
        run: Run,
        shape: tuple[int, ...],
        states: Callable[[Indices], Floats],
        keep_ends: bool,
        cost: float = 0.0,
    ) -> None:
        self.stepper, self.states = stepper_for(run), states
        self.values, self.statuses = np.empty(shape), np.zeros(shape, np.uint8)
        self.ends = np.zeros((*shape, len(run.system.variables)), np.float32) if keep_ends else None
        block = max(_BLOCK, int(_BLOCK_SECONDS / cost)) if cost else _BLOCK
        self.block = min(_LARGE_BLOCK if run.is_costly_to_start else block, self.values.size or 1)
        self.size = max(1, math.ceil(self.values.size / self.block))
        self.leap = round(0.618 * self.size)
        while math.gcd(self.leap, self.size) != 1:
            self.leap += 1
        self.costs: list[tuple[int, float, float]] = []

    def do(self, start: int, stop: int) -> None:
        self.stepper.prepare()
        began = budget.clock()
        values, statuses = self.values.reshape(-1), self.statuses.reshape(-1)
        blocks = np.arange(start, stop) * self.leap % self.size
        indices = (blocks[:, None] * self.block + np.arange(self.block)).ravel()
        indices = indices[indices < len(values)]
        states = self.states(indices)
        chosen = indices
        if not (is_finite := np.isfinite(states)).all():
            allowed = is_finite.all(axis=1)
            values[indices], statuses[indices] = np.nan, Status.FORBIDDEN
            chosen, states = indices[allowed], states[allowed]
        values[chosen], statuses[chosen], ends, steps = self.integrate(chosen, states)
        if self.ends is not None:
            with np.errstate(over="ignore"):
                self.ends.reshape(-1, self.ends.shape[-1])[chosen] = ends
        self.costs.append((len(indices), steps, budget.clock() - began))

    def integrate(self, indices: Indices, states: Floats) -> Outcome:
        return self.stepper.integrate(states)

    def result(self) -> OneWay:
        points, steps, seconds = np.sum(self.costs, axis=0)
        points = max(points, 1)
        return OneWay(self.values, self.statuses, self.ends, steps / points, seconds / points)


class _GridWork(_StatesWork):
    def __init__(self, scene: Scene, direction: Direction, run: Run, cost: float) -> None:
        x, y = scene.grid()
        super().__init__(
            run,
            (len(y), len(x)),
            lambda indices: scene.states(x[indices % len(x)], y[indices // len(x)]),
            keep_ends=len(x) * len(y) <= MOST_ENDS,
            cost=cost,
        )
        self.key = grid_key(scene, direction)

    def result(self) -> OneWay:
        result = super().result()
        self.values.flags.writeable = self.statuses.flags.writeable = False
        arrays = (self.values, self.statuses, self.ends)
        RESULTS.put(self.key, result, sum(array.nbytes for array in arrays if array is not None))
        return result


class _LineWork(_GridWork):
    """The grid of a system of one variable, in which each row starts at its own time."""

    def __init__(self, scene: Scene, direction: Direction, run: Run, cost: float) -> None:
        super().__init__(scene, direction, run, 0)
        self._run = run
        self._times = [scene.system.whole_time(scene.t0 + delay) for delay in scene.grid()[1]]
        self.leap = 1  # whole rows, since each needs a stepper

    def integrate(self, indices: Indices, states: Floats) -> Outcome:
        rows, parts = indices // self.values.shape[1], []
        if self._run.system.autonomous:
            distinct, places = np.unique(states, return_inverse=True)
            outcome, places = self.stepper.integrate(distinct[:, None]), places.ravel()
            return Outcome(
                outcome.values[places],
                outcome.statuses[places],
                outcome.ends[places],
                outcome.steps,
            )
        for row in np.unique(rows):
            stepper = stepper_for(replace(self._run, t0=float(self._times[row])))
            parts.append(stepper.integrate(states[rows == row]))
        values, statuses, ends, counts = zip(
            self.stepper.integrate(states[:0]), *parts, strict=True
        )
        return Outcome(
            np.concatenate(values), np.concatenate(statuses), np.concatenate(ends), sum(counts)
        )


def grid_key(scene: Scene, direction: Direction) -> Hashable:
    return scene.run(direction), scene.slice, scene.window, scene.resolution


def overlap(scene: Scene, earlier: Scene, direction: Direction) -> tuple[Block, Block] | None:
    """The points that two grids share after a pan, as places in each. None if there are none.

    They differ in their last digits, which chaos magnifies, so only sketches may share them.
    """
    if scene.resolution != earlier.resolution or scene.slice != earlier.slice:
        return None
    runs = (replace(one.run(direction), widths=()) for one in (scene, earlier))
    cells = np.ptp(scene.window, axis=1) / np.subtract(scene.resolution, 1)
    shifts = np.subtract(scene.window, earlier.window) / cells[:, None]
    whole = np.round(shifts[:, 0])
    if len(set(runs)) > 1 or not (np.abs(shifts - whole[:, None]) < _SAME_POINT).all():
        return None
    pairs = list(zip(map(int, whole[::-1]), scene.resolution[::-1], strict=True))
    if any(abs(shift) >= count for shift, count in pairs):
        return None
    here = tuple(slice(max(-shift, 0), count - max(shift, 0)) for shift, count in pairs)
    return here, tuple(slice(max(shift, 0), count - max(-shift, 0)) for shift, count in pairs)


def check(scene: Scene) -> None:
    """Refuses a scene that has nothing to compute, or whose data is no longer what it was."""
    scene.slice.check_energy(scene.motion, scene.window, scene.t0)
    scene.system.check_available()


def cached(scene: Scene, direction: Direction) -> OneWay | None:
    return RESULTS.get(grid_key(scene, direction))


def _done(result: OneWay) -> Ticket[OneWay]:
    ticket: Ticket[OneWay] = Ticket()
    ticket.set_result(result)
    return ticket


def request_grid(scene: Scene, direction: Direction, cost: float = 0.0) -> Ticket[OneWay]:
    """A ticket for one direction over a scene's grid."""
    if known := cached(scene, direction):
        return _done(known)
    run = exact_run(scene, direction)
    return POOL.submit(grid_key(scene, direction), lambda: _grid_work(scene, direction, run, cost))


def request_states(
    run: Run,
    shape: tuple[int, ...],
    states: Callable[[Indices], Floats],
    keep_ends: bool = False,
    key: Hashable = None,
    cost: float = 0.0,
) -> Ticket[OneWay]:
    """A ticket for arrays of `shape`, uncached. `states` maps flat indices to states.

    Requests with one `key` share the work while it is under way. `cost` is a guess at the
    seconds for a point.
    """
    if 0 < cost * math.prod(shape) < _BRIEF_SECONDS:
        work = _StatesWork(run, shape, states, keep_ends, cost)
        work.do(0, work.size)
        return _done(work.result())
    return POOL.submit(key or object(), lambda: _StatesWork(run, shape, states, keep_ends, cost))


def both_ways(
    scene: Scene,
    progress: Progress | None = None,
    costs: Sequence[float] = (0.0, 0.0),
) -> list[OneWay]:
    """Waits for the forward and the backward results over the grid."""
    bytes_per_point = len(DIRECTIONS) * (9 + 4 * len(scene.motion.variables))
    # On this thread, so that the compiler's memory is reserved for whoever asked.
    for way in DIRECTIONS:
        if not cached(scene, way):
            stepper_for(exact_run(scene, way)).prepare()
    with budget.reserving(bytes_per_point * math.prod(scene.resolution)):
        ways = zip(DIRECTIONS, costs, strict=True)
        return finish([request_grid(scene, way, cost) for way, cost in ways], progress)


def both_ways_here(scene: Scene) -> list[OneWay]:
    """Computes both directions on this thread. A small grid is done before others could start."""
    results = []
    for way in DIRECTIONS:
        if (result := cached(scene, way)) is None:
            work = _grid_work(scene, way, exact_run(scene, way), 0)
            work.do(0, work.size)
            result = work.result()
        results.append(result)
    return results


def _grid_work(scene: Scene, direction: Direction, run: Run, cost: float) -> _GridWork:
    return (_LineWork if scene.is_line else _GridWork)(scene, direction, run, cost)


def named(results: Sequence[OneWay]) -> Layers:
    """A forward and a backward result, under the names that a Field gives their arrays."""
    return {
        direction + suffix: array
        for direction, result in zip(DIRECTIONS, results, strict=True)
        for suffix, array in (
            ("", result.values),
            ("_status", result.statuses),
            ("_ends", result.ends),
        )
        if array is not None
    }


def assemble(scene: Scene, results: Sequence[OneWay]) -> Field:
    return Field.from_layers(scene, *scene.grid(), named(results))
