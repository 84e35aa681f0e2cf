"""A picture that looks like the exact one, for a fraction of the work.

It integrates in the quickest way that a probe allows, and computes finer points only where the
picture bends, a status changes or neighbours part. The rest is interpolated, so it is for the eye
alone.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..kernel.motion import Outcome
from ..runtime import budget
from ..runtime.arrays import Floats, Indices, Statuses
from ..runtime.memo import RESULTS
from ..runtime.pool import Ticket, finish
from ..scene import DIRECTIONS, Direction, Scene
from ..status import Status
from .layers import OneWay, grid_key, overlap, request_states
from .refinement import claim_around, mispredictions, predict
from .shortcuts import quickest

# The lattice of the probe, and the last that is computed in full.
_PROBE_STEP, _FULL_STEP = 16, 8
# In colour levels, of which a picture has 255: the misprediction that calls for finer points.
_MISPREDICTED = 3.5
# How often a thin curve is followed on from where it was seen, on each lattice.
_EXTRA_PASSES = 5
# A smaller grid has too few points for a probe.
_LEAST_SIDE = 64
_BYTES_PER_POINT, _NEGLIGIBLE_SECONDS = 80, 1e-12


class Sketch(NamedTuple):
    """The approximate values and statuses of one direction over a scene's grid."""

    values: Floats
    statuses: Statuses


Sketches = dict[Direction, Sketch]


def can_sketch(scene: Scene) -> bool:
    is_costly = any(scene.run(way).is_costly_to_start for way in DIRECTIONS)
    return not (scene.is_line or is_costly or min(scene.resolution) < _LEAST_SIDE)


def sketches(
    scene: Scene,
    ways: Sequence[Direction],
    earlier: Mapping[Direction, tuple[Scene, Sketch]],
    is_due: Callable[[float], bool] = lambda _: False,
) -> Iterator[Sketches]:
    """Yields the unfinished sketches for which `is_due(share)`, and then the finished ones.

    What a pan shares with `earlier` is kept.
    """
    keys = {way: ("sketch", grid_key(scene, way)) for way in ways}
    sketched = {way: known for way, key in keys.items() if (known := RESULTS.get(key))}
    if missing := [way for way in ways if way not in sketched]:
        with budget.reserving(_BYTES_PER_POINT * math.prod(scene.resolution)):
            sketchers = {way: Sketcher(scene, way, earlier.get(way)) for way in missing}
            for share in _refined(list(sketchers.values())):
                if share < 1 and is_due(share):
                    yield sketched | {way: one.sketch() for way, one in sketchers.items()}
        for way, sketcher in sketchers.items():
            sketched[way] = sketch = sketcher.sketch()
            sketch.values.flags.writeable = sketch.statuses.flags.writeable = False
            RESULTS.put(keys[way], sketch, sum(array.nbytes for array in sketch))
    yield sketched


def _refined(sketchers: "Sequence[Sketcher]") -> Iterator[float]:
    """Yields, after each lattice, the share that is done."""
    probes = finish([one.request(one.probe) for one in sketchers])
    # The total may have a narrower range than either of its parts.
    spread = np.ptp(_range(np.sum([probe.values for probe in probes], axis=0)))
    for sketcher, probe in zip(sketchers, probes, strict=True):
        sketcher.start_from(probe, spread or np.inf)
    steps = (_FULL_STEP, 4, 2, 1)
    for done, step in enumerate(steps, start=1):
        wanted = {sketcher: sketcher.begin(step) for sketcher in sketchers}
        for passes_left in range(_EXTRA_PASSES if step < _FULL_STEP else 0, -1, -1):
            wanted = {one: points for one, points in wanted.items() if len(points)}
            results = finish([one.request(points) for one, points in wanted.items()])
            wanted = {
                one: one.accept(points, result, passes_left > 0)
                for (one, points), result in zip(wanted.items(), results, strict=True)
            }
        yield done / len(steps)


class Sketcher:
    """Sketches one direction. Its grid runs past the window to fit the coarsest lattice."""

    def __init__(
        self, scene: Scene, direction: Direction, earlier: tuple[Scene, Sketch] | None
    ) -> None:
        self.run, self._scene, self._key = scene.run(direction), scene, grid_key(scene, direction)
        # A tiny cost has the probe computed in one call, so that its time leaves out scheduling.
        self._cost = _NEGLIGIBLE_SECONDS
        self._axes = [_padded(axis) for axis in scene.grid()]
        shape = len(self._axes[1]), len(self._axes[0])
        self._layers, self._statuses = np.empty((*shape, 2)), np.zeros(shape, np.uint8)
        self._known, self._step = np.zeros(shape, bool), _PROBE_STEP
        self._mispredicted = [np.empty(0, np.int64)]
        self.probe = self._lattice(_PROBE_STEP)
        if earlier and (shared := overlap(scene, earlier[0], direction)):
            here, there = shared
            self._layers[here] = np.nan
            self._layers[..., 0][here] = earlier[1].values[there]
            self._statuses[here], self._known[here] = earlier[1].statuses[there], True

    def request(self, points: Indices) -> Ticket[OneWay]:
        def states(indices: Indices) -> Floats:
            return self._states(points[indices])

        key = self._key, self.run, hash(points.tobytes())
        return request_states(self.run, points.shape, states, True, key, self._cost)

    def start_from(self, probe: OneWay, widest: float) -> None:
        """The probe sets the scales of the colours and of the ends, and the way of integrating."""
        assert probe.ends is not None
        has_value, (low, high) = np.isfinite(probe.values), _range(probe.values)
        self._level = min(high - low, widest) / 255
        ends = np.nan_to_num(probe.ends[has_value] if has_value.any() else probe.ends).astype(float)
        # Unequal weights, so that a symmetry cannot hide a jump.
        self._weights = 0.7 ** np.arange(ends.shape[1]) / (np.ptp(ends, axis=0) + 1e-300)
        self._store(self.probe, probe)

        def colour(values: Floats) -> Floats:
            return np.clip(values, 2 * low - high, 2 * high - low) / (self._level or 1)

        rows = probe.statuses != Status.FORBIDDEN
        steps = probe.steps_per_point * len(rows)
        exact = Outcome(probe.values[rows], probe.statuses[rows], ends, steps)
        self.run, share = quickest(self.run, self._states(self.probe[rows]), exact, colour)
        self._cost = share * probe.seconds_per_point

    def begin(self, step: int) -> Indices:
        """Goes on to a finer lattice, and gives the points to compute on it."""
        self._step, mispredicted = step, np.concatenate(self._mispredicted)
        self._mispredicted = [mispredicted[:0]]
        predict(self._layers, self._statuses, self._known, step)
        if step >= _FULL_STEP:
            return claim_around(self._known, self._lattice(step), step, 0)
        return claim_around(self._known, mispredicted, step, 1)

    def accept(self, points: Indices, result: OneWay, has_more_passes: bool) -> Indices:
        """Takes the points' results, and gives more of this lattice around mispredictions."""
        predicted = self._layers.reshape(-1, 2)[points, 0]
        self._store(points, result)
        error = _MISPREDICTED * self._level
        mispredicted = mispredictions(
            self._layers, self._statuses, points, predicted, self._step, error
        )
        self._mispredicted.append(mispredicted)
        return claim_around(
            self._known, mispredicted if has_more_passes else points[:0], self._step, 1
        )

    def sketch(self) -> Sketch:
        step, (nx, ny) = self._step, self._scene.resolution
        while step := step // 2:
            predict(self._layers, self._statuses, self._known, step)
        return Sketch(self._layers[:ny, :nx, 0].copy(), self._statuses[:ny, :nx].copy())

    def _states(self, points: Indices) -> Floats:
        (x, y), (rows, columns) = self._axes, np.divmod(points, len(self._axes[0]))
        return self._scene.states(x[columns], y[rows])

    def _store(self, points: Indices, result: OneWay) -> None:
        assert result.ends is not None
        flat = self._layers.reshape(-1, 2)
        with np.errstate(all="ignore"):
            flat[points, 0], flat[points, 1] = result.values, result.ends @ self._weights
        self._statuses.ravel()[points], self._known.ravel()[points] = result.statuses, True

    def _lattice(self, step: int) -> Indices:
        ny, nx = self._known.shape
        return (np.arange(0, ny, step)[:, None] * nx + np.arange(0, nx, step)).ravel()


def _range(values: Floats) -> tuple[float, float]:
    """The least and the greatest value without the extreme 1%, as a picture's colours have."""
    known = np.sort(values[np.isfinite(values)])
    return (known[len(known) // 200], known[-1 - len(known) // 200]) if len(known) else (0.0, 0.0)


def _padded(axis: Floats) -> Floats:
    more = np.arange(1, (1 - len(axis)) % _PROBE_STEP + 1)
    return np.concatenate([axis, axis[-1] + more * (axis[-1] - axis[0]) / (len(axis) - 1)])
