"""A picture that looks like the exact one, for a fraction of the work.

It takes the loosest tolerance that a probe allows, and computes finer points only where the picture
bends, a status changes or neighbours part. The rest is interpolated, so it is for the eye alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Indices, Statuses
from ..runtime.pool import Ticket, finish
from ..scene import Direction, Scene
from .layers import OneWay, grid_key, overlap, request_states
from .refinement import claim_around, predict, surprises

# The lattice of the probe, and the last that is computed in full.
_PROBE_STEP, _FULL_STEP = 16, 8
_TOLERANCES = (1e-3, 2e-4, 3e-5)
# In colour levels, of which a picture has 255: what a looser tolerance may cost at nearly all
# points of the probe, and the misprediction that calls for finer points.
_PROBE_ERROR, _PROBE_SHARE, _SURPRISE = 2.0, 0.985, 3.5
# How often a thin curve is followed on from where it was seen, on each lattice.
_PURSUITS = 5


class Sketch(NamedTuple):
    """The approximate values and statuses of one direction over a scene's grid."""

    values: Floats
    statuses: Statuses


def sketches(
    scene: Scene,
    costs: Mapping[Direction, float],
    earlier: Mapping[Direction, tuple[Scene, Sketch]],
) -> Iterator[tuple[float, "list[Sketcher]"]]:
    """Yields, after each lattice, the share that is done and the directions' sketchers.

    `costs` names the directions, each with a guess at its seconds for a point.
    """
    sketchers = [Sketcher(scene, way, cost, earlier.get(way)) for way, cost in costs.items()]
    _choose_tolerances(sketchers)
    steps = (_FULL_STEP, 4, 2, 1)
    for done, step in enumerate(steps, start=1):
        wanted = [sketcher.begin(step) for sketcher in sketchers]
        for pursuits in range(_PURSUITS if step < _FULL_STEP else 0, -1, -1):
            results = finish(
                [one.request(points) for one, points in zip(sketchers, wanted, strict=True)]
            )
            wanted = [
                one.accept(points, result, pursuits > 0)
                for one, points, result in zip(sketchers, wanted, results, strict=True)
            ]
            if not any(map(len, wanted)):
                break
        yield done / len(steps), sketchers


def _choose_tolerances(sketchers: "list[Sketcher]") -> None:
    probes = finish([one.request(one.probe) for one in sketchers])
    # The total may have a narrower range than either of its parts.
    spread = np.ptp(_range(np.sum([probe.values for probe in probes], axis=0)))
    for sketcher, probe in zip(sketchers, probes, strict=True):
        sketcher.start_from(probe, spread or np.inf)
    doubtful = [one for one in sketchers if one.run.system.has_tolerance]
    for tolerance in _TOLERANCES:
        doubtful = [one for one in doubtful if tolerance > 2 * one.run.tolerance]
        results = finish([one.request(one.probe, tolerance) for one in doubtful])
        for sketcher, result in zip(doubtful, results, strict=True):
            sketcher.loosen_if_alike(result, tolerance)


class Sketcher:
    """Sketches one direction. Its grid runs past the window to fit the coarsest lattice."""

    def __init__(
        self, scene: Scene, direction: Direction, cost: float, earlier: tuple[Scene, Sketch] | None
    ) -> None:
        self.run, self._scene, self._key = scene.run(direction), scene, grid_key(scene, direction)
        self._cost = cost
        self._axes = [_padded(axis) for axis in scene.grid()]
        shape = len(self._axes[1]), len(self._axes[0])
        self._layers, self._statuses = np.empty((*shape, 2)), np.zeros(shape, np.uint8)
        self._known, self._step = np.zeros(shape, bool), _PROBE_STEP
        self._surprises = [np.empty(0, np.int64)]
        self.probe = self._lattice(_PROBE_STEP)
        if earlier and (shared := overlap(scene, earlier[0], direction)):
            here, there = shared
            self._layers[here] = np.nan
            self._layers[..., 0][here] = earlier[1].values[there]
            self._statuses[here], self._known[here] = earlier[1].statuses[there], True

    def request(self, points: Indices, tolerance: float | None = None) -> Ticket[OneWay]:
        run, (x, y) = replace(self.run, tolerance=tolerance or self.run.tolerance), self._axes

        def states(indices: Indices) -> Floats:
            rows, columns = np.divmod(points[indices], len(x))
            return self._scene.states(x[columns], y[rows])

        key = self._key, run.tolerance, hash(points.tobytes())
        return request_states(run, points.shape, states, keep_ends=True, key=key, cost=self._cost)

    def start_from(self, probe: OneWay, widest: float) -> None:
        """The probe sets the scales of the colours and of the ends."""
        assert probe.ends is not None
        has_value, (low, high) = np.isfinite(probe.values), _range(probe.values)
        self._level, self._cost = min(high - low, widest) / 255, probe.seconds_per_point
        self._bounds = 2 * low - high, 2 * high - low
        ends = np.nan_to_num(probe.ends[has_value] if has_value.any() else probe.ends).astype(float)
        # Unequal weights, so that a symmetry cannot hide a jump.
        self._weights = 0.7 ** np.arange(ends.shape[1]) / (np.ptp(ends, axis=0) + 1e-300)
        self._store(self.probe, probe)

    def loosen_if_alike(self, probe: OneWay, tolerance: float) -> None:
        exact, (low, high) = self._layers.reshape(-1, 2)[self.probe, 0], self._bounds
        errors = np.abs(np.clip(probe.values, low, high) - np.clip(exact, low, high))
        is_alike = (errors <= _PROBE_ERROR * self._level) | (
            np.isnan(exact) & np.isnan(probe.values)
        )
        if is_alike.mean() >= _PROBE_SHARE:
            self.run, self._cost = replace(self.run, tolerance=tolerance), probe.seconds_per_point

    def begin(self, step: int) -> Indices:
        """Goes on to a finer lattice, and gives the points to compute on it."""
        self._step, mispredicted = step, np.concatenate(self._surprises)
        self._surprises = []
        predict(self._layers, self._statuses, self._known, step)
        if step >= _FULL_STEP:
            return claim_around(self._known, self._lattice(step), step, 0)
        return claim_around(self._known, mispredicted, step, 1)

    def accept(self, points: Indices, result: OneWay, pursues: bool) -> Indices:
        """Takes the points' results, and gives more of this lattice where they were a surprise."""
        predicted = self._layers.reshape(-1, 2)[points, 0]
        self._store(points, result)
        error = _SURPRISE * self._level
        mispredicted = surprises(self._layers, self._statuses, points, predicted, self._step, error)
        self._surprises.append(mispredicted)
        return claim_around(self._known, mispredicted if pursues else points[:0], self._step, 1)

    def sketch(self) -> Sketch:
        step, (nx, ny) = self._step, self._scene.resolution
        while step := step // 2:
            predict(self._layers, self._statuses, self._known, step)
        return Sketch(self._layers[:ny, :nx, 0].copy(), self._statuses[:ny, :nx].copy())

    def _store(self, points: Indices, result: OneWay) -> None:
        assert result.ends is not None
        flat = self._layers.reshape(-1, 2)
        with np.errstate(all="ignore"):
            flat[points, 0], flat[points, 1] = result.values, (result.ends * self._weights).sum(1)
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
