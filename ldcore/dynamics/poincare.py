"""The stroboscopic Poincaré section of a periodically forced system."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Point
from ..runtime.cache import RESULTS
from ..scene import Scene
from ..status import Status
from .angles import wrapped

START, PERIODS = (1.0, 0.0), 15_000
_TRANSIENT = 100
_STEPS_PER_PERIOD = 2000


def poincare_section(
    scene: Scene, start: Point = START, start_time: float = 0.0, periods: int = PERIODS
) -> Floats:
    """Points (k, 2) of the orbit from `start` at `start_time`, once a period at the phase of t0.

    The first hundred periods are left out.
    """
    period = scene.system.period
    if period is None:
        raise InputError("A Poincaré section needs periodic forcing, such as cos(omega*t).")
    run = replace(scene.run("forward"), t0=0.0, span=period, p=0.5, max_steps=_STEPS_PER_PERIOD)

    def orbit() -> Floats:
        state = replace(scene, t0=start_time).states(*start)[None]
        to_phase_zero = stepper_for(replace(run, t0=start_time, span=-start_time % period))
        (first,) = to_phase_zero.integrate(state).ends
        return stepper_for(run).iterate(first, _TRANSIENT + periods)[_TRANSIENT:]

    key = ("poincare", run, scene.slice, start, start_time, periods)
    states = RESULTS.once(key, orbit, lambda states: states.nbytes)
    # One long orbit serves every phase: its points need only be carried on to t0.
    carried = stepper_for(replace(run, span=scene.t0 % period)).integrate(states)
    return _wrapped(scene, carried.ends[carried.statuses == Status.COMPLETED])


def _wrapped(scene: Scene, states: Floats) -> Floats:
    """The states on the slice's axes, with angles brought back to the window."""
    system, columns = scene.system, scene.slice.columns(scene.system)
    points, probes = wrapped(scene, states[:, columns]), states[:16]
    for k, column in enumerate(columns):
        if not np.isnan(system.angles[column]):
            continue
        here, turned, halfway = (
            system.velocity(probes + turn * np.eye(states.shape[1])[column], 1.0)
            for turn in (0, 2 * math.pi, 1)
        )
        if np.allclose(here, turned) and not np.allclose(here, halfway):
            low = np.mean(scene.window[k]) - math.pi
            points[:, k] = low + (points[:, k] - low) % (2 * math.pi)
    return points
