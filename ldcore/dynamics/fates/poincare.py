"""Poincaré sections: stroboscopic ones of a forced system, and the returns to a slice."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...kernel.solvers.differential import DifferentialStepper
from ...kernel.steppers import stepper_for
from ...notation.forcing import period_in
from ...runtime.arrays import Floats, Point
from ...runtime.memo import RESULTS
from ...scene import Scene
from ...status import Status
from ..core.angles import wrapped
from ..core.crossings import section_crossings
from ..core.scales import Scales
from ..core.thresholds import CURVE_TOLERANCE, TRANSIENT_PERIODS

START, PERIODS = (1.0, 0.0), 15_000
# An orbit that takes more is given up.
_STEPS_OF_A_PERIOD = 6000
# Each set of 16 starts, which the kernel moves at once, shares in so many steps.
_STEPS_OF_RETURNS = 50_000


def poincare_section(
    scene: Scene, start: Point = START, start_time: float = 0.0, periods: int = PERIODS
) -> Floats:
    """Points (k, 2) of the orbit from `start` at `start_time`, once a period at the phase of t0.

    The first hundred periods are left out.
    """
    period = scene.system.period
    if period is None:
        raise InputError("A Poincaré section needs periodic forcing, such as cos(omega*t).")
    run = replace(scene.run("forward"), t0=0.0, span=period, max_steps=_STEPS_OF_A_PERIOD)
    run = replace(run, integrand="p-norm", p=0.5)

    def orbit() -> Floats:
        state = replace(scene, t0=start_time).states(*start)[None]
        to_phase_zero = stepper_for(replace(run, t0=start_time, span=-start_time % period))
        (first,) = to_phase_zero.integrate(state).ends
        visited = DifferentialStepper(run).iterate(first, TRANSIENT_PERIODS + periods)
        return visited[TRANSIENT_PERIODS:]

    key = ("poincare", run, scene.slice, start, start_time, periods)
    states = RESULTS.once(key, orbit, lambda states: states.nbytes)
    # One long orbit serves every phase: its points need only be carried on to t0.
    carried = stepper_for(replace(run, span=scene.t0 % period)).integrate(states)
    return _wrapped(scene, carried.ends[carried.statuses == Status.COMPLETED])


def has_return_map(scene: Scene) -> bool:
    """Whether trajectories that cross the slice's fixed value are on the slice again."""
    system, plane = scene.system, scene.slice
    stays = not plane.solve or system.conserves_energy
    return system.is_steady and len(plane.fixed) == 1 and stays and not scene.varied


def returns(scene: Scene, starts: Floats) -> list[Floats]:
    """For each allowed start (k, 2), the points (m, 2) at which it comes back to the slice.

    On a plain slice, only those count that cross it the way that the start does.
    """
    scales, states = Scales(scene), scene.states(*np.transpose(starts))
    points = [np.empty((0, 2))] * len(states)
    if not len(allowed := np.flatnonzero(np.isfinite(states).all(axis=1))):
        return points
    steps = _STEPS_OF_RETURNS // (1 + len(allowed) // 16)
    met = section_crossings(scales, scales.follow(states[allowed], 1, steps, CURVE_TOLERANCE))
    column = scene.system.variables.index(scene.slice.fixed[0][0])
    ways = np.sign(scales.velocity(states[allowed])[:, column])
    counts = bool(scene.slice.solve) | (met.rises != -ways[met.owners])
    for number, place in enumerate(allowed.tolist()):
        points[place] = met.states[counts & (met.owners == number)][:, scales.columns]
    return points


def _wrapped(scene: Scene, states: Floats) -> Floats:
    """The states on the slice's axes, brought back to the window wherever the rates repeat."""
    system = scene.system
    points = wrapped(scene, states[:, scene.slice.columns(system)])
    for k, axis in enumerate(scene.slice.axes[: points.shape[1]]):
        if period := period_in(axis, system.active_rates(), system.parameters):
            low = np.mean(scene.window[k]) - period / 2
            points[:, k] = low + (points[:, k] - low) % period
    return points
