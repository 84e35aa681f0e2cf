"""The stroboscopic Poincaré section of a periodically forced system."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from ..cache import RESULTS
from ..errors import InputError
from ..notation.expressions import TIME
from ..notation.functions import cos, sin, tan
from ..scene import Scene
from ..status import Status
from ..system import Floats, System
from .trajectories import Point

START, PERIODS = (1.0, 0.0), 15_000
_TRANSIENT, _BATCH = 100, 100
_STEPS_PER_PERIOD = 2000


@functools.lru_cache(maxsize=256)
def forcing_period(system: System) -> float | None:
    """The period of the vector field, if t enters only through commensurate sines and cosines."""
    rates, parameters = sympy.Tuple(*system.active_rates()), set(system.parameters)
    slopes = {wave: wave.args[0].diff(TIME) for wave in rates.atoms(sin, cos, tan)}
    waves = {
        wave: slope
        for wave, slope in slopes.items()
        if slope != 0 and {name.name for name in slope.free_symbols} <= parameters
    }
    if not waves or rates.xreplace({wave: sympy.Dummy() for wave in waves}).has(TIME):
        return None
    frequencies = np.abs(system.evaluate(list(waves.values()), np.zeros(len(system.variables))))
    if not (np.isfinite(frequencies).all() and frequencies.any()):
        return None
    slowest = frequencies[frequencies > 0].min()
    ratios = [Fraction(f / slowest).limit_denominator(16) for f in frequencies]
    if not np.allclose(np.array(ratios, float), frequencies / slowest, rtol=1e-9):
        return None
    return float(2 * math.pi / slowest * math.lcm(*(ratio.denominator for ratio in ratios)))


def poincare_section(
    scene: Scene,
    start: Point = START,
    start_time: float = 0.0,
    periods: int = PERIODS,
    check: Callable[[], object] = lambda: None,
) -> Floats:
    """Points (k, 2) of the orbit from `start` at `start_time`, once a period at the phase of t0.

    The first hundred periods are left out. `check` is called often, and may raise to stop.
    """
    period = forcing_period(scene.system)
    if period is None:
        raise InputError("A Poincaré section needs periodic forcing, such as cos(omega*t).")
    run = replace(scene.run("forward"), t0=0.0, span=period, p=0.5, max_steps=_STEPS_PER_PERIOD)

    def orbit() -> Floats:
        state = replace(scene, t0=start_time).states(*start)[None]
        batches = [replace(run, t0=start_time, span=-start_time % period).integrate(state)[2]]
        for _ in range(math.ceil((periods + _TRANSIENT) / _BATCH)):
            check()
            batches.append(run.strobe(batches[-1][-1], _BATCH))
            if len(batches[-1]) < _BATCH:
                break
        return np.concatenate(batches)[1 + _TRANSIENT :][:periods]

    key = ("poincare", run, scene.slice, start, start_time, periods)
    states = RESULTS.once(key, orbit, lambda states: states.nbytes)
    # One long orbit serves every phase: its points need only be carried on to t0.
    _, statuses, states, _ = replace(run, span=scene.t0 % period).integrate(states)
    return _wrapped(scene, states[statuses == Status.COMPLETED])


def _wrapped(scene: Scene, states: Floats) -> Floats:
    """The states on the slice's axes, with angles brought back to the window."""
    system, columns = scene.system, scene.slice.columns(scene.system)
    points, probes = states[:, columns], states[:16]
    for k, column in enumerate(columns):
        here, turned, halfway = (
            system.velocity(probes + turn * np.eye(states.shape[1])[column], 1.0)
            for turn in (0, 2 * math.pi, 1)
        )
        if np.allclose(here, turned) and not np.allclose(here, halfway):
            low = np.mean(scene.window[k]) - math.pi
            points[:, k] = low + (points[:, k] - low) % (2 * math.pi)
    return points
