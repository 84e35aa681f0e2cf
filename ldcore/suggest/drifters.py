"""A window, a date and times that suit velocity data."""

import math
from collections.abc import Mapping

import numpy as np

from ..gridded import Source, times
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Window
from ..scene import DIRECTIONS, Scene
from ..status import Status
from .framing import tidy

# Enough e-foldings of the strain to sharpen a crease, unless too many drifters are lost by then.
_FOLDINGS, _MOST_LOST, _SHORTER, _TRIES = 5, 0.33, 0.7, 25
_POINTS, _LONGEST_SIDE, _PROBE_SIDE = 400**2, 640, 24
# The data's own error is far larger.
_TOLERANCE = 1e-5


def suggested_for_data(source: Source, stated: Scene, settings: Mapping[str, object]) -> Scene:
    """See `Scene.suggest`. The date is the middle of the longest stretch without a gap."""
    known = source.archive.times
    stretches = np.split(known, times.gaps(known) + 1)
    if "t0" in settings:
        stretch = min(stretches, key=lambda one: np.abs(one - stated.t0).min())
    else:
        stretch = max(stretches, key=np.ptp)
    middle = stretch[np.argmin(np.abs(stretch - stretch[[0, -1]].mean()))]
    if len(stretch) <= 2:
        middle = stretch.mean()
    t0 = stated.t0 if "t0" in settings else middle
    window = stated.window if "window" in settings else _around_the_water(source, t0)
    usual = {"window": window, "t0": t0, "tolerance": _TOLERANCE, "integrand": "arclength"}
    scene = stated.replace(**{**usual, "resolution": _resolution(stated, window), **settings})
    room = [max(0, stretch[-1] - t0), max(0, t0 - stretch[0])] if len(known) > 1 else [np.inf] * 2
    tau = min(_FOLDINGS / _strain(source, t0), max(room))
    for _ in range(_TRIES):
        tau_f, tau_b = (_rounded_down(min(tau, most)) for most in room)
        scene = scene.replace(**{"tau_f": tau_f, "tau_b": tau_b, **settings})
        if _lost(scene) <= _MOST_LOST:
            break
        tau *= _SHORTER
    return scene


def _around_the_water(source: Source, t0: float) -> Window:
    is_water = source.nearest_record(t0).cells == 0
    ends = []
    for k in (0, 1):
        wet, axis = np.flatnonzero(is_water.any(axis=k)), source.extent.axis(k)
        low, high = axis[[wet[0], wet[-1] + 1]] if len(wet) else axis[[0, -1]]
        # Inwards, to digits that make a short link.
        unit = 10.0 ** math.floor(math.log10((high - low) / 300))
        low, high = tidy(np.array([math.ceil(low / unit), high // unit]) * unit).tolist()
        ends.append((low, high))
    return ends[0], ends[1]


def _resolution(scene: Scene, window: Window) -> list[int]:
    """The points along each axis that make the pixels square."""
    width, height = np.ptp(window, axis=1) * scene.system.metric(np.mean(window, axis=1))
    side = math.sqrt(_POINTS * max(width, height) / min(width, height))
    pixel = max(width, height) / min(side, _LONGEST_SIDE)
    return [max(20, round(length / pixel / 10) * 10) for length in (width, height)]


def _strain(source: Source, t0: float) -> float:
    """A typical rate at which neighbours part, in a day."""
    record, extent = source.nearest_record(t0), source.extent
    nodes = np.stack(np.meshgrid(extent.axis(0)[:1], extent.axis(1)[:-1]), axis=-1)
    cell = np.maximum(extent.metric(nodes) * extent.step, 1e-9 * extent.step[1])
    velocity = record.coefficients[1:-1, 1:-1]
    by_x = np.diff(velocity, axis=1)[:-1] / cell[..., :1]
    by_y = np.diff(velocity, axis=0)[:, :-1] / cell[..., 1:]
    rates: Floats = np.hypot(by_x[..., 0] - by_y[..., 1], by_x[..., 1] + by_y[..., 0]) / 2
    speed = np.abs(velocity).max() / np.max(cell * extent.counts)
    wet = rates[record.cells == 0]
    return float(max(np.median(wet) if len(wet) else 0, speed)) or 1.0


def _rounded_down(value: float) -> float:
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit + 1e-9) * unit:.2g}")


def _lost(scene: Scene) -> float:
    """The share of the drifters that do not last, in the worse direction."""
    states = scene.states(*np.meshgrid(*scene.replace(resolution=_PROBE_SIDE).grid())).reshape(
        -1, 2
    )
    plain = scene.replace(integrand="arclength")
    afloat = stepper_for(plain.replace(tau_f=0).run("forward")).integrate(states).statuses == 0
    ends = (stepper_for(plain.run(way)).integrate(states[afloat]).statuses for way in DIRECTIONS)
    return max(float(np.mean(one > Status.ESCAPED)) if len(one) else 0 for one in ends)
