"""The edge of the equations' domain, such as a root's 0."""

import sympy

from ..codegen.lanes import Lanes, Vector, anywhere, branch, total, where
from ..vector_field import VectorField


class Domain:
    def __init__(self, field: VectorField) -> None:
        self._field, self.edges = field, field.surfaces.edges
        self.exists = bool(self.edges or field.surfaces.poles)

    def excludes(self, t: Lanes, y: Vector, modes: Vector) -> Lanes:
        levels = self._field.formula(self.edges + self._field.surfaces.poles)(t, y, modes)
        return anywhere(level < 0 for level in levels)

    def kept(
        self, t: Lanes, y: Vector, modes: Vector, slope: Vector, h: Lanes
    ) -> tuple[Vector, Lanes]:
        """The end of a step, put back on an edge that it passed; and where the flow leads out.

        A flow that comes to rest on an edge passes it too, by its error.
        """
        beyond = anywhere(level < 0 for level in self._field.formula(self.edges)(t, y, modes))

        def put_back() -> Vector:
            state, leaves = y, []
            for edge in self.edges:
                level, by_time, *normal = self._with_gradient(edge, t, state, modes)
                change = h * (by_time + total(a * b for a, b in zip(normal, slope, strict=True)))
                leaves.append((level < 0) & (change < 0.01 * level))
                square = total(x * x for x in normal)
                moved = zip(state, normal, strict=True)
                state = [
                    where((level < 0) & (square > 0), x - level * (d / square), x) for x, d in moved
                ]
            return [*state, anywhere(leaves)]

        *state, leaves = branch(beyond, put_back, [*y, beyond])
        return state, leaves

    def is_near(self, t: Lanes, y: Vector, modes: Vector, slope: Vector, h: Lanes) -> Lanes:
        """Where a few more steps would leave it."""
        return self.excludes(
            t + 8 * h, [x + 8 * h * f for x, f in zip(y, slope, strict=True)], modes
        )

    def _with_gradient(self, edge: sympy.Expr, t: Lanes, y: Vector, modes: Vector) -> Vector:
        return self._field.formula([edge, *self._field.gradient(edge)])(t, y, modes)
