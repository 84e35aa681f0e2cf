"""Where a system's equilibria lie, and at what scale, when no window is given."""

from typing import NamedTuple

import numpy as np

from ..dynamics.core.merging import distinct
from ..dynamics.core.newton import Control, Solutions, newton, weakest_directions
from ..dynamics.core.thresholds import SAFETY
from ..dynamics.sets.equilibria import rest_residual
from ..notation.evaluation import parts
from ..notation.forcing import period_in
from ..notation.tables import lookups
from ..runtime.arrays import Floats, Mask
from ..system import System

# Sizes are sought within this many decades of 1, or more if the equations have extreme numbers.
_DECADES, _MOST_DECADES, _EXTREME = 12, 36, 9
_MOST, _MANY = 12, 60


class Landmarks(NamedTuple):
    """`roots` (k, n) are the points of rest that a window should hold.

    `scale` (n,) is a guess at each variable's size. `periods` has the period of the rates in each
    variable, or NaN. If `positive`, the variables are amounts: the flow
    keeps them from going below 0. `limits` (2, n) are those of the tables, or NaN.
    """

    roots: Floats
    scale: Floats
    periods: Floats
    positive: bool
    limits: Floats

    def within_tables(self, box: Floats) -> Floats:
        """The corners (2, n) cut to the tables. Without a root there, it is all of a table."""
        cut = np.fmin(np.fmax(box, self.limits[0]), self.limits[1])
        is_whole = np.isfinite(self.limits[0]) & ((cut[0] >= cut[1]) | (len(self.roots) == 0))
        return np.where(is_whole, self.limits, cut)


def tabulated_range(system: System, name: str) -> tuple[float, float]:
    """The range of a variable, or of t, that all tables of it cover. NaN if there is none."""
    looks = [look for look, _ in lookups(system.equations.expressions)] if system.tables else []
    pairs = [pair for look in looks for pair in zip(look.args, look.table.ranges, strict=True)]
    lows, highs = np.reshape([ends for x, ends in pairs if str(x) == name], (-1, 2)).T
    is_known = len(lows) and lows.max() < highs.min()
    return (lows.max(), highs.min()) if is_known else (np.nan, np.nan)


def landmarks_of(system: System) -> Landmarks:
    periods = system.angles.copy()
    for k in np.flatnonzero(np.isnan(periods) & system.has_rates):
        period = period_in(system.variables[k], system.active_rates(), system.parameters)
        periods[k] = period or np.nan
    limits = np.transpose([tabulated_range(system, name) for name in system.variables])
    with np.errstate(all="ignore"):
        roots, is_continuum = _roots(system, periods, limits, _DECADES)
        if not roots.any() and _decades(system) > _DECADES:
            roots, is_continuum = _roots(system, periods, limits, _MOST_DECADES)
        positive = system.is_steady and _keeps_positive(system, roots)
        if positive:
            roots = roots[(roots >= 0).all(axis=1)]
        if is_continuum:
            roots = _turning_points(system, roots)
        scale = _scale(system, roots[:_MOST], periods, limits)
        return Landmarks(roots[:_MOST], scale, periods, positive, limits)


def _decades(system: System) -> int:
    written = [float(x) for x in parts(system.equations.expressions) if x.is_Rational or x.is_Float]
    numbers = np.abs([*written, *system.values])
    is_extreme = (np.abs(np.log10(numbers[numbers > 0])) > _EXTREME).any()
    return _MOST_DECADES if is_extreme else _DECADES


def _roots(system: System, periods: Floats, limits: Floats, decades: int) -> tuple[Floats, bool]:
    """The roots, nearest the origin first, and whether they are samples of a curve."""
    n, random = len(periods), np.random.default_rng(0)
    magnitudes = 10.0 ** np.arange(-decades, decades + 0.1, 0.5)
    sizes = np.concatenate(
        [
            np.repeat(magnitudes, 8)[:, None]
            * 10 ** random.uniform(-0.7, 0.7, (8 * len(magnitudes), n)),
            random.choice(magnitudes[6:-6], (400, n)),
            10 ** random.uniform(-2, 2, (200, n)),
        ]
    )
    sizes = np.where(np.isnan(periods), sizes, periods * random.uniform(0, 0.5, sizes.shape))
    signs = random.choice([-1, 1, 1, 0], sizes.shape, p=[0.3, 0.3, 0.3, 0.1])
    signs[::3] = 1
    residual = rest_residual(system)
    widths = limits[1] - limits[0]
    starts = np.where(
        np.isnan(widths), sizes * signs, limits[0] + widths * random.random(sizes.shape)
    )
    rough = newton(residual, starts, Control(np.where(np.isnan(widths), sizes, widths / 4)))
    # Once more at each one's own size. Seen from a distant start, a rate that only tends to 0
    # passes for a root.
    states = _without_noise(rough.only(rough.converged))
    own = np.where(states == 0, 1e-30, np.abs(states))
    roots = newton(residual, states, Control(own, rounds=40))
    roots = roots.only(roots.converged)
    states = _without_noise(roots)
    errors = np.maximum(roots.errors, 1e-9 * np.where(np.isnan(periods), np.abs(states), periods))
    states -= np.nan_to_num(periods * np.round(states / periods - 1e-9))
    order = np.argsort(np.abs(states).sum(axis=1) + errors.sum(axis=1), kind="stable")
    order = order[~_has_underflowed(roots.jacobians)[order] | ~states[order].any(axis=1)]
    # A root's error is unbounded along a curve of roots, so the samples are told apart by place.
    apart = order[distinct(states[order], 1e-5 * np.abs(states[order]) + 1e-300, 4 * _MANY)]
    is_singular = weakest_directions(roots.jacobians[apart], np.abs(states[apart]) + 1e-300)[0]
    if len(apart) > _MANY and is_singular.mean() > 0.8:
        # A curve's stability may change far beyond its nearest samples.
        return states[order], True
    return states[order[distinct(states[order], errors[order], 4 * _MOST)]], False


def _has_underflowed(jacobians: Floats) -> Mask:
    """Far out, as on a Morse potential's plateau, a rate and all its slopes may round to 0."""
    is_flat = np.asarray(~jacobians.any(axis=2))
    # A rate that is flat at every root may simply be 0.
    return np.asarray(is_flat.all(axis=1) | (is_flat & ~is_flat.all(axis=0)).any(axis=1))


def _without_noise(roots: Solutions) -> Floats:
    """The points, with 0 for each component that is no larger than its error."""
    return np.where(np.abs(roots.points) <= SAFETY * roots.errors, 0, roots.points)


def _turning_points(system: System, roots: Floats) -> Floats:
    """Of samples of a curve of equilibria, the first and one beyond where stability changes."""
    rates = np.linalg.eigvals(np.nan_to_num(system.jacobian(roots)))
    growth = rates.real.sum(axis=1)
    signs = np.sign(growth) * (np.abs(growth) > 1e-9 * np.abs(rates).max(axis=1))
    changed = roots[signs * signs[np.abs(signs).argmax()] < 0][:1]
    # So far out that the change lies near the middle of the two.
    return np.concatenate([roots[:1], 2.5 * changed]) if len(changed) else roots[:1] * 0


def _keeps_positive(system: System, roots: Floats) -> bool:
    """Whether no trajectory leaves the positive orthant, and that is no accident of symmetry."""
    n, amounts = roots.shape[1], roots[(roots >= 0).all(axis=1) & roots.any(axis=1)]
    if not len(amounts):
        return False
    # Any rate that is positive at 0 keeps one variable positive, so that alone says little.
    if n == 1 and (roots < 0).any() and roots.all():
        return False
    sizes = np.median(amounts, axis=0) + amounts.mean(axis=0)
    states = np.where(sizes > 0, sizes, sizes.max()) * 10 ** np.random.default_rng(0).uniform(
        -2, 1, (200, n)
    )
    rates = system.velocity(states)
    for k, flip in enumerate(1 - 2 * np.eye(n)):
        if (system.velocity(states * (flip > 0))[:, k] < 0).any():
            return False
        mirrored = [system.velocity(states * way) * way for way in (flip, -1)]
        if any(np.allclose(image, rates, rtol=1e-9, atol=0) for image in mirrored):
            return False
    return True


def _scale(system: System, roots: Floats, periods: Floats, limits: Floats) -> Floats:
    """The spread of the roots, or else the distance over which the equations stop being linear."""
    n = len(periods)
    centre = roots[0] if len(roots) else np.nan_to_num(limits.mean(axis=0))
    scale = np.ptp(roots, axis=0) if len(roots) else np.zeros(n)
    scale[scale <= 1e-6 * np.abs(centre)] = 0
    scale = np.where(np.isnan(periods), scale, periods)
    scale = np.where(scale == 0, np.nan_to_num(limits[1] - limits[0]), scale)
    jacobian = np.nan_to_num(system.jacobian(centre), posinf=0, neginf=0)
    for k in np.flatnonzero(scale == 0).tolist():
        scale[k] = 2 * _linear_reach(system, centre, jacobian, k) or 2 * abs(centre[k])
    if not scale.any():
        scale[0] = 4  # a linear system looks the same at every scale
    for _ in range(n):
        for k in np.flatnonzero(scale == 0).tolist():
            scale[k] = _coupled(system, centre, scale, k)
    return np.where(scale > 0, scale, scale.max())


def _linear_reach(system: System, centre: Floats, jacobian: Floats, k: int) -> float:
    """How far along variable k the spectrum first changes by its own size; 0 if it never does."""
    decades = _decades(system)
    distances = np.logspace(-decades, decades, 16 * decades + 1)
    states = centre + np.outer([distances, -distances], np.eye(len(centre))[k])
    matrices = np.nan_to_num(system.jacobian(states), posinf=1e100, neginf=-1e100).clip(
        -1e100, 1e100
    )
    rate = np.abs(np.linalg.eigvals(jacobian)).max()
    changes = np.abs(np.linalg.eigvals(matrices - jacobian)).max(axis=1)
    squares = np.abs(np.einsum("kij,kji->k", matrices, matrices) - np.trace(jacobian @ jacobian))
    reached = (np.maximum(changes, np.sqrt(squares / 2)) > rate).reshape(2, -1).any(axis=0)
    return float(distances[reached.argmax()]) if rate and reached.any() else 0.0


def _coupled(system: System, centre: Floats, scale: Floats, k: int) -> float:
    """A scale for variable k at which it answers those that have one, as a velocity a position."""
    states = centre + scale * np.random.default_rng(0).uniform(-0.5, 0.5, (64, len(scale)))
    jacobians = np.nan_to_num(system.jacobian(states), posinf=0, neginf=0)
    rate = np.median(np.abs(np.linalg.eigvals(jacobians)).max(axis=1))
    sizes = np.median(np.abs(jacobians), axis=0)
    driven, drives = sizes[k] @ scale, (sizes[:, k] / np.where(scale > 0, scale, np.inf)).sum()
    if driven and drives:
        return float(np.sqrt(driven / drives))
    if driven and rate:
        return float(driven / rate)
    return float(rate / drives) if drives else 0.0
