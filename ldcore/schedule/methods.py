"""Chooses between the two explicit methods for a large grid, by their steps at a probe.

Steps are counted and not timed, so a scene gets the same method, and the same values, on every run.
"""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..kernel.motion import FTLE, Run
from ..kernel.steppers import stepper_for
from ..runtime.memo import RESULTS
from ..scene import Direction, Scene

_PROBE_SIDE = 7
# A step of order 8 takes this many times as long as one of order 5.
_COST_OF_A_STEP = 1.65
# A grid with fewer points, or fewer steps in all, is done before a second method is compiled.
_LEAST_POINTS, _LEAST_STEPS = 100_000, 5e6


def exact_run(scene: Scene, direction: Direction) -> Run:
    """The scene's run in that direction, with the quicker method if its own is "auto"."""
    run, points = scene.run(direction), math.prod(scene.resolution)
    is_flow = run.system.has_tolerance and not run.system.data and run.integrand != FTLE
    is_flow &= scene.formula is None
    if run.method != "auto" or not is_flow or scene.is_line or points < _LEAST_POINTS:
        return run

    def chosen() -> Run:
        # Off the window's edges and its middle, where trajectories are seldom typical.
        shares = (np.arange(_PROBE_SIDE) + 0.4) / _PROBE_SIDE
        x, y = np.meshgrid(*(low + shares * (high - low) for low, high in scene.window))
        states = scene.states(x.ravel(), y.ravel())
        states = states[np.isfinite(states).all(axis=1)]
        steps = stepper_for(run).integrate(states).steps
        if steps * points / x.size < _LEAST_STEPS:
            return run
        other = replace(run, starts_at_high_order=True)
        try:
            other_steps = stepper_for(other).integrate(states).steps
        except InputError:  # it is too large to compile
            return run
        return other if _COST_OF_A_STEP * other_steps < steps else run

    return RESULTS.once(("method", run, scene.slice, scene.window, points), chosen, lambda _: 0)
