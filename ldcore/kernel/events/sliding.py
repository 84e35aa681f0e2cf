"""Motion along switches that both sides press against, by Filippov's rule.

On such a switch the rates are f + α d: f on its lower side, plus a share α of the jump d, so that
the level stays as it is. On several at once the jumps must add up, or the motion is undefined.
"""

from functools import partial
from typing import NamedTuple

from ...runtime.arrays import EPSILON
from ..codegen.lanes import Lanes, Vector, anywhere, branch, dot, total, where
from ..codegen.linear import solver
from ..vector_field import VectorField

# The work grows as the cube of the number of switches on which a state can slide.
_MOST = 12


class Blend(NamedTuple):
    """The rates, each α, and how each jump changes its own level's rate."""

    rates: Vector
    shares: Vector
    responses: Vector


class Sliding:
    """`modes` hold the lower side of a switch that is slid on, and `flags` 1 for each of these."""

    def __init__(self, field: VectorField, any_lanes: Lanes) -> None:
        self._field, switches = field, field.surfaces.switches
        self.numbers = [k for k, one in enumerate(switches) if one.jumps and one.of_state][:_MOST]
        self.jumps = [1 if switches[k].is_floor else 2 for k in self.numbers]
        self._n, self._m = len(field.equations.variables), len(switches)
        if self.numbers:
            count = 1 + self._n + self._m + len(self.numbers) + len(field.parameters)
            self._blend = any_lanes.subroutine(self._compute_blend, count)

    def rates(self, t: Lanes, y: Vector, modes: Vector, flags: Vector) -> Vector:
        plain = self._field.rates(t, y, modes)
        if not self.numbers:
            return plain
        return branch(total(flags) > 0, lambda: self.blend(t, y, modes, flags).rates, plain)

    def blend(self, t: Lanes, y: Vector, modes: Vector, flags: Vector) -> Blend:
        results = self._blend([t, *y, *modes, *flags, *self._field.parameters])
        n, count = self._n, len(self.numbers)
        return Blend(results[:n], results[n : n + count], results[n + count :])

    def raised(self, modes: Vector, amounts: Vector) -> list[Lanes]:
        """The modes, on the upper side of each switch whose amount is 1."""
        upper = list(modes)
        for k, jump, amount in zip(self.numbers, self.jumps, amounts, strict=True):
            upper[k] = modes[k] + jump * amount
        return upper

    def is_undefined(self, t: Lanes, y: Vector, modes: Vector, flags: Vector) -> Lanes:
        """Where the jumps of several switches do not add up."""

        def disagree() -> Vector:
            lower, jumps = _jumps(self, self._field, t, y, modes, flags)
            upper = self._field.rates(t, y, self.raised(modes, flags))
            columns = zip(lower, upper, zip(*jumps, strict=True), strict=True)
            return [
                anywhere(
                    abs(b - a - total(d)) > 1e-9 * (abs(a) + abs(b) + total(map(abs, d)))
                    for a, b, d in columns
                )
            ]

        several = total(flags) > 1
        return several if len(flags) < 2 else branch(several, disagree, [several])[0]

    def projected(self, t: Lanes, y: Vector, modes: Vector, flags: Vector) -> Vector:
        """The state put back on its switches, so that sticking leaves no speed at all."""
        field = self._field

        def project() -> Vector:
            state, jumps = y, _jumps(self, field, t, y, modes, flags)[1]
            for k, flag, jump in zip(self.numbers, flags, jumps, strict=True):
                switch = field.surfaces.switches[k]
                level, _, *normal = field.formula([switch.level, *field.gradient(switch.level)])(
                    t, state, modes
                )
                gap = level - (modes[k] + 1) if switch.is_floor else level
                response = dot(normal, jump)
                state = [
                    where(flag > 0, x - gap * (d / response), x)
                    for x, d in zip(state, jump, strict=True)
                ]
            return state

        return branch(total(flags) > 0, project, y)

    def _compute_blend(self, arguments: Vector) -> Vector:
        n, m, count = self._n, self._m, len(self.numbers)
        t, y, modes = arguments[0], arguments[1 : 1 + n], arguments[1 + n : 1 + n + m]
        flags = arguments[1 + n + m : 1 + n + m + count]
        field = self._field.with_parameters(arguments[1 + n + m + count :])
        lower, jumps = _jumps(self, field, t, y, modes, flags)
        matrix, right = [], []
        for row, (k, flag) in enumerate(zip(self.numbers, flags, strict=True)):
            by_time, *normal = field.formula(field.gradient(field.surfaces.switches[k].level))(
                t, y, modes
            )
            matrix.append(
                [where(flag > 0, dot(normal, d), float(row == j)) for j, d in enumerate(jumps)]
            )
            right.append(where(flag > 0, -by_time - dot(normal, lower), 0))
        # A jump that does not move its own level cannot hold the state, and gets an infinite α.
        responses = [matrix[k][k] for k in range(count)]
        for k in range(count):
            matrix[k][k] = where(responses[k].equals(0), 1e-300, responses[k])
        shares, rates = solver(matrix)(right), []
        for f, column in zip(lower, zip(*jumps, strict=True), strict=True):
            rate = f + dot(shares, column)
            rates.append(
                where(abs(rate) <= 16 * EPSILON * (abs(f) + total(map(abs, column))), 0, rate)
            )
        return [*rates, *shares, *responses]


def _jumps(
    sliding: Sliding, field: VectorField, t: Lanes, y: Vector, modes: Vector, flags: Vector
) -> tuple[Vector, list[Vector]]:
    """The rates on the lower sides, and their jump across each flagged switch."""
    lower, zero = field.rates(t, y, modes), t.like(0)

    def jump(number: int) -> Vector:
        amounts = [t.like(float(k == number)) for k in range(len(flags))]
        upper = field.rates(t, y, sliding.raised(modes, amounts))
        return [b - a for a, b in zip(lower, upper, strict=True)]

    return lower, [
        branch(flag > 0, partial(jump, number), [zero] * len(y))
        for number, flag in enumerate(flags)
    ]
