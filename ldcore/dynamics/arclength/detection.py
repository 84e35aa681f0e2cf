"""Finds and locates the bifurcations between two neighbouring points of a branch.

Each kind has a test function that changes its sign there. A change counts only if the function
passes through 0, and the spectrum there is that of the kind.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...runtime.arrays import Floats
from ..core.stability import Spectrum
from .family import Point, corrected

# What the spectrum does. An "oscillation" is a Hopf point or a torus.
Change = Literal[
    "fold", "branching", "doubling", "oscillation", "infinite period", "corner", "connection"
]
# At a bifurcation, a test function must be below this share of its size at the step's ends.
_CONTINUOUS = 0.05
# A bifurcation is located to this share of a step.
_PLACED = 1e-5
# Two events are one within this share of the range.
_SAME_VALUE = 1e-4
# Two solutions are one if their signatures differ by less than this.
SAME_SOLUTION = 0.01
# A root lies at a step's end if its test is below this share of the test's change over the step.
_AT_AN_END = 1e-4
# A mode neither grows nor shrinks if its relative growth is below this.
_CRITICAL = 2.5e-3
# At a branch point, the test for folds is below this share of its size at the step's ends.
_NEARLY_SINGULAR = 0.1
# A mode turns if its imaginary part is above this share of its size.
_TURNING = 0.05
# Rounding can split a double real eigenvalue into a pair that turns at this share of the fastest.
_SPLIT_BY_ROUNDING = 1e-10


class Event(NamedTuple):
    """`share` is its place in the step.

    At a pitchfork, and where an orbit merges with that of half its period, the branch `turns` back.
    It `is_multiple` if several modes cross together, as under a symmetry.
    """

    change: Change
    point: Point
    share: float = 0.0
    turns: bool = False
    is_multiple: bool = False

    def is_like(self, other: "Event") -> bool:
        """Whether both are one bifurcation, met twice."""
        point, interval = self.point, self.point.family.interval
        if self.change != other.change or bool(point.period) != bool(other.point.period):
            return False
        if not abs(point.value - other.point.value) < _SAME_VALUE * interval.width_at(point.value):
            return False
        # The last number is the period's, which is doubled on one side of a doubling.
        gaps = np.abs(point.signature - other.point.signature)[:-1]
        return bool(gaps.max() < SAME_SOLUTION * (1 + interval.scales.outside(point.states).max()))


class _NoSolutionError(Exception):
    pass


def _signed_least(factors: Spectrum) -> float:
    """The least factor's size, with the sign of the product. The product could overflow."""
    if not len(factors):
        return 1.0
    sizes = np.abs(factors)
    return float(np.copysign(sizes.min(), np.prod(factors / sizes.clip(1e-300)).real))


def _relative(one: Spectrum, other: Spectrum | float) -> Spectrum:
    return (one + other) / (np.abs(one) + np.abs(other)).clip(1e-300)


def _bounded(point: Point) -> Spectrum:
    return np.where(np.abs(point.spectrum) < 1e100, point.spectrum, 1e100)


def fold_test(point: Point) -> float:
    """It is 0 where an eigenvalue is, or where a multiplier is 1."""
    if point.family.has_multipliers:
        return _signed_least(_relative(_bounded(point), -1))
    return _signed_least(point.spectrum * point.family.interval.scales.slow_time)


def _doubling_test(point: Point) -> float:
    return _signed_least(_relative(_bounded(point), 1)) if point.family.has_multipliers else 1.0


def _oscillation_test(point: Point) -> float:
    """It is 0 where two eigenvalues add up to 0, or two multipliers have the product 1."""
    spectrum = _bounded(point)
    one, other = (spectrum[k] for k in np.triu_indices(len(spectrum), 1))
    is_map = point.family.has_multipliers
    return _signed_least(_relative(one * other, -1) if is_map else _relative(one, other))


TESTS: dict[Change, Callable[[Point], float]] = {
    "fold": fold_test,
    "doubling": _doubling_test,
    "oscillation": _oscillation_test,
}


def critical(point: Point, is_complex: bool = False) -> complex | None:
    """The multiplier or complex eigenvalue that neither grows nor shrinks, if there is one.

    Real eigenvalues have no scale of their own, so of those it is the one nearest to 0.
    """
    spectrum = point.spectrum
    if is_complex:
        fastest = 1.0 if point.family.has_multipliers else point.fastest_rate
        spectrum = spectrum[spectrum.imag > _SPLIT_BY_ROUNDING * fastest]
    if not len(spectrum):
        return None
    if point.family.has_multipliers:
        misses = np.abs(np.abs(spectrum) - 1)
    elif is_complex:
        misses = np.abs(spectrum.real / spectrum.imag)
    else:
        return complex(spectrum[np.abs(spectrum.real).argmin()])
    return complex(spectrum[misses.argmin()]) if misses.min() < _CRITICAL else None


def between(start: Point, end: Point, share: float) -> tuple[Floats, Floats]:
    """The unknowns at a share of a step, on Hermite's cubic, and the step's chord."""
    chord = end.unknowns - start.unknowns
    length = np.linalg.norm(chord / start.units)
    early, late = length * start.tangent - chord, length * end.tangent - chord
    bend = share * (1 - share) * ((1 - share) * early - share * late)
    return start.unknowns + share * chord + bend, chord


def events_in(start: Point, end: Point) -> list[Event]:
    """In the order of the step. Both points must be of one family."""
    family, turns = start.family, bool(start.tangent[-1] * end.tangent[-1] < 0)
    events, size = [], np.linalg.slogdet(start.bordered).logabsdet

    def branching_test(point: Point) -> float:
        sign, logarithm = np.linalg.slogdet(point.bordered)
        return float(sign * np.exp(min(logarithm - size, 100)))

    root = root_between(start, end, branching_test, 0)
    ends = max(abs(fold_test(start)), abs(fold_test(end)))
    if root and abs(fold_test(root[0])) < _NEARLY_SINGULAR * ends:
        # The matrix is singular there, so the tangent comes from the step's ends.
        point, share = root
        heading = ((1 - share) * start.tangent + share * end.tangent) / point.units
        bordered = np.vstack([point.bordered[:-1], heading / np.linalg.norm(heading)])
        point = replace(point, tangent=bordered[-1] * point.units, bordered=bordered)
        events.append(Event("branching", point, share, turns))
    is_conservative = family.interval.system.conserves_energy
    for change, test in TESTS.items():
        if (change == "fold" and events) or (change == "oscillation" and is_conservative):
            continue
        root = root_between(start, end, test, family.noise)
        # Two real eigenvalues may add up to 0 too, at a saddle, and that is no bifurcation.
        if root and (change != "oscillation" or critical(root[0], is_complex=True)):
            events.append(Event(change, *root))
    events.sort(key=lambda event: event.share)
    if not is_conservative:
        events = [*events, *_further_crossings(start, events, end)]
    return sorted(events, key=lambda event: event.share)


class _Count(NamedTuple):
    """The `fewest` and the `most` unstable modes on either side of a point, at its `share`."""

    point: Point
    share: float
    fewest: int
    most: int


def _count_at(event: Event) -> _Count:
    crossing, growths = 2 if event.change == "oscillation" else 1, event.point.growths
    others = growths[np.argsort(np.abs(growths))[crossing:]]
    fewest = int(np.count_nonzero(others > _CRITICAL))
    most = int(np.count_nonzero(others > -_CRITICAL)) + crossing
    return _Count(event.point, event.share, fewest, most)


def _further_crossings(start: Point, events: list[Event], end: Point) -> Iterator[Event]:
    """Those that the counts of unstable modes call for, although no test has changed its sign.

    Under a symmetry two modes cross together, and one test may have two roots in a step.
    """
    first, last = (
        _Count(point, share, point.unstable_modes, point.unstable_modes)
        for point, share in ((start, 0.0), (end, 1.0))
    )
    for one, other in pairwise([first, *map(_count_at, events), last]):
        mode = min(one.most, other.most)
        if (crossing := max(one.fewest, other.fewest) - mode) < 1:
            continue
        root = root_between(one.point, other.point, partial(_growth, mode), start.family.noise)
        if root and (rate := critical(root[0])) is not None:
            share = one.share + root[1] * (other.share - one.share)
            yield Event(_change_of(root[0], rate), root[0], share, is_multiple=crossing > 1)


def _growth(mode: int, point: Point) -> float:
    return float(point.growths[mode])


def _change_of(point: Point, mode: complex) -> Change:
    if critical(point, is_complex=True) and abs(mode.imag) > _TURNING * abs(mode):
        return "oscillation"
    return "doubling" if point.family.has_multipliers and mode.real < 0 else "branching"


def root_between(
    start: Point, end: Point, test: Callable[[Point], float], noise: float
) -> tuple[Point, float] | None:
    """The point at which a test function passes through 0, and its share of the step."""
    first, last = test(start), test(end)
    if not (first * last < 0 and min(abs(first), abs(last)) > noise):
        return None
    points = {0.0: start, 1.0: end}

    def value_at(share: float) -> float:
        if share not in points:
            if (point := corrected(start.family, *between(start, end, share))) is None:
                raise _NoSolutionError
            points[share] = point
        return test(points[share])

    # Right at a branch point the corrector may fail, and the nearest point so far is as good.
    with contextlib.suppress(_NoSolutionError):
        brentq(value_at, 0, 1, xtol=_PLACED, maxiter=30, disp=False)
    share = min(points, key=lambda share: abs(test(points[share])))
    is_zero = abs(test(points[share])) < _CONTINUOUS * min(abs(first), abs(last)) + noise
    is_at_an_end = abs(test(points[share])) < _AT_AN_END * abs(first - last)
    return (points[share], share) if is_zero or is_at_an_end else None
