"""Keller's pseudo-arclength steps: predict along the tangent, and correct across it."""

import numpy as np

from ...runtime.arrays import Floats
from ..core.stability import by_size
from .corners import crosses_a_switch
from .cycle_family import CycleFamily
from .detection import TESTS
from .endings import half_period_gap, length_of
from .family import ParameterInterval, Point, corrected
from .mesh import remeshed

# In the family's units: the first step, the longest, and the shortest before a branch is given up.
_FIRST, _LONGEST, _SHORTEST = 0.02, 0.12, 1e-6
# In radians. Steps aim at a turn of the tangent by the first angle, and may not exceed the second.
_TURN, _SHARPEST = 0.16, 0.45
# The effort of a branch, in steps of at most the usual number of unknowns.
_MOST_EFFORT, _USUAL_UNKNOWNS = 400, 80
# Equilibria cost little, and may have to cross many decades.
_MORE_FOR_EQUILIBRIA = 4
# A step below this length counts as so many more, since such a branch will not get far.
_SHORT_STEP, _EFFORT_OF_A_SHORT_STEP = 2e-3, 5
# One step may lengthen a cycle's loop by this factor. A second lap doubles it.
_MOST_LENGTHENING = 1.75
# If one step brings an orbit this many times nearer to closing half way, it now goes round twice.
_SUDDEN_HALVING = 100
# As a share of the range, the rounding error of a value.
_VALUE_ROUNDING = 1e-9
# A step may cover the first share of the way to a predicted zero, and is never cut below the second
# share of the longest: for a test function, and for a singular Jacobian.
_TOWARDS_A_TEST, _TOWARDS_A_SINGULARITY = (1.5, 0.2), (0.7, 0.02)


class BranchStepper:
    """Walks along a branch from its start's tangent. The last step led from `before` to `point`."""

    def __init__(self, start: Point) -> None:
        self.before = self.point = start
        self.count = 0
        self._step, self._effort = _FIRST, 0.0

    @property
    def is_exhausted(self) -> bool:
        is_cheap = not self.point.family.has_multipliers
        return self._effort >= _MOST_EFFORT * (_MORE_FOR_EQUILIBRIA if is_cheap else 1)

    def jump_to(self, point: Point) -> None:
        """Goes on from a point that no step could reach, as beyond a corner."""
        self.before = self.point = point
        self._step = _FIRST

    def advance(self) -> bool:
        """Takes one step, which stays in the range. It is False if no step converges."""
        self._effort += max(1, len(self.point.unknowns) / _USUAL_UNKNOWNS) ** 2
        if self._step < _SHORT_STEP:
            self._effort += _EFFORT_OF_A_SHORT_STEP
        here = remeshed(self.point)
        curvature = _curvature(self.before, here)
        while self._step > _SHORTEST:
            guess, normal, self._step = _predicted(here, curvature, self._step)
            following = corrected(here.family, guess, normal)
            if following is not None:
                turn = _angle(here.tangent / here.units, following.tangent / here.units)
                miss = float(np.linalg.norm((following.unknowns - guess) / here.units)) / self._step
                if _is_accepted(here, following, turn, miss):
                    # A chord leaves its tangent by half the angle that the curve turns.
                    self._step = _next_step(here, following, self._step, max(turn, 2 * miss))
                    self.before, self.point = here, _snapped_to_the_end(following)
                    self.count += 1
                    return True
            self._step /= 2
        return False


def _curvature(before: Point, point: Point) -> Floats:
    """The second-order term of the prediction. There is none at the start, or on a new mesh."""
    if before.family is not point.family or before is point:
        return np.zeros_like(point.tangent)
    last_step = np.linalg.norm((point.unknowns - before.unknowns) / point.units)
    return (point.tangent - before.tangent) / (2 * last_step)


def _predicted(point: Point, curvature: Floats, step: float) -> tuple[Floats, Floats, float]:
    """The guess, the normal of the plane to correct it in, and the step, cut at the range's end."""
    guess = point.unknowns + step * point.tangent + step**2 * curvature
    normal = point.tangent
    for k, interval in _ranged(point):
        if not interval.low < guess[k] < interval.high:
            end, here = np.clip(guess[k], interval.low, interval.high), point.unknowns[k]
            share = (end - here) / (guess[k] - here)
            guess, normal = point.unknowns + share * (guess - point.unknowns), np.zeros_like(guess)
            guess[k], normal[k], step = end, end - here, share * step
    return guess, normal, step


def _ranged(point: Point) -> list[tuple[int, ParameterInterval]]:
    """The places of the unknowns that are parameters, with their ranges."""
    return list(enumerate(point.family.intervals, -len(point.family.intervals)))


def _is_accepted(point: Point, following: Point, turn: float, miss: float) -> bool:
    """`miss` is the correction, as a share of the step. A long one may lead to another branch."""
    is_inside = all(
        max(one.low - following.unknowns[k], following.unknowns[k] - one.high)
        <= _VALUE_ROUNDING * one.width_at(following.unknowns[k])
        for k, one in _ranged(point)
    )
    is_smooth = turn < _SHARPEST * point.family.step_factor**0.5 and miss <= _SHARPEST / 2
    if not (is_inside and is_smooth):
        return False
    return not (_goes_round_again(point, following) or crosses_a_switch(point, following))


def _next_step(point: Point, following: Point, step: float, turn: float) -> float:
    factor = point.family.step_factor
    growth = np.clip(_TURN * factor**0.5 / max(turn, 1e-3), 0.5, 2)
    longest = _LONGEST * factor * _share_before_a_zero(point, following, step / _LONGEST / factor)
    return float(min(step * growth, longest))


def _goes_round_again(point: Point, following: Point) -> bool:
    """Whether a step has led to several laps of one orbit, which solve the equations too."""
    if _SUDDEN_HALVING * half_period_gap(following) < half_period_gap(point):
        return True
    is_cycle = isinstance(point.family, CycleFamily)
    return is_cycle and length_of(following) > _MOST_LENGTHENING * length_of(point)


def _snapped_to_the_end(point: Point) -> Point:
    """Rounding must not leave a branch just short of the range's end."""
    for k, interval in _ranged(point):
        for end in (interval.low, interval.high):
            if abs(point.unknowns[k] - end) < _VALUE_ROUNDING * interval.width_at(end):
                point.unknowns[k] = end
    return point


def _share_before_a_zero(point: Point, following: Point, last_share: float) -> float:
    """The share of the longest step that suits the test functions that are falling towards 0.

    None may pass 0 and come back. A branch point is neared with more care: a step beyond it could
    land on the other branch, and leave no trace in any test.
    """
    if point.family.is_critical:
        return 1.0
    share = 1.0
    tests = [(test(point), test(following), *_TOWARDS_A_TEST) for test in TESTS.values()]
    gaps = zip(_distances_to_singularity(point), _distances_to_singularity(following), strict=True)
    tests += [(old, new, *_TOWARDS_A_SINGULARITY) for old, new in gaps]
    for old, new, reach, least in tests:
        if old * new > 0 and point.family.noise < abs(new) < abs(old):
            share = min(share, max(least, reach * last_share * new / (old - new)))
    return share


def _distances_to_singularity(point: Point) -> list[float]:
    """How far each eigenvalue is from 0, or each multiplier from 1, in the order of their sizes."""
    spectrum = by_size(point.spectrum)
    if point.family.has_multipliers:
        return list(np.abs(spectrum - 1).clip(0, 2))
    return list(np.abs(spectrum) * point.family.interval.scales.slow_time)


def _angle(one: np.ndarray, other: np.ndarray) -> float:
    cosine = one @ other / np.linalg.norm(one) / np.linalg.norm(other)
    return float(np.arccos(np.clip(cosine, -1, 1)))
