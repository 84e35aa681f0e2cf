"""Follows one branch in one direction, finds its bifurcations, and says why it ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ..core.thresholds import CAUGHT, FINE
from .corners import past_corner
from .detection import SAME_SOLUTION, Event, events_in
from .endings import Limit, half_period_gap, has_shrunk, infinite_period, size_of
from .family import Point
from .stepping import BranchStepper

# A branch this far `beyond` all that is known is given up.
_FURTHEST = 10**1.5
# A branch that is lost within this share of the range from its end has reached that end.
_BY_THE_END = 1e-3
# A branch this near to a junction has reached it, as a share of the range. Off a pitchfork the
# distance in state grows as the square root of that in value.
_BY_A_JUNCTION = 1e-3
# In the family's units: how far beyond a lost branch its rates are tried.
_JUST_AHEAD = 1e-3
# No branch comes back to its start in so few steps.
_FEWEST_STEPS_OF_A_LOOP = 5
# With a conserved energy, a smaller growth in a period, or a smaller relative frequency, is noise.
_NEUTRAL = 1e-3
# Two growths of opposite signs are noise if their product is below this.
_LEAST_PRODUCT = 1e-6


class Ending(Enum):
    """Why a branch ends. Each value completes the sentence "It ends because"."""

    END_OF_RANGE = "it reaches an end of the range"
    CLOSED = "it comes back to its start"
    SHRUNK = "its cycles shrink to an equilibrium"
    INFINITE_PERIOD = "its cycles run into an equilibrium"
    MERGED = "its orbits merge with those of half their period"
    JUNCTION = "it meets several other branches"
    DOUBLE_ZERO = "its frequency falls to 0"
    SWITCH = "its equilibria end at a switch"
    NO_VALUE = "the rates have no value further on"
    NO_CONVERGENCE = "Newton's method no longer converges"
    FAR_AWAY = "it runs far out of the window"
    TOO_MANY_STEPS = "it takes too many steps"

    @property
    def is_failure(self) -> bool:
        return self in (
            Ending.NO_VALUE,
            Ending.NO_CONVERGENCE,
            Ending.FAR_AWAY,
            Ending.TOO_MANY_STEPS,
        )


@dataclass
class Trace:
    """Points in order, with those of its `events` among them.

    `limit` is the equilibrium of an infinite period. `jumps` are the values at which the stability
    changed with no bifurcation. A trace that was not followed has no `ending`.
    """

    points: list[Point]
    ending: Ending | None = None
    events: list[Event] = field(default_factory=list)
    limit: Limit | None = None
    jumps: list[float] = field(default_factory=list)


def traced(start: Point, folds: Sequence[Point] = (), junctions: Sequence[Point] = ()) -> Trace:
    """Along the start's tangent. `folds` are those of the equilibria, at which cycles may end.

    `junctions` are the known multiple branch points. A branch ends at one, since rounding would
    decide on which of the others it went on.
    """
    trace, stepper = Trace([start]), BranchStepper(start)
    while trace.ending is None:
        if stepper.is_exhausted:
            trace.ending = Ending.TOO_MANY_STEPS
        elif stepper.advance():
            trace.ending = (
                _end_at_a_junction(trace, stepper, junctions)
                or _add_events(trace, stepper)
                or _add_point(trace, stepper, folds)
            )
        else:
            trace.ending = _when_lost(trace, stepper, folds)
    return trace


def _end_at_a_junction(
    trace: Trace, stepper: BranchStepper, junctions: Sequence[Point]
) -> Ending | None:
    point, interval = stepper.point, stepper.point.family.interval
    if point.period:
        return None
    for junction in junctions:
        gap = abs(point.value - junction.value) / interval.width_at(junction.value)
        distance = interval.scales.distance(point.states[0], junction.states[0])
        is_near = gap < _BY_A_JUNCTION and distance < _BY_A_JUNCTION**0.5
        if is_near or lies_between(junction, stepper.before, point):
            trace.points.append(junction)
            return Ending.JUNCTION
    return None


def _when_lost(trace: Trace, stepper: BranchStepper, folds: Sequence[Point]) -> Ending | None:
    """No step converges. Only at a corner may the branch go on."""
    point = stepper.point
    is_corner, beyond = past_corner(point)
    if is_corner:
        turns = bool(beyond and point.tangent[-1] * beyond.tangent[-1] < 0)
        if not beyond or turns or beyond.unstable_modes != point.unstable_modes:
            trace.events.append(Event("corner", point, turns=turns))
        if beyond is None:
            return Ending.SWITCH
        trace.points.append(beyond)
        stepper.jump_to(beyond)
        return None
    trace.limit = infinite_period(stepper.before, point, folds, is_lost=True)
    return Ending.INFINITE_PERIOD if trace.limit else _why_lost(point)


def _add_events(trace: Trace, stepper: BranchStepper) -> Ending | None:
    """Adds the bifurcations of the last step, of which one may end the branch."""
    events = events_in(stepper.before, stepper.point)
    if not events and _changes_stability(stepper.before, stepper.point):
        trace.jumps.append(stepper.point.value)
    if trace.events and _comes_back(trace, stepper):
        # The step that closes a loop may reach beyond its start, to its first bifurcation.
        events = [event for event in events if not event.is_like(trace.events[0])]
    for event in events:
        trace.points.append(event.point)
        is_halved = half_period_gap(event.point) < CAUGHT * size_of(event.point) + FINE
        if event.change == "branching" and is_halved:
            # The doubled orbit has merged with its parent, and going on would retrace the branch.
            trace.events.append(event._replace(change="doubling", turns=True))
            return Ending.MERGED
        trace.events.append(event)
        if _is_on_a_second_lap(trace.events):
            _cut_to_first_lap(trace)
            return Ending.CLOSED
    return None


def _add_point(trace: Trace, stepper: BranchStepper, folds: Sequence[Point]) -> Ending | None:
    """Adds the end of the last step, at which the branch may end."""
    before, point, interval = stepper.before, stepper.point, stepper.point.family.interval
    trace.points.append(point)
    if _comes_back(trace, stepper):
        return Ending.CLOSED
    if has_shrunk(before, point):
        return Ending.SHRUNK
    trace.limit = infinite_period(before, point, folds)
    if trace.limit:
        return Ending.INFINITE_PERIOD
    if not interval.low < point.value < interval.high:
        return Ending.END_OF_RANGE
    if interval.beyond(point.states) > _FURTHEST:
        return Ending.FAR_AWAY
    return None


def _why_lost(point: Point) -> Ending:
    interval = point.family.interval
    end_ahead = interval.high if point.tangent[-1] > 0 else interval.low
    is_there = abs(end_ahead - point.value) < _BY_THE_END * interval.width_at(end_ahead)
    return Ending.END_OF_RANGE if is_there else why_given_up(point)


@np.errstate(all="ignore")
def why_given_up(point: Point) -> Ending:
    """Equilibria may end with their rates, as at a table's edge or under a root."""
    if not point.period:
        ahead, _ = point.family.evaluate(point.unknowns + _JUST_AHEAD * point.tangent)
        if not np.isfinite(ahead.values).all():
            return Ending.NO_VALUE
    return Ending.NO_CONVERGENCE


def _is_on_a_second_lap(events: Sequence[Event]) -> bool:
    """Whether the last two events repeat the first two. One alone may be a self-crossing.

    This closes a branch whose start lies by a turning point, where no step's chord holds it.
    """
    return len(events) > 3 and events[-2].is_like(events[0]) and events[-1].is_like(events[1])


def _cut_to_first_lap(trace: Trace) -> None:
    """It ends at the point nearest to its start, before its first event recurs."""
    start, places = trace.points[0], {id(point): k for k, point in enumerate(trace.points)}
    last_of_the_lap, first_repeated = trace.events[-3], trace.events[-2]
    first, last = places[id(last_of_the_lap.point)], places[id(first_repeated.point)]
    gaps = [np.abs(point.signature - start.signature).max() for point in trace.points[first:last]]
    trace.points = [*trace.points[: first + int(np.argmin(gaps)) + 1], start]
    del trace.events[-2:]


def _changes_stability(point: Point, following: Point) -> bool:
    if point.family.interval.system.conserves_energy:
        # Modes that were neutral begin to grow where two frequencies meet (Krein's collision).
        grew, grows = (bool((one.growths > _NEUTRAL).any()) for one in (point, following))
        spectra = np.concatenate([point.spectrum, following.spectrum])
        return grew != grows and bool((np.abs(spectra.imag) > _NEUTRAL * np.abs(spectra)).all())
    return bool(point.growths.size and point.growths[0] * following.growths[0] < -_LEAST_PRODUCT)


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
    return bool(miss < np.abs(chord).max() / 3 + SAME_SOLUTION)


def _comes_back(trace: Trace, stepper: BranchStepper) -> bool:
    start, before, point = trace.points[0], stepper.before, stepper.point
    if stepper.count < _FEWEST_STEPS_OF_A_LOOP:
        return False
    heads_the_same_way = start.tangent[-1] * (point.value - before.value) > 0
    return heads_the_same_way and lies_between(start, before, point)
