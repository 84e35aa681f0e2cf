"""The trajectory inside one step, as a polynomial in the step's fraction θ."""

from typing import NamedTuple

from .codegen.lanes import Lanes, Operand, combine, polynomial


class DenseOutput(NamedTuple):
    """One component of the vector field over a step: a cubic with these ends and this mean."""

    first: Lanes
    last: Lanes
    mean: Lanes
    quartic: Lanes

    def rate(self, theta: float) -> Lanes:
        """The vector field at θ."""
        if theta in (0, 1):
            return self.last if theta else self.first
        rest, hump = 1 - theta, theta * (1 - theta)
        return combine(
            (rest - 3 * hump, theta - 3 * hump, 6 * hump, 2 * hump * (rest - theta)), self
        )

    def travel(self, theta: float) -> Lanes:
        """The distance covered by θ, divided by the step's length."""
        rest, hump = 1 - theta, theta * (1 - theta)
        return combine((hump * rest, -hump * theta, theta**2 * (3 - 2 * theta), hump**2), self)

    def travel_polynomial(self) -> list[Operand]:
        """The coefficients of `travel`, for a θ that differs from lane to lane."""
        square, cube = combine((-2, -1, 3, 1), self), combine((1, 1, -2, -2), self)
        return [0.0, self.first, square, cube, self.quartic]

    def until(self, theta: Lanes) -> "DenseOutput":
        """The output of the step that ends at θ."""
        _, first, square, cube, quartic = self.travel_polynomial()
        last = polynomial([first, 2 * square, 3 * cube, 4 * quartic], theta)
        mean = polynomial([first, square, cube, quartic], theta)
        return DenseOutput(self.first, last, mean, self.quartic * (theta * theta * theta))

    def hull(self) -> list[Lanes]:
        """The Bézier control points of `travel` after the first; the curve lies among them."""
        weights = ((1 / 4, 0, 0, 0), (1 / 6, -1 / 6, 1 / 2, 1 / 6), (0, -1 / 4, 1, 0))
        return [*(combine(row, self) for row in weights), self.mean]
