"""A system of one variable: its equilibria, and a scene that suits it."""

from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..scene import Scene
from ..suggest.landmarks import landmarks_of
from .angles import shortest
from .equilibria import Equilibrium, FixedPoint, classified
from .newton import Roots, distinct, newton
from .orbit import kind_of

_MOST, _FOLDINGS = 100, 6


def line_equilibria(scene: Scene) -> list[Equilibrium]:
    system, (low, high) = scene.system, scene.window[0]
    if not system.autonomous:
        return []
    starts, centre = np.linspace(low, high, 1001)[:, None], (low + high) / 2
    states, errors = newton(system, starts, np.array([high - low]))
    states = centre + shortest(states - centre, system.angles)
    inside = np.abs(states[:, 0] - centre) <= (high - low) * 0.5000001
    roots = distinct(Roots(states[inside], errors[inside]), _MOST)
    if system.is_discrete:
        multipliers = 1 + system.jacobian(roots.states)[:, 0]
        return [
            FixedPoint(x, m.astype(complex), kind_of(m, 1e-9))
            for x, m in zip(roots.states, multipliers, strict=True)
        ]
    return [classified(system, *root) for root in zip(*roots, strict=True)]


def suggested_line(scene: Scene) -> dict[str, Any]:
    system = scene.system
    marks = landmarks_of(system)
    (size,), (period,) = marks.scale, marks.periods
    roots = [marks.roots]
    if not system.autonomous:
        starts = np.linspace(-2, 2, 40)[:, None] * (size + np.abs(marks.roots).max(initial=0))
        times = np.linspace(0, system.period or scene.tau_f, 7)
        roots += [newton(system, starts, marks.scale, t, rounds=20).states for t in times]
    known = np.concatenate(roots)
    ends = (known.min(), known.max()) if len(known) else (0, 0)
    low, high = np.mean(ends) + max(size, ends[1] - ends[0]) * np.array([-0.8, 0.8])
    low, high = (
        (-period / 2, period / 2) if period > 0 else (max(low, 0) if marks.positive else low, high)
    )
    states: Floats = np.linspace(low, high, 64)[:, None]
    rates = np.abs(system.jacobian(states).ravel()) + np.abs(system.velocity(states).ravel()) / size
    rates = rates[np.isfinite(rates) & (rates > 0)]
    tau = float(f"{_FOLDINGS / np.median(rates):.2g}") if len(rates) else scene.tau_f
    tau = 12 if system.is_discrete else tau
    duration, reach = system.period or tau, 3 * (high - low)
    return {
        "window": ((float(f"{low:.3g}"), float(f"{high:.3g}")), (0, duration)),
        "tau_f": max(tau, duration),
        "tau_b": max(tau, duration),
        "escape_box": None
        if period > 0
        else [(0 if marks.positive else low - reach, high + reach)],
    }
