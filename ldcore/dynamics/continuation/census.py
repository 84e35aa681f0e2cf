"""The equilibria at many values of a parameter at once, and at any scale.

They start the branches of a diagram, and each must come to lie on one. They also show where a
range that is far too wide has its detail.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Mask
from ..arclength.family import ParameterInterval
from ..core.newton import Control, Evaluation, newton
from ..core.thresholds import ROUNDING, SAFETY

_EVEN_VALUES = 32
# As a share of the range: the values that stand for its ends, at which a model is often singular.
_INSIDE_THE_ENDS = 1e-3
# The ladder of values goes down towards 0 by this factor, so many times.
_RUNG, _RUNGS = 10**0.5, 16
# Each value gets about so many starts for one variable, and this many at least.
_STARTS, _FEWEST_STARTS = 96, 8
# Starts lie within so many decades of the window's size.
_DECADES = 7
# With a free parameter, this many times the starts of one value are tried.
_FREE_VALUES = 8
_TOLERANCE, _ROUNDS = 1e-10, 100
# Two roots are one, and a root is well known, to this share of its own size.
_SAME_ROOT = 1e-6
# A root that is known to this share exists. On the next rung, rounding may blur a well-known one.
_EXISTS = 1e-3
# Along a power law, the logarithms' second difference from rung to rung is below this.
_BENT = 0.1


class Roots(NamedTuple):
    """Equilibria (k, n), each at a value (k,) of its own."""

    states: Floats
    values: Floats

    def only(self, chosen: np.ndarray) -> "Roots":
        return Roots(self.states[chosen], self.values[chosen])

    def joined(self, other: "Roots") -> "Roots":
        return Roots(np.r_[self.states, other.states], np.r_[self.values, other.values])


def even_values(interval: ParameterInterval) -> Floats:
    """Across the range, and off any round number."""
    shares = (np.arange(_EVEN_VALUES) + 0.4137) / _EVEN_VALUES
    return interval.values_at(np.r_[_INSIDE_THE_ENDS, shares, 1 - _INSIDE_THE_ENDS])


def ladder(interval: ParameterInterval) -> Floats:
    """The values of the range that come ever nearer to 0."""
    rungs = 0.7713 * max(abs(interval.low), abs(interval.high)) / _RUNG ** np.arange(1, _RUNGS + 1)
    rungs = np.r_[-rungs, rungs]
    return rungs[(interval.low < rungs) & (rungs < interval.high)]


def roots_at(interval: ParameterInterval, values: Floats, count: int = 0) -> Roots:
    """Those that `count` starts for each value lead to, in the window and at many other scales."""
    values, count = (
        np.sort(values),
        count or max(_FEWEST_STARTS, _STARTS // len(interval.scales.size)),
    )
    starts = Roots(_starts(interval, count * len(values)), np.repeat(values, count))
    found = _distinct(interval, polished(interval, starts))
    # What one value has is the best start for its neighbours.
    places = np.searchsorted(values, found.values)
    beside = [values[(places + step).clip(0, len(values) - 1)] for step in (-1, 0, 1)]
    again = Roots(np.tile(found.states, (3, 1)), np.concatenate(beside))
    return _distinct(interval, polished(interval, again))


def roots_anywhere(interval: ParameterInterval) -> Roots:
    """With the value free, Newton's method also finds a closed branch that no value meets."""
    count = _FREE_VALUES * max(_FEWEST_STARTS, _STARTS // len(interval.scales.size))
    random, scales = np.random.default_rng(1), interval.scales
    values = interval.values_at(random.random(count))
    states = scales.centre + scales.size * random.uniform(-0.6, 0.6, (count, len(scales.size)))
    sizes = np.c_[np.broadcast_to(scales.size, states.shape), interval.unit_at(values)]
    found = newton(
        _Rates(interval, False), np.c_[states, values], Control(sizes, _TOLERANCE, _ROUNDS // 2)
    )
    points = found.points[found.converged]
    points = points[(interval.low < points[:, -1]) & (points[:, -1] < interval.high)]
    return _distinct(interval, polished(interval, Roots(points[:, :-1], points[:, -1])))


def polished(interval: ParameterInterval, guesses: Roots, within: float = _SAME_ROOT) -> Roots:
    """Each guess's root at its own value. The state is NaN unless that is known to that share."""
    states, values, least = guesses.states, guesses.values, ROUNDING * interval.scales.size
    errors = np.zeros_like(states)
    # Seen from a distant start, a rate that only tends to 0 passes for a root. So the second pass
    # is at each one's own size.
    for rounds in (_ROUNDS, _ROUNDS // 5):
        rows, states = np.flatnonzero(np.isfinite(states).all(axis=1)), states.copy()
        if not len(rows):
            break
        shares = np.abs(states[rows] / interval.scales.size).max(axis=1, keepdims=True)
        floors = interval.scales.size * np.minimum(shares, 1) / 100 + least
        sizes = np.c_[np.abs(states[rows]) + floors, interval.unit_at(values[rows])]
        control = Control(sizes, _TOLERANCE, rounds)
        found = newton(_Rates(interval, True), np.c_[states[rows], values[rows]], control)
        points, errors[rows] = found.points[:, :-1], found.errors[:, :-1]
        is_zero = np.abs(points) <= SAFETY * _TOLERANCE * sizes[:, :-1]
        allowed = within * (sizes[:, :-1] + np.abs(points))
        is_known = found.converged & (errors[rows] < allowed).all(axis=1)
        states[rows] = np.where(is_known[:, None], np.where(is_zero, 0, points), np.nan)
    return Roots(interval.scales.wrapped(states), values)


def are_same(interval: ParameterInterval, one: Floats, other: Floats) -> Mask:
    """Whether states (..., n) at one value are the same root."""
    scales = interval.scales
    shares = np.maximum(np.abs(one), np.abs(other)) / scales.size
    shares = np.where(np.isnan(scales.system.angles), shares, 1).max(axis=-1)
    gaps = np.abs(scales.offset(one, other) / scales.size).max(axis=-1)
    return np.asarray(gaps <= _SAME_ROOT * shares + ROUNDING)


@np.errstate(all="ignore")
def finest_value(interval: ParameterInterval, on_the_ladder: Roots) -> float | None:
    """The value nearest to 0 at which an equilibrium still changes its kind or its power law.

    Nearer to 0 than that, each only goes on as it did.
    """
    states, values = on_the_ladder
    if not len(values):
        return None
    slopes = interval.linearised(states, values)[1]
    moves = -np.einsum(
        "kij,kj->ki", np.linalg.pinv(np.nan_to_num(slopes[..., :-1]), 0), slopes[..., -1]
    )
    powers = np.nan_to_num(moves * values[:, None] / states, posinf=0, neginf=0)
    beside = [
        polished(interval, Roots(states * step**powers, values * step), _EXISTS)
        for step in (1 / _RUNG, _RUNG)
    ]
    (below, kinds_below), (here, kinds), (above, kinds_above) = (
        _character(interval, roots) for roots in (beside[0], on_the_ladder, beside[1])
    )
    bends = np.nan_to_num(np.abs(below - 2 * here + above), posinf=0).max(axis=1)
    changes = (bends > _BENT) | (np.abs([kinds_below - kinds, kinds_above - kinds]) > 0).any(axis=0)
    changing = values[changes]
    return float(changing[np.abs(changing).argmin()]) if len(changing) else None


def _character(interval: ParameterInterval, roots: Roots) -> tuple[Floats, np.ndarray]:
    """The logarithms of the components and of the extreme rates, and the count of growing modes.

    That is -1 where there is no root, and NaN where a mode is too nearly neutral to tell.
    """
    jacobians = interval.linearised(roots.states, roots.values)[1][..., :-1]
    spectra = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
    sizes = np.abs(spectra)
    is_clear = (np.abs(spectra.real) > _SAME_ROOT * sizes).all(axis=1)
    growing = np.where(is_clear, (spectra.real > 0).sum(axis=1), np.nan)
    logarithms = np.log(np.c_[np.abs(roots.states), sizes.min(axis=1), sizes.max(axis=1)])
    return logarithms, np.where(np.isfinite(roots.states).all(axis=1), growing, -1)


@dataclass(frozen=True)
class _Rates:
    """The residual in (state, value). If it `holds_the_value`, one more row keeps that still."""

    interval: ParameterInterval
    holds_the_value: bool

    def __call__(self, unknowns: Floats) -> Evaluation:
        rates, slopes = self.interval.linearised(unknowns[:, :-1], unknowns[:, -1])
        noise = ROUNDING * np.einsum("kij,kj->ki", np.abs(slopes), np.abs(unknowns))
        if not self.holds_the_value:
            return Evaluation(rates, slopes, noise)
        matrices = np.zeros((len(unknowns), unknowns.shape[1], unknowns.shape[1]))
        matrices[:, :-1, :-1], matrices[:, -1, -1] = slopes[..., :-1], 1
        return Evaluation(
            np.pad(rates, ((0, 0), (0, 1))), matrices, np.pad(noise, ((0, 0), (0, 1)))
        )


def _starts(interval: ParameterInterval, count: int) -> Floats:
    """A third lie in the window. The others have any size, and are mostly positive or 0."""
    scales, random = interval.scales, np.random.default_rng(0)
    shape = count, len(scales.size)
    inside = scales.centre + scales.size * random.uniform(-0.6, 0.6, shape)
    decades = random.uniform(-_DECADES, _DECADES, (count, 1)) * random.random((count, 1)) ** 0.5
    signs = np.where(random.random((count, 1)) < 0.5, 1, random.choice([-1, 0, 1], shape))
    anywhere = scales.size * signs * 10 ** (decades + random.uniform(-1, 1, shape))
    is_inside = (np.arange(count) % 3 == 0)[:, None] | ~np.isnan(scales.system.angles)
    return np.where(is_inside, inside, anywhere)


def _distinct(interval: ParameterInterval, roots: Roots) -> Roots:
    roots = roots.only(np.isfinite(roots.states).all(axis=1) & ~interval.are_copies(roots.states))
    order = np.argsort(roots.values, kind="stable")
    return roots.only(np.sort(order[are_first(interval, roots.only(order))]))


def are_first(interval: ParameterInterval, roots: Roots) -> Mask:
    """Of roots in the order of their values, those that repeat no earlier one."""
    is_first = np.ones(len(roots.values), bool)
    rows, earlier = np.arange(len(is_first)), np.searchsorted(roots.values, roots.values)
    while (has_more := earlier < rows).any():
        rows, earlier = rows[has_more], earlier[has_more]
        is_first[rows] = is_new = ~are_same(interval, roots.states[rows], roots.states[earlier])
        rows, earlier = rows[is_new], earlier[is_new] + 1
    return is_first
