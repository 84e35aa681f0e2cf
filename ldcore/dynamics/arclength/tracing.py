"""Follows one branch in one direction, by pseudo-arclength steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.stability import by_size
from ..core.thresholds import CAUGHT, FINE, REACH, SAFETY
from .cycle_family import CycleFamily
from .detection import TESTS, Event, events_in
from .endings import Limit, has_shrunk, infinite_period, length_of, size_of
from .family import Point, corrected
from .mesh import remeshed

# In the family's units: the first step, the longest, and the shortest before a branch is given up.
_FIRST, _LONGEST, _SHORTEST = 0.02, 0.12, 1e-6
# In radians. Steps aim at a turn of the tangent by the first angle, and may not exceed the second.
_TURN, _SHARPEST = 0.16, 0.45
# A step in more unknowns than usual counts as several, by its cost.
_MOST_STEPS, _USUAL_UNKNOWNS = 400, 80
# A very short step counts as so many more, since a branch that crawls will not get far.
_CRAWLING = 5
# One step may lengthen a cycle's loop by this factor. A second lap doubles it.
_MOST_LENGTHENING = 1.75


@dataclass
class Trace:
    """Points in order, with those of its `events` among them.

    It `is_closed` if it came back to its start, and `has_shrunk` if it ended at an equilibrium.
    `problem` says why it was given up, and `jumps` where its stability changed with no bifurcation.
    """

    points: list[Point]
    events: list[Event] = field(default_factory=list)
    limit: Limit | None = None
    is_closed: bool = False
    has_shrunk: bool = False
    problem: str = ""
    jumps: list[float] = field(default_factory=list)


def traced(start: Point, folds: Sequence[Point] = ()) -> Trace:
    """Along the start's tangent. `folds` are those of the equilibria, at which cycles may end."""
    trace, interval, step = Trace([start]), start.family.interval, _FIRST
    point = before = start
    count = effort = 0.0
    while effort < _MOST_STEPS:
        count, effort = count + 1, effort + max(1, len(point.unknowns) / _USUAL_UNKNOWNS) ** 2
        effort += _CRAWLING if step < _FIRST / SAFETY else 0
        here = remeshed(point)
        following, step = _stepped(before, here, step)
        if following is None:
            trace.limit = infinite_period(before, point, folds, is_lost=True)
            is_at_end = (
                min(point.value - interval.low, interval.high - point.value) < FINE * interval.width
            )
            trace.problem = (
                "" if trace.limit or is_at_end else "Newton's method no longer converges"
            )
            return trace
        events = events_in(here, following)
        if not events and _changes_stability(here, following):
            trace.jumps.append(following.value)
        for event in events:
            trace.points.append(event.point)
            is_halved = _half_period_gap(event.point) < CAUGHT * size_of(event.point) + FINE
            if event.change == "branching" and is_halved:
                # The orbit has merged with that of half its period, and would go back as it came.
                # So near the merger the tangent is too uncertain to show that.
                trace.events.append(event._replace(change="doubling", turns=True))
                return trace
            trace.events.append(event)
            if _is_on_a_second_lap(trace.events):
                return _first_lap(trace)
        before, point = here, following
        trace.points.append(point)
        trace.is_closed = count > 4 and _comes_back(start, before, point)
        trace.has_shrunk = has_shrunk(before, point)
        trace.limit = infinite_period(before, point, folds)
        is_far = interval.scales.outside(point.states).max() > REACH**1.5
        is_inside = interval.low < point.value < interval.high
        if trace.is_closed or trace.has_shrunk or trace.limit or not is_inside:
            return trace
        if is_far:
            trace.problem = "it runs far out of the window"
            return trace
    trace.problem = "it takes too many steps"
    return trace


def _is_on_a_second_lap(events: Sequence[Event]) -> bool:
    """Whether the last two events repeat the first two. One alone may be a self-crossing.

    This closes a branch whose start lies by a turning point, where no step's chord holds it.
    """
    return len(events) > 3 and events[-2].is_like(events[0]) and events[-1].is_like(events[1])


def _first_lap(trace: Trace) -> Trace:
    """It ends at the point nearest to its start, before its first event recurs."""
    start, places = trace.points[0], {id(point): k for k, point in enumerate(trace.points)}
    first, last = (places[id(event.point)] for event in trace.events[-3:-1])
    gaps = [np.abs(point.signature - start.signature).max() for point in trace.points[first:last]]
    points = trace.points[: first + int(np.argmin(gaps)) + 1]
    return Trace([*points, start], trace.events[:-2], is_closed=True, jumps=trace.jumps)


def _changes_stability(point: Point, following: Point) -> bool:
    if point.family.interval.system.conserves_energy:
        # Modes that were neutral begin to grow where two frequencies meet (Krein's collision).
        return bool((point.growths > FINE).any() != (following.growths > FINE).any()) and all(
            (np.abs(one.spectrum.imag) > FINE * np.abs(one.spectrum)).all()
            for one in (point, following)
        )
    return bool(point.growths.size and point.growths[0] * following.growths[0] < -(FINE**2))


def _stepped(before: Point, point: Point, step: float) -> tuple[Point | None, float]:
    """The next point, which lies on an end of the range at most, and the step to try after it."""
    family, interval, bend = point.family, point.family.interval, 0 * point.tangent
    step_factor = family.step_factor
    if before.family is family and before is not point:
        last = np.linalg.norm((point.unknowns - before.unknowns) / point.units)
        bend = (point.tangent - before.tangent) / (2 * last)
    while step > _SHORTEST:
        guess, normal = point.unknowns + step * point.tangent + step**2 * bend, point.tangent
        if not interval.low < guess[-1] < interval.high:
            end = np.clip(guess[-1], interval.low, interval.high)
            share = (end - point.value) / (guess[-1] - point.value)
            guess, step = point.unknowns + share * (guess - point.unknowns), share * step
            guess[-1], normal = end, np.append(0 * guess[:-1], end - point.value)
        following = corrected(family, guess, normal)
        if following is not None:
            turn = _angle(point.tangent / point.units, following.tangent / point.units)
            miss = np.linalg.norm((following.unknowns - guess) / point.units) / step
            is_inside = (
                interval.low - FINE**3 * interval.width
                <= following.value
                <= interval.high + FINE**3 * interval.width
            )
            # A long correction may have led to another branch.
            is_smooth = turn < _SHARPEST * step_factor**0.5 and miss <= _SHARPEST / 2
            if is_smooth and is_inside and not _goes_round_again(point, following):
                growth = np.clip(_TURN * step_factor**0.5 / max(turn, 2 * miss, FINE), 0.5, 2)
                longest = (
                    _LONGEST
                    * step_factor
                    * _approach(point, following, step / _LONGEST / step_factor)
                )
                return _on_the_end(following), min(step * growth, longest)
        step /= 2
    return None, step


def _goes_round_again(point: Point, following: Point) -> bool:
    """Whether a step has led to several laps of one orbit, which solve the equations too."""
    if SAFETY**2 * _half_period_gap(following) < _half_period_gap(point):
        return True
    is_cycle = isinstance(point.family, CycleFamily)
    return is_cycle and length_of(following) > _MOST_LENGTHENING * length_of(point)


def _on_the_end(point: Point) -> Point:
    """Rounding must not leave a branch just short of the range's end."""
    interval = point.family.interval
    for end in (interval.low, interval.high):
        if abs(point.value - end) < FINE**3 * interval.width:
            point.unknowns[-1] = end
    return point


def _approach(point: Point, following: Point, step: float) -> float:
    """The share of the longest step that suits the test functions that are falling towards 0.

    None may pass 0 and come back. A branch point is neared with more care: a step beyond it could
    land on the other branch, and leave no trace in any test.
    """
    share = 1.0
    tests = [(test(point), test(following), 1.5, 0.2) for test in TESTS.values()]
    gaps = zip(_distances_to_singularity(point), _distances_to_singularity(following), strict=True)
    tests += [(old, new, 0.7, 0.02) for old, new in gaps]
    for old, new, reach, least in tests:
        if old * new > 0 and point.family.noise < abs(new) < abs(old):
            share = min(share, max(least, reach * step * new / (old - new)))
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


def lies_between(point: Point, one: Point, other: Point) -> bool:
    """Whether a solution is on the step between two others, as far as a chord can tell."""
    if point.family.has_multipliers != one.family.has_multipliers:
        return False
    low, high = sorted([one.value, other.value])
    if not low <= point.value <= high:
        return False
    share = (point.value - one.value) / (other.value - one.value or 1)
    chord = other.signature - one.signature
    miss = np.abs(one.signature + share * chord - point.signature).max()
    return bool(miss < np.abs(chord).max() / 3 + 2 * CAUGHT)


def _comes_back(start: Point, before: Point, point: Point) -> bool:
    return start.tangent[-1] * (point.value - before.value) > 0 and lies_between(
        start, before, point
    )


def _half_period_gap(point: Point) -> float:
    """How far an orbit is from repeating itself after half its period, as a share of the window."""
    half = point.family.halfway(point.unknowns)
    scales = point.family.interval.scales
    return np.inf if half is None else float(scales.distance(half, point.states[0]))
