"""The escape event: where inside a step a trajectory first leaves the escape region or stops."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...notation.evaluation import Evaluator
from .. import layout as at
from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import Lanes, Rows, Vector, branch, larger, polynomial, smaller, total, where
from ..dense import DenseOutput
from ..program import DriftProgram, Program

_SAMPLES = 8
_BISECTIONS = 7
# A state that rests on a wall may seem to lie this far beyond it.
_ROUNDING = 1e-14


class Region(NamedTuple):
    """The overlap of a ball about the origin and a box. An inverse size of 0 switches one off."""

    inverse_radius: Lanes
    centre: Vector
    inverse_half_widths: Vector
    # The variables that count. An angle cannot escape.
    columns: list[int]
    # Of a state. It is positive where some stop's condition holds, and None if there is no stop.
    margin: Callable[[Vector], Lanes] | None

    @classmethod
    def load(cls, settings: Rows, program: Program | DriftProgram) -> "Region":
        columns = list(program.bounded_columns)
        centre, inverses = ([settings[at.BOX + j + k] for k in columns] for j in (0, program.size))
        return cls(
            settings[at.INVERSE_RADIUS], centre, inverses, columns, _margin(settings, program)
        )

    def excludes(self, state: Vector, rounding: float = 0.0) -> Lanes:
        is_outside = self.gauge(state) > 1 + rounding
        return is_outside | (self.margin(state) > 0) if self.margin else is_outside

    def gauge(self, whole: Vector) -> Lanes:
        """A convex function that is 1 on the boundary and greater outside."""
        if not (state := [whole[k] for k in self.columns]):
            return whole[0].like(0)
        radial = [x * self.inverse_radius for x in state]
        sides = zip(state, self.centre, self.inverse_half_widths, strict=True)
        side = functools.reduce(larger, [abs((x - c) * inverse) for x, c, inverse in sides])
        return larger(total(x * x for x in radial), side * side)

    def exit_fraction(
        self, start: Vector, length: Lanes, outputs: Sequence[DenseOutput], ask: Lanes
    ) -> Lanes:
        """The first θ in (0, 1] on the boundary for the lanes in `ask`, or infinity if none."""

        def after(travel: Sequence[Lanes]) -> Vector:
            return [x + length * way for x, way in zip(start, travel, strict=True)]

        def first_sample(excess: Callable[[Vector], Lanes], rounding: float) -> Lanes:
            """Sampling finds a trajectory that leaves and returns within the step."""
            first = never
            for theta in (k / _SAMPLES for k in range(_SAMPLES, 0, -1)):
                is_out = excess(after([output.travel(theta) for output in outputs])) > rounding
                first = where(is_out, theta, first)
            return first

        def locate(excess: Callable[[Vector], Lanes], first: Lanes) -> Vector:
            paths = [output.travel_polynomial() for output in outputs]

            def excess_at(theta: Lanes) -> Lanes:
                return excess(after([polynomial(path, theta) for path in paths]))

            def halve(carried: Vector) -> Vector:
                width, high = 0.5 * carried[0], carried[1]
                return [width, where(excess_at(high - width) > 0, high - width, high)]

            width, high = never.repeat(_BISECTIONS, halve, [never.like(1 / _SAMPLES), first])
            outside, inside = excess_at(high), excess_at(high - width)
            share = smaller(outside / (outside - inside), 1)
            return [where(high <= 1, high - width * share, never)]

        def beyond(state: Vector) -> Lanes:
            return self.gauge(state) - 1

        def locate_if_near() -> Vector:
            # The region is convex: if the control points are inside, so is the whole step.
            corners = zip(*(output.hull() for output in outputs), strict=True)
            may_leave = functools.reduce(larger, (self.gauge(after(x)) for x in corners)) > 1
            return branch(
                ask & may_leave, lambda: locate(beyond, first_sample(beyond, _ROUNDING)), [never]
            )

        never = length.like(math.inf)
        fraction = branch(ask, locate_if_near, [never])[0]
        if (margin := self.margin) is None:
            return fraction
        first = where(ask, first_sample(margin, 0), never)
        return smaller(fraction, branch(first <= 1, lambda: locate(margin, first), [never])[0])


def _margin(settings: Rows, program: Program | DriftProgram) -> Callable[[Vector], Lanes] | None:
    if not (isinstance(program, Program) and (equations := program.equations).stops):
        return None
    first = at.BOX + 2 * program.size
    parameters = {name: settings[first + k] for k, name in enumerate(equations.values)}

    def margin(state: Vector) -> Lanes:
        scope = parameters | dict(zip(equations.variables, state, strict=False))
        evaluate = Evaluator(scope, FUNCTIONS, state[0].like)
        return functools.reduce(larger, map(evaluate, dict(equations.stops).values()))

    return margin
