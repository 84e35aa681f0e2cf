"""Curves that consist of equilibria, as the line I = 0 of an epidemic does."""

from collections.abc import Callable

import numpy as np

from ...runtime.arrays import Floats
from ..core.newton import Control, Evaluation, Residual, are_isolated, newton
from ..core.scales import Scales

# In window widths: the step along a curve, and the most that is followed each way.
_STRIDE, _LONGEST = 1 / 80, 10
_SEEDS_A_SIDE = 14
_MOST_CURVES = 40


def equilibrium_curves(scales: Scales, residual: Residual) -> list[Floats]:
    """Those that lie in the slice, as states (k, n) in order.

    Each is followed both ways from a seed, with a secant predictor and Newton's method as the
    corrector; see Allgower and Georg, "Numerical Continuation Methods", chapter 2.
    """
    if len(scales.columns) < 2:
        return []
    control = Control(scales.size)

    def in_the_slice(states: Floats) -> Evaluation:
        """Without their columns, the hidden variables stay as they are."""
        evaluation = residual(states)
        return evaluation._replace(jacobians=np.where(scales.is_hidden, 0, evaluation.jacobians))

    def step(state: Floats, headings: Floats) -> Floats | None:
        """The root a stride away, along the first of the headings (k, n) that has one."""
        guesses = (
            state + _STRIDE * headings / np.linalg.norm(headings / scales.size, axis=1)[:, None]
        )
        roots = newton(in_the_slice, guesses, control)
        is_near = roots.converged & (scales.distance(roots.points, guesses) < _STRIDE / 2)
        return roots.points[is_near][0] if is_near.any() else None

    roots = newton(in_the_slice, scales.grid(_SEEDS_A_SIDE), control)
    roots = roots.only(roots.converged & (scales.outside(roots.points) < _STRIDE))
    roots = roots._replace(jacobians=residual(roots.points).jacobians)
    seeds = roots.points[~are_isolated(residual, roots, control)]
    angles = np.arange(8) * np.pi / 4
    compass = np.zeros((len(angles), len(scales.size)))
    compass[:, scales.columns] = np.column_stack([np.cos(angles), np.sin(angles)])
    compass *= scales.size
    # Where the rates vanish all around, there is no curve to follow.
    seeds = seeds[scales.velocity(seeds[:, None] + _STRIDE / 2 * compass).any(axis=(1, 2))]
    curves = []
    for _ in range(_MOST_CURVES):
        if not len(seeds):
            break
        curve = _continued(scales, step, seeds[0], compass)
        if len(curve) > 1 and not np.array_equal(curve[0], curve[-1]):
            behind = _continued(scales, step, seeds[0], curve[:1] - curve[1])
            curve = np.concatenate([behind[:0:-1], curve])
        seeds = seeds[scales.distance(seeds[:, None], curve).min(axis=1) > _STRIDE]
        if len(curve) > 2:
            curves.append(curve)
    return curves


def _continued(
    scales: Scales,
    step: Callable[[Floats, Floats], Floats | None],
    start: Floats,
    headings: Floats,
) -> Floats:
    """The curve from `start` until it ends, leaves the window, or comes back to `start`."""
    points = [start]
    while (
        len(points) < _LONGEST / _STRIDE and (following := step(points[-1], headings)) is not None
    ):
        points.append(following)
        if len(points) > 4 and scales.distance(following, start) < _STRIDE:
            return np.array([*points, start])
        if not scales.shows(following):
            break
        headings = (following - points[-2])[None]
    return np.array(points)
