"""Finds all the branches over a range: from portraits at several values, and from each other."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Mask
from ..arclength import switching
from ..arclength.detection import Change, Event, fold_test
from ..arclength.endings import size_of
from ..arclength.family import EquilibriumFamily, ParameterInterval, Point, at_value
from ..arclength.tracing import Ending, Trace, lies_between, traced
from ..sets.equilibria import equilibria_of
from ..sets.invariant_sets import invariant_sets
from ..sets.lyapunov import orbits_around
from . import census
from .census import Roots
from .connections import connections

# The shares of the range at which portraits are taken. None is a round number, where a
# bifurcation is likely to lie.
_SAMPLES = (0.5137, 0.0311, 0.9713, 0.2719, 0.7541)
# Branches of so many doublings are followed, which finds one doubling more.
_MOST_DOUBLINGS = 3
# So many branches are followed of equilibria, and of orbits.
_MOST_EQUILIBRIA, _MOST_ORBITS = 24, 16
# Of the unstable orbits that one portrait has, only the shortest are followed.
_MOST_UNSTABLE = 3
# The families around a centre start at this share of the range, or of the way to its end.
_ABOVE_A_CENTRE = 0.1137
# A new branch is compared with the known ones at these shares of its points.
_COMPARED = (0.23, 0.52, 0.79)
# In window widths. A state further below 0 than this is negative.
_BELOW_ZERO = 1e-6
# The search ends after so many starts that led to no new branch.
_MOST_REPEATS = 12
# A small cycle surrounds a Hopf point within so many of its own sizes, and this share of the range.
_NEAR_IN_STATE, _NEAR_IN_VALUE = 10, 0.01
# A branch keeps its value if a step of length 1 changes it by less than this share of the range.
_CONSTANT_VALUE = 1e-7
_NEGATIVE = (
    "The flow keeps its variables positive, so branches at negative values are left out. For "
    "those, let the window reach below 0."
)


@dataclass
class FoundBifurcation:
    """A bifurcation, however many branches have met it. `visits` counts them.

    It `is_followed` once the branch that is born there has been. `is_fold` says of an infinite
    period that its equilibrium is one.
    """

    change: Change
    point: Point
    turns: bool = False
    visits: int = 1
    doublings: int = 0
    is_fold: bool = False
    is_followed: bool = False


class FoundBranch(NamedTuple):
    """A whole branch. `first` and `last` are the equilibria, if any, that its cycles shrink to.

    `failures` has the value and the reason of each end at which it was given up.
    """

    points: list[Point]
    failures: list[tuple[float, Ending]]
    first: Point | None = None
    last: Point | None = None


@dataclass
class Survey:
    """`own` is the scene's own value, if it lies in the range. `roots` are known equilibria.

    If the flow `keeps_positive` its variables, what happens at negative states is left out.
    """

    interval: ParameterInterval
    own: float | None = None
    roots: Roots | None = None
    keeps_positive: bool = False
    branches: list[FoundBranch] = field(default_factory=list)
    bifurcations: list[FoundBifurcation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _waiting: deque[FoundBifurcation] = field(default_factory=deque)
    _junctions: list[Point] = field(default_factory=list)

    def follow_equilibria(self) -> None:
        """Those of an autonomous flow. For the energy, the points at which orbits are born."""
        interval = self.interval
        if not interval.system.is_steady:
            return
        if self.roots is None:
            return self._add_lyapunov_births()
        self._audit(self._equilibria_at(self._values()[0]).joined(self.roots))
        self._audit(census.roots_anywhere(interval))
        negative = self.roots.only(self._are_negative(self.roots.states))
        if not self._are_on(negative, self.branches).all():
            self._note(_NEGATIVE)

    def follow_orbits(self) -> None:
        """After the equilibria, whose Hopf points and folds they need."""
        changes: tuple[Change, ...] = ("oscillation", "branching", "doubling")
        for value in self._values()[1:] if self.roots is not None else ():
            self._audit(self._equilibria_at(value))
        self._waiting.extend(found for found in self.bifurcations if found.change == "oscillation")
        self._switch(changes)
        for value in self._values():
            scene = self.interval.scene_at(value)
            if scene.system.is_steady != self.interval.system.is_steady:
                continue
            sets = invariant_sets(scene)
            # A chaotic flow's saddle cycles are countless, and tell little of what is seen.
            may_be_chaotic = scene.system.is_steady and len(scene.system.variables) > 2
            room = 0 if may_be_chaotic and not scene.system.conserves_energy else _MOST_UNSTABLE
            for orbit in sorted(sets.orbits, key=lambda orbit: orbit.period):
                if orbit.kind != "stable" and not room:
                    self._note("Not all the unstable orbits are followed.")
                    continue
                count = len(self.branches)
                self._follow_if_new(switching.from_orbit(self.interval, orbit, value))
                if orbit.kind != "stable" and len(self.branches) > count:
                    room -= 1
                self._switch(changes)
        if not self.interval.name:
            self._follow_centres(changes)
        elif self.roots is not None and self.interval.scales.is_planar:
            self._add_connections()

    def _values(self) -> list[float]:
        """Those at which whole portraits are taken. The scene's own comes first."""
        spread = self.interval.values_at(np.array(_SAMPLES)).tolist()
        return spread if self.own is None else [self.own, *spread]

    def _equilibria_at(self, value: float) -> Roots:
        equilibria = equilibria_of(self.interval.scene_at(value))
        self._note(*equilibria.notes)
        if equilibria.curves:
            self._note("Curves of equilibria are not followed.")
        states = np.reshape(
            [p.state for p in equilibria.points], (-1, len(self.interval.scales.size))
        )
        states = states[~self.interval.are_copies(states)]
        return census.polished(self.interval, Roots(states, np.full(len(states), value)))

    def _audit(self, roots: Roots) -> None:
        """Each of these equilibria must lie on a branch. One that does not starts another."""
        scales, family = self.interval.scales, EquilibriumFamily(self.interval)
        roots = roots.only(
            np.isfinite(roots.states).all(axis=1) & ~self._are_negative(roots.states)
        )
        roots = roots.only(np.argsort(np.ceil(scales.outside(roots.states)), kind="stable"))
        roots, repeats = roots.only(~self._are_on(roots, self.branches)), 0
        while len(roots.values):
            count = len(self.branches)
            if start := at_value(family, np.append(roots.states[0], roots.values[0])):
                if self._is_full(start):
                    return
                self._follow(start)
                self._switch(("branching",))
            repeats += len(self.branches) == count
            if repeats > _MOST_REPEATS:
                return self._note(
                    "Some equilibria could not be followed, so branches may be missing."
                )
            roots = roots.only(np.arange(1, len(roots.values)))
            roots = roots.only(~self._are_on(roots, self.branches[count:]))

    def _are_on(self, roots: Roots, branches: Sequence[FoundBranch]) -> Mask:
        """Which of the equilibria are those that the branches have at their values."""
        lines = [
            np.array([p.unknowns for p in b.points]) for b in branches if not b.points[0].period
        ]
        are_on = np.zeros(len(roots.values), bool)
        if not lines or not len(are_on):
            return are_on
        ones, others = (
            np.concatenate([line[part] for line in lines]) for part in (np.s_[:-1], np.s_[1:])
        )
        before, after = (x[:, -1] - roots.values[:, None] for x in (ones, others))
        rows, steps = np.nonzero((before * after <= 0) & (before != after))
        shares = before[rows, steps] / (before - after)[rows, steps]
        guesses = (ones[steps] + shares[:, None] * (others - ones)[steps])[:, :-1]
        drawn = census.polished(self.interval, Roots(guesses, roots.values[rows]))
        are_on[rows[census.are_same(self.interval, drawn.states, roots.states[rows])]] = True
        return are_on

    def _are_negative(self, states: Floats) -> Mask:
        below = states < -_BELOW_ZERO * self.interval.scales.size
        return np.asarray(below.any(axis=-1) & self.keeps_positive)

    def _is_known(self, points: Sequence[Point]) -> bool:
        """Whether a branch that has just been traced is one of those before it."""
        compared = [points[int(share * len(points))] for share in _COMPARED]
        if compared[0].period:
            return all(map(self._is_on_a_branch, compared))
        unknowns = np.array([point.unknowns for point in compared])
        roots = census.polished(self.interval, Roots(unknowns[:, :-1], unknowns[:, -1]))
        return bool(self._are_on(roots, self.branches).all())

    def _follow_centres(self, changes: tuple[Change, ...]) -> None:
        interval = self.interval
        for centre in equilibria_of(interval.scales.scene).points:
            (birth,), _ = interval.system.energy_and_gradient(centre.state[None])
            if centre.kind != "neutral" or not interval.scales.shows(centre.state):
                continue
            low, high = np.clip(birth, interval.low, interval.high), interval.high
            low, high = (low, high) if low < high else (high, interval.low)
            for start in orbits_around(interval, centre, low + _ABOVE_A_CENTRE * (high - low)):
                self._follow_if_new(start)
        self._switch(changes)

    def _add_connections(self) -> None:
        assert self.roots is not None
        for point in connections(self.interval, self.roots):
            event = Event("connection", point)
            # A loop of connections is the limit of cycles, and has that mark already.
            limits = (
                one.point.value for one in self.bifurcations if one.change == "infinite period"
            )
            reach = _NEAR_IN_VALUE * self.interval.width_at(point.value) / 10
            if not any(abs(value - point.value) < reach for value in limits):
                self._meet(event)

    def _note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _add_lyapunov_births(self) -> None:
        interval, family = self.interval, EquilibriumFamily(self.interval)
        for saddle in equilibria_of(interval.scales.scene).points:
            (energy,), _ = interval.system.energy_and_gradient(saddle.state[None])
            turns = saddle.eigenvalues.imag.any()
            is_inside = interval.low < energy < interval.high
            if turns and is_inside and (point := at_value(family, np.append(saddle.state, energy))):
                self.bifurcations.append(FoundBifurcation("oscillation", point))

    def _is_full(self, point: Point) -> bool:
        is_orbit = point.family.has_multipliers
        count = sum(branch.points[0].family.has_multipliers == is_orbit for branch in self.branches)
        if count < (most := _MOST_ORBITS if is_orbit else _MOST_EQUILIBRIA):
            return False
        self._note(
            f"Only {most} branches of {'orbits' if is_orbit else 'equilibria'} are followed."
        )
        return True

    def _is_on_a_branch(self, point: Point) -> bool:
        steps = (pair for branch in self.branches for pair in pairwise(branch.points))
        return any(lies_between(point, *step) for step in steps)

    def _follow_if_new(self, start: Point | None) -> None:
        if start and not self._is_on_a_branch(start):
            self._follow(start)

    def _follow(self, start: Point, origin: FoundBifurcation | None = None) -> None:
        """Both ways from the start, unless the branch is born at its origin."""
        if self._is_full(start):
            return
        folds = [p.point for p in self.bifurcations if p.change == "fold" and not p.point.period]
        birth = origin.point if origin and origin.change != "branching" else None
        ahead, behind = traced(start, folds, self._junctions), Trace([start])
        is_closed = ahead.ending is Ending.CLOSED
        if not (birth or is_closed):
            behind = traced(start.reversed(), folds, self._junctions)
        points = behind.points[:0:-1] + ahead.points
        # A doubled orbit is as near to its parent as two branches can be told apart.
        if not (origin and origin.change == "doubling") and self._is_known(points):
            return
        doublings = origin.doublings if origin else 0
        if origin and origin.change == "doubling":
            doublings += 1
        failures = []
        for trace in (behind, ahead):
            for event in trace.events:
                self._meet(event, doublings)
            if trace.limit:
                found = self._meet(Event("infinite period", trace.limit.point))
                found.is_fold = trace.limit.is_fold
            for value in trace.jumps:
                self._note(f"Near {value:.4g}, stability changes in a way that has no mark.")
            if trace.ending and trace.ending.is_failure:
                failures.append((trace.points[-1].value, trace.ending))
        first, last = (
            self._hopf_under(trace.points[-1]) if trace.ending is Ending.SHRUNK else None
            for trace in (behind, ahead)
        )
        if is_closed:
            points[-1] = start
        self.branches.append(FoundBranch(points, failures, birth or first, last))

    def _meet(self, event: Event, doublings: int = 0) -> FoundBifurcation:
        for found in self.bifurcations:
            if event.is_like(Event(found.change, found.point)):
                found.visits, found.turns = found.visits + 1, found.turns or event.turns
                return found
        found = FoundBifurcation(event.change, event.point, event.turns, doublings=doublings)
        if not self._are_negative(event.point.states).any():
            self.bifurcations.append(found)
            if event.is_multiple and event.change == "branching" and not event.point.period:
                # No one direction leads off it. The audit finds its branches.
                self._junctions.append(event.point)
            else:
                self._waiting.append(found)
        return found

    def _hopf_under(self, cycle: Point) -> Point | None:
        """The Hopf point that a small cycle surrounds, which then has its branch."""
        interval, middle = self.interval, cycle.states.mean(axis=0)
        near = [
            found
            for found in self.bifurcations
            if found.change == "oscillation" and not found.point.period
            if interval.scales.distance(found.point.states[0], middle)
            < _NEAR_IN_STATE * size_of(cycle)
            if abs(found.point.value - cycle.value)
            < _NEAR_IN_VALUE * interval.width_at(cycle.value)
        ]
        if not near:
            return None
        found = min(near, key=lambda found: abs(found.point.value - cycle.value))
        found.is_followed = True
        return found.point

    def _switch(self, changes: tuple[Change, ...]) -> None:
        """Follows the other branch of each waiting bifurcation of those kinds."""
        while self._waiting:
            found = self._waiting.popleft()
            point = found.point
            # A torus is not followed.
            is_torus = found.change == "oscillation" and point.family.has_multipliers
            if found.change not in changes or found.visits > 1 or found.is_followed or is_torus:
                continue
            if found.change == "oscillation":
                start = switching.from_hopf(self.interval, point.states[0], point.value)
            elif found.change == "branching":
                start = switching.from_branch_point(point)
            elif found.turns:
                # The doubled branch is the one that led here.
                self._follow_if_new(switching.from_halving(point))
                continue
            elif found.doublings < _MOST_DOUBLINGS:
                start = switching.from_doubling(point)
            else:
                self._note(
                    f"Only the first {_MOST_DOUBLINGS + 1} doublings of a cascade are found."
                )
                continue
            if start is None:
                self._note(f"The branch that is born at {point.value:.6g} could not be started.")
            elif _is_continuum(start):
                self._note("A continuum of solutions at one value is not followed.")
            elif self.interval.low < start.value < self.interval.high:
                found.is_followed = True
                self._follow(start, found)


def _is_continuum(point: Point) -> bool:
    """Whether the branch keeps one value of the parameter, as the orbits around a centre do."""
    has_constant_value = abs(point.tangent[-1]) < _CONSTANT_VALUE * point.family.interval.width_at(
        point.value
    )
    return bool(has_constant_value and abs(fold_test(point)) < point.family.noise / 10)
