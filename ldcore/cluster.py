"""Spreads grids over the workers of a dask.distributed cluster, in bands of rows."""

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .computing import check_energy, finish
from .errors import InputError, quoted
from .field import Field
from .layers import MOST_ENDS, request_states
from .scene import DIRECTIONS, Scene

_BAND_POINTS = 20_000
# Enough bands ahead to keep every worker busy; few enough to bound the memory.
_AHEAD_PER_THREAD = 4
_CONNECT_SECONDS = 10


def compute_on(
    address: str, scenes: Iterable[Scene], progress: Callable[[float], object] = lambda _: None
) -> Iterator[Field]:
    """Each scene's field, in order. `progress` is told the share of the current one."""
    with _client(address) as client:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        bands = ((scene, rows) for scene in scenes for rows in _bands(scene))
        pending: deque[tuple[Scene, slice, Any]] = deque()
        while True:
            room = _AHEAD_PER_THREAD * max(1, sum(client.nthreads().values())) - len(pending)
            for scene, rows in itertools.islice(bands, max(room, 0)):
                pending.append((scene, rows, client.submit(_band, scene, rows, pure=False)))
            if not pending:
                return
            scene, rows, future = pending.popleft()
            parts, height = future.result(), scene.resolution[1]
            if rows.start == 0:
                arrays: list[Any] = [np.empty((height, *p.shape[1:]), p.dtype) for p in parts]
            for array, part in zip(arrays, parts, strict=True):
                array[rows] = part
            progress(min(1, rows.stop / height))
            if rows.stop >= height:
                forward, backward, forward_status, backward_status, *ends = arrays
                yield Field(
                    forward, backward, forward_status, backward_status, *scene.grid(), scene,
                    dict(zip(DIRECTIONS, ends, strict=False)),
                )  # fmt: skip


@contextlib.contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs dask. Install ldcore with its dask extra.") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No dask scheduler answers at {quoted(address)}: {error}") from None
    try:
        yield client
    except (distributed.KilledWorker, distributed.CancelledError, TimeoutError) as error:
        raise OSError(f"The cluster at {address} could not finish: {error}") from None
    finally:
        client.close()


def _bands(scene: Scene) -> list[slice]:
    check_energy(scene)
    nx, ny = scene.resolution
    height = max(1, _BAND_POINTS // nx)
    return [slice(start, start + height) for start in range(0, ny, height)]


def _band(scene: Scene, rows: slice) -> list[Any]:
    x, y = scene.grid()
    states = scene.states(*np.meshgrid(x, y[rows]))
    flat = states.reshape(-1, states.shape[-1])
    shape, keep_ends = states.shape[:-1], len(x) * len(y) <= MOST_ENDS
    layers = finish(
        [request_states(scene.run(way), shape, flat.__getitem__, keep_ends) for way in DIRECTIONS]
    )
    names = ("values", "statuses", "ends")[: 2 + keep_ends]
    return [getattr(layer, name) for name in names for layer in layers]
