"""One direction's descriptor at many points: the unit that is scheduled, shared and cached."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cache import RESULTS
from .kernel.solver import Run
from .pool import POOL, Ticket
from .scene import Scene
from .status import Status
from .system import Floats

# Previews take every 2nd, 4th, ... point of the full grid, so each holds the coarser ones.
STRIDES = (64, 32, 16, 8, 4, 2, 1)
MOST_ENDS = 1200**2
_BLOCK = 16
_PENDING = 255


@dataclass(frozen=True, eq=False)
class Layer:
    """Values and statuses, with what a point cost on average.

    `ends` holds each trajectory's last state. Only grids of up to MOST_ENDS points have it.
    """

    values: Floats
    statuses: NDArray[np.uint8]
    ends: NDArray[np.float32] | None
    steps_per_point: float
    seconds_per_point: float


class _LayerWork:
    """Fills a layer in scattered blocks, so that every chunk is a fair sample of its cost."""

    def __init__(
        self, run: Run, shape: tuple[int, ...], states: Callable[[Any], Floats], keep_ends: bool
    ) -> None:
        self.run, self.states = run, states
        self.values, self.statuses = np.empty(shape), np.full(shape, _PENDING, np.uint8)
        self.ends = np.zeros((*shape, len(run.system.variables)), np.float32) if keep_ends else None
        self.size = max(1, math.ceil(self.values.size / _BLOCK))
        self.leap = round(0.618 * self.size)
        while math.gcd(self.leap, self.size) != 1:
            self.leap += 1
        self.costs: list[tuple[int, float, float]] = []

    def do(self, start: int, stop: int) -> None:
        self.run.compile()
        began = time.thread_time()
        values, statuses = self.values.reshape(-1), self.statuses.reshape(-1)
        blocks = np.arange(start, stop) * self.leap % self.size
        indices = (blocks[:, None] * _BLOCK + np.arange(_BLOCK)).ravel()
        indices = indices[indices < len(values)]
        indices = indices[statuses[indices] == _PENDING]
        states = self.states(indices)
        allowed = np.isfinite(states).all(axis=1)
        values[indices], statuses[indices] = np.nan, Status.FORBIDDEN
        chosen = indices[allowed]
        values[chosen], statuses[chosen], ends, steps = self.run.integrate(states[allowed])
        if self.ends is not None:
            with np.errstate(over="ignore"):
                self.ends.reshape(len(values), -1)[chosen] = ends
        self.costs.append((len(indices), steps, time.thread_time() - began))

    def result(self) -> Layer:
        points, steps, seconds = np.sum(self.costs, axis=0)
        points = max(points, 1)
        return Layer(self.values, self.statuses, self.ends, steps / points, seconds / points)


class _GridWork(_LayerWork):
    def __init__(self, scene: Scene, direction: str, stride: int) -> None:
        x, y = (axis[::stride] for axis in scene.grid())
        super().__init__(
            scene.run(direction),
            (len(y), len(x)),
            lambda indices: scene.states(x[indices % len(x)], y[indices // len(x)]),
            keep_ends=len(x) * len(y) <= MOST_ENDS,
        )
        self.key = _key(scene, direction, stride)
        for coarser in (s for s in reversed(STRIDES) if s > stride):
            if known := cached_layer(scene, direction, coarser):
                nested = (slice(None, None, coarser // stride),) * 2
                self.values[nested], self.statuses[nested] = known.values, known.statuses
                if self.ends is not None:
                    self.ends[nested] = known.ends
                break

    def result(self) -> Layer:
        layer = super().result()
        self.values.flags.writeable = self.statuses.flags.writeable = False
        arrays = (self.values, self.statuses, self.ends)
        RESULTS.put(self.key, layer, sum(array.nbytes for array in arrays if array is not None))
        return layer


def _key(scene: Scene, direction: str, stride: int) -> tuple[Any, ...]:
    return scene.run(direction), scene.slice, scene.window, scene.resolution, stride


def cached_layer(scene: Scene, direction: str, stride: int = 1) -> Layer | None:
    return RESULTS.get(_key(scene, direction, stride))


def request_layer(scene: Scene, direction: str, stride: int = 1, urgent: bool = False) -> Ticket:
    """A ticket for the Layer on every `stride`-th point of a scene's grid."""
    if layer := cached_layer(scene, direction, stride):
        ticket = Ticket()
        ticket.set_result(layer)
        return ticket
    key = _key(scene, direction, stride)
    return POOL.submit(key, lambda: _GridWork(scene, direction, stride), urgent)


def request_states(
    run: Run, shape: tuple[int, ...], states: Callable[[Any], Floats], keep_ends: bool = False
) -> Ticket:
    """A ticket for a Layer of `shape`, uncached. `states` maps flat indices to states."""
    return POOL.submit(object(), lambda: _LayerWork(run, shape, states, keep_ends))
