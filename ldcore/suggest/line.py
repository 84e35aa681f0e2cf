"""A window and times that suit a system of one variable."""

import numpy as np

from ..dynamics.core.newton import Control, newton
from ..dynamics.sets.equilibria import rest_residual
from ..scene import Scene
from .landmarks import landmarks_of
from .times import rounded_time

_FOLDINGS, _ITERATIONS = 6, 12


def suggested_line(scene: Scene) -> dict[str, object]:
    """Settings whose window holds the points of rest, at every phase of a forcing."""
    system, marks = scene.system, landmarks_of(scene.system)
    (size,), (period,), roots = marks.scale, marks.periods, [marks.roots]
    if not system.autonomous:
        starts = np.linspace(-2, 2, 40)[:, None] * (size + np.abs(marks.roots).max(initial=0))
        for t in np.linspace(0, system.period or scene.tau_f, 7):
            at_rest = newton(rest_residual(system, t), starts, Control(marks.scale))
            roots.append(at_rest.points[at_rest.converged])
    known = np.concatenate(roots)
    ends = (known.min(), known.max()) if len(known) else (0, 0)
    low, high = np.mean(ends) + max(size, ends[1] - ends[0]) * np.array([-0.8, 0.8])
    if period > 0:
        low, high = -period / 2, period / 2
    elif marks.positive:
        low = max(low, 0)
    (low,), (high,) = marks.within_tables(np.array([[low], [high]]))
    states = np.linspace(low, high, 64)[:, None]
    rates = np.abs(system.jacobian(states).ravel()) + np.abs(system.velocity(states).ravel()) / size
    rates = rates[np.isfinite(rates) & (rates > 0)]
    if system.is_discrete:
        tau = float(_ITERATIONS)
    else:
        tau = rounded_time(_FOLDINGS / np.median(rates)) if len(rates) else scene.tau_f
    duration, reach = system.period or tau, 3 * (high - low)
    walls = 0 if marks.positive else low - reach, high + reach
    # A narrow window far from 0 needs more digits.
    digits = 3 + max(0, int(np.log10(max(-low, high) / (high - low))))
    return {
        "window": ((float(f"{low:.{digits}g}"), float(f"{high:.{digits}g}")), (0, duration)),
        "tau_f": max(tau, duration),
        "tau_b": max(tau, duration),
        "escape_box": None if period > 0 else [walls],
    }
