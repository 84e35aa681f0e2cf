"""Spreads grids over the workers of a dask.distributed cluster, in bands of rows."""

import contextlib
import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..field import Field, Layers
from ..runtime.pool import Progress, finish
from ..scene import DIRECTIONS, Scene
from ..system import System
from .layers import MOST_ENDS, both_ways, check, named, request_states
from .methods import exact_run

_BAND_POINTS = 20_000
# Enough bands ahead to keep every worker busy; few enough to bound the memory.
_AHEAD_PER_THREAD = 4
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


def compute_on(
    address: str, scenes: Iterable[Scene], progress: Progress = lambda _: None
) -> Iterator[Field]:
    """Each scene's field, in order. `progress` is told the share of the current one."""
    with _client(address) as client:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        bands = ((scene, rows) for scene in scenes for rows in _bands(scene))
        pending: deque[tuple[Scene, slice, Any]] = deque()
        while True:
            room = _AHEAD_PER_THREAD * max(1, sum(client.nthreads().values())) - len(pending)
            for scene, rows in itertools.islice(bands, max(room, 0)):
                pending.append((scene, rows, client.submit(_band, scene, rows, pure=False)))
            if not pending:
                return
            scene, rows, future = pending.popleft()
            band, (width, height) = _result(client, future), scene.resolution
            if rows.start == 0:
                layers = {
                    name: np.empty((height, width, *part.shape[2:]), part.dtype)
                    for name, part in band.items()
                }
            for name, part in band.items():
                layers[name][rows] = part
            progress(min(1, rows.stop / height))
            if rows.stop >= height:
                yield Field.from_layers(scene, *scene.grid(), layers)


def _result(client: Any, future: Any) -> Layers:
    """Dask itself would wait for ever once its last worker has gone."""
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if future.done():
                return future.result()
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)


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
    check(scene)
    nx, ny = scene.resolution
    height = ny if scene.is_line else max(1, _BAND_POINTS // nx)
    return [slice(start, start + height) for start in range(0, ny, height)]


def _band(scene: Scene, rows: slice) -> Layers:
    scene = _with_local_data(scene)
    if scene.is_line:
        return named(both_ways(scene))
    x, y = scene.grid()
    states = scene.states(*np.meshgrid(x, y[rows]))
    flat = states.reshape(-1, states.shape[-1])
    shape, keep_ends = states.shape[:-1], len(x) * len(y) <= MOST_ENDS
    runs = (exact_run(scene, way) for way in DIRECTIONS)
    return named(finish([request_states(run, shape, flat.__getitem__, keep_ends) for run in runs]))


def _with_local_data(scene: Scene) -> Scene:
    """A worker may have its own copy of the files, which only their content can vouch for."""
    name, data = scene.system.name, scene.system.data
    if not data or not data.patterns:
        return scene
    try:
        if name:
            local = System.named(name)
        else:
            local = System.from_data(data.patterns, data.u, data.v, dict(data.select))
    except InputError as error:
        raise InputError(f"On a worker: {error}") from None
    if local.text != scene.system.text:
        raise InputError(f"A worker's copy of the data {quoted(data.title)} differs from this one.")
    return scene.replace(system=local)
