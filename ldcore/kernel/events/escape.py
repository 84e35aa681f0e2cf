"""The escape event: where inside a step a trajectory first leaves the escape region."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from .. import layout as at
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

    @classmethod
    def load(cls, settings: Rows, program: Program | DriftProgram) -> "Region":
        columns = list(program.bounded_columns)
        centre, inverses = ([settings[at.BOX + j + k] for k in columns] for j in (0, program.size))
        return cls(settings[at.INVERSE_RADIUS], centre, inverses, columns)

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

        def gauge_after(travel: Vector) -> Lanes:
            return self.gauge([x + length * way for x, way in zip(start, travel, strict=True)])

        def locate() -> Vector:
            # Sampling first finds a trajectory that leaves and returns within the step.
            paths = [output.travel_polynomial() for output in outputs]

            def excess(theta: Lanes) -> Lanes:
                return gauge_after([polynomial(path, theta) for path in paths]) - 1

            def halve(carried: Vector) -> Vector:
                width, high = 0.5 * carried[0], carried[1]
                return [width, where(excess(high - width) > 0, high - width, high)]

            first = never
            for theta in (k / _SAMPLES for k in range(_SAMPLES, 0, -1)):
                is_out = gauge_after([output.travel(theta) for output in outputs]) > 1 + _ROUNDING
                first = where(is_out, theta, first)
            width, high = never.repeat(_BISECTIONS, halve, [never.like(1 / _SAMPLES), first])
            outside, inside = excess(high), excess(high - width)
            return [
                where(high <= 1, high - width * smaller(outside / (outside - inside), 1), never)
            ]

        def locate_if_near() -> Vector:
            # The region is convex: if the control points are inside, so is the whole step.
            corners = zip(*(output.hull() for output in outputs), strict=True)
            may_leave = functools.reduce(larger, map(gauge_after, corners)) > 1
            return branch(ask & may_leave, locate, [never])

        never = length.like(math.inf)
        return branch(ask, locate_if_near, [never])[0]
