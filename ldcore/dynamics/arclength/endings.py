"""How a branch of cycles ends: on an equilibrium that it shrinks to, or with an infinite period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from .cycle_family import CycleFamily
from .family import EquilibriumFamily, Point, at_value

# A cycle is born at a Hopf point with this share of the window as its size.
FIRST_SIZE = 5e-3
# A cycle passes by an equilibrium if it comes within this share of its own size.
_PASSING = 0.03
# The value has stopped changing if an e-folding of the period moves it by this share of the range.
_SETTLED = 1e-5
# T ∝ |μ − μ_fold|^(−1/2) is tested only within this share of the range from the fold.
_BY_THE_FOLD = 3e-4
# What will do instead of _SETTLED on a branch that cannot be followed any further.
_NEARLY_SETTLED = 1e-3
# A variable that a cycle hardly moves gets this share of the cycle's size as its unit.
_LEAST_SPREAD = 0.1
# Beside a saddle, the rates differ from their linear part by less than this share.
_NONLINEAR = 0.1


class Limit(NamedTuple):
    """The equilibrium that cycles of ever longer period run into. It `is_fold`, or a saddle."""

    point: Point
    is_fold: bool


def size_of(point: Point) -> float:
    """A cycle's greatest width, as a share of the window's."""
    return float(np.ptp(point.states / point.family.interval.scales.size, axis=0).max())


def length_of(point: Point) -> float:
    """The length of a cycle's loop, in widths of the window."""
    chords = np.diff(point.states, axis=0) / point.family.interval.scales.size
    return float(np.linalg.norm(chords, axis=1).sum())


def has_shrunk(before: Point, point: Point) -> bool:
    return isinstance(point.family, CycleFamily) and size_of(point) < min(
        FIRST_SIZE, size_of(before)
    )


def infinite_period(
    before: Point, point: Point, folds: Sequence[Point], is_lost: bool = False
) -> Limit | None:
    """The limit of a cycle whose period grows while its value settles.

    If the branch `is_lost`, a value that has nearly settled will do.
    """
    family, interval = point.family, point.family.interval
    if not isinstance(family, CycleFamily) or point.period <= before.period:
        return None
    # The change of the value in one e-folding of the period, now and over the last step.
    slope = point.tangent[-1] * point.period / (family.parts(point.tangent)[1].sum() or np.nan)
    secant = (point.value - before.value) / np.log(point.period / before.period)
    units = np.ptp(point.states, axis=0) + interval.scales.size * size_of(point) * _LEAST_SPREAD

    def gap(cycle: Point, state: Floats) -> float:
        return float(np.abs(interval.scales.offset(cycle.states, state) / units).max(axis=1).min())

    for fold in folds:
        # There the period grows as the inverse square root of the distance in the value.
        left = fold.value - point.value
        obeys_the_law = abs(slope / 2 - left) < abs(left) / 5
        if (
            abs(left) < _BY_THE_FOLD * interval.width_at(point.value)
            and obeys_the_law
            and gap(point, fold.states[0]) < _PASSING
        ):
            return Limit(fold, True)
    if not max(abs(slope), abs(secant)) < interval.width_at(point.value) * (
        _NEARLY_SETTLED if is_lost else _SETTLED
    ):
        return None
    speeds = np.abs(interval.linearised(point.states, point.value)[0] / units).max(axis=1)
    slowest = np.append(point.states[speeds.argmin()], point.value)
    saddle = at_value(EquilibriumFamily(interval), slowest)
    if saddle is None or not 0 < gap(point, saddle.states[0]) < _PASSING:
        return None
    rates = saddle.spectrum.real
    velocity = interval.linearised(slowest[:-1], point.value)[0] / units
    jacobian = interval.linearised(saddle.states[0], point.value)[1][:, :-1]
    linear = jacobian @ interval.scales.offset(slowest[:-1], saddle.states[0]) / units
    is_linear = np.linalg.norm(velocity - linear) < _NONLINEAR * np.linalg.norm(linear)
    if not (is_linear and rates.min() < 0 < rates.max()):
        return None
    # A canard too may pass a saddle at a settled value. But beside a homoclinic orbit all that the
    # period gains is spent in coming nearer to the saddle, and in leaving it again.
    e_foldings = np.log(gap(before, saddle.states[0]) / gap(point, saddle.states[0]))
    spent = e_foldings * (1 / rates[rates > 0].min() - 1 / rates[rates < 0].max())
    is_explained = 0.1 < spent / (point.period - before.period) < 2
    return Limit(saddle, False) if is_explained else None


def half_period_gap(point: Point) -> float:
    """How far an orbit is from repeating itself after half its period, as a share of the window."""
    half = point.family.halfway(point.unknowns)
    scales = point.family.interval.scales
    return np.inf if half is None else float(scales.distance(half, point.states[0]))
