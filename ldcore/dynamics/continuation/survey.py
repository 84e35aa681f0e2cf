"""Finds all the branches over a range: from portraits at several values, and from each other."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arclength import switching
from ..arclength.detection import Change, Event, fold_test
from ..arclength.endings import size_of
from ..arclength.family import EquilibriumFamily, ParameterInterval, Point, at_value
from ..arclength.tracing import Ending, Trace, lies_between, traced
from ..sets.equilibria import equilibria_of
from ..sets.invariant_sets import invariant_sets

# The shares of the range at which portraits are taken. None is a round number, where a
# bifurcation is likely to lie.
_SAMPLES = (0.5137, 0.0311, 0.9713, 0.2719, 0.7541)
# A first look takes only so many of them.
_QUICK_SAMPLES = 3
# Branches of so many doublings are followed, which finds one doubling more.
_MOST_DOUBLINGS = 3
# So many branches are followed of equilibria, and of orbits.
_MOST_EQUILIBRIA, _MOST_ORBITS = 24, 16
# Of the unstable orbits that one portrait has, only the shortest are followed.
_MOST_UNSTABLE = 3
# In window widths. An equilibrium that is further outside starts no branch.
_FURTHEST_START = 10
# A small cycle surrounds a Hopf point within so many of its own sizes, and this share of the range.
_NEAR_IN_STATE, _NEAR_IN_VALUE = 10, 0.01
# A branch keeps its value if a step of length 1 changes it by less than this share of the range.
_CONSTANT_VALUE = 1e-7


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
    interval: ParameterInterval
    branches: list[FoundBranch] = field(default_factory=list)
    bifurcations: list[FoundBifurcation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _waiting: deque[FoundBifurcation] = field(default_factory=deque)

    def follow_equilibria(self, is_quick: bool = False) -> None:
        """Those of an autonomous flow. For the energy, the saddles at which orbits are born."""
        interval = self.interval
        if not interval.system.is_steady:
            return
        if not interval.name:
            return self._add_lyapunov_births()
        family = EquilibriumFamily(interval)
        for value in self._values()[: _QUICK_SAMPLES if is_quick else None]:
            equilibria = equilibria_of(interval.scene_at(value))
            self._note(*equilibria.notes)
            if equilibria.curves:
                self._note("Curves of equilibria are not followed.")
            for state in (point.state for point in equilibria.points):
                if interval.scales.outside(state) < _FURTHEST_START:
                    self._follow_if_new(at_value(family, np.append(state, value)))
        self._switch(("branching",))

    def follow_orbits(self) -> None:
        """After the equilibria, whose Hopf points and folds they need."""
        changes: tuple[Change, ...] = ("oscillation", "branching", "doubling")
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

    def _values(self) -> list[float]:
        return [self.interval.low + share * self.interval.width for share in _SAMPLES]

    def _note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _add_lyapunov_births(self) -> None:
        interval, family = self.interval, EquilibriumFamily(self.interval)
        for saddle in equilibria_of(interval.scales.scene).points:
            (energy,), _ = interval.system.energy_and_gradient(saddle.state[None])
            turns = saddle.kind == "saddle" and saddle.eigenvalues.imag.any()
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

    def _follow_if_new(self, start: Point | None) -> None:
        steps = (
            pair
            for branch in self.branches
            for pair in zip(branch.points, branch.points[1:], strict=False)
        )
        if start and not any(lies_between(start, *step) for step in steps):
            self._follow(start)

    def _follow(self, start: Point, origin: FoundBifurcation | None = None) -> None:
        """Both ways from the start, unless the branch is born at its origin."""
        if self._is_full(start):
            return
        folds = [p.point for p in self.bifurcations if p.change == "fold" and not p.point.period]
        birth = origin.point if origin and origin.change != "branching" else None
        ahead = traced(start, folds)
        is_closed = ahead.ending is Ending.CLOSED
        behind = Trace([start]) if birth or is_closed else traced(start.reversed(), folds)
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
        points = behind.points[:0:-1] + ahead.points
        if is_closed:
            points[-1] = start
        self.branches.append(FoundBranch(points, failures, birth or first, last))

    def _meet(self, event: Event, doublings: int = 0) -> FoundBifurcation:
        for found in self.bifurcations:
            if event.is_like(Event(found.change, found.point)):
                found.visits, found.turns = found.visits + 1, found.turns or event.turns
                return found
        found = FoundBifurcation(event.change, event.point, event.turns, doublings=doublings)
        self.bifurcations.append(found)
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
            if abs(found.point.value - cycle.value) < _NEAR_IN_VALUE * interval.width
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
    has_constant_value = abs(point.tangent[-1]) < _CONSTANT_VALUE * point.family.interval.width
    return bool(has_constant_value and abs(fold_test(point)) < point.family.noise / 10)
