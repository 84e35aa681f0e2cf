"""Lines such as `table V(x, y)`, which name a function that is given by its values on a grid."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats
from ..runtime.lazy import lazy
from . import functions as fn
from .tokens import Token

# Variational equations of a potential need three derivatives, and a quintic has four.
DEGREE = 5
# For the integrator a table goes on by this part of a cell, so that a step can find its edge.
OVERHANG = 0.1
# For all else it goes on by this part only, which allows for the error of a state on the edge.
_ON_THE_EDGE = 1e-6
MOST_TABLES = 8
_HOW = "Declare a table of one or two variables as in: table V(x, y)."


@dataclass(frozen=True, eq=False)
class Table:
    """`values` on the grid of the ascending `axes`, one for each of the `arguments`.

    A table that is declared, and not yet given, has no axes.
    """

    name: str
    arguments: tuple[str, ...]
    axes: tuple[Floats, ...] = field(default=(), repr=False)
    values: Floats = field(default_factory=lambda: np.empty(0), repr=False)

    @lazy
    def digest(self) -> str:
        """Tells its numbers from all others."""
        arrays = (np.array(self.values.shape), *self.axes, self.values)
        content = b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)
        return hashlib.sha256(content).hexdigest()[:20]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> object:
        return self.name, self.arguments, self.digest

    def __reduce__(self) -> tuple[type["Table"], tuple[object, ...]]:
        return Table, (self.name, self.arguments, self.axes, self.values)

    @property
    def heading(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"

    @property
    def ranges(self) -> list[tuple[float, float]]:
        return [(float(axis[0]), float(axis[-1])) for axis in self.axes]

    @property
    def extent(self) -> str:
        """Says which values were read, so that a wrong file or column is noticed."""
        ends = zip(self.arguments, self.ranges, strict=True)
        ranges = " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in ends)
        sizes = " × ".join(map(str, self.values.shape))
        return f"The table {self.name} has {sizes} points, with {ranges}."

    def widened(self, cells: float) -> list[tuple[float, float]]:
        """Its ranges, with so many cells more at each end."""
        return [(a[0] - cells * (a[1] - a[0]), a[-1] + cells * (a[-1] - a[-2])) for a in self.axes]

    @lazy
    def spline(self) -> Any:
        from scipy.interpolate import NdBSpline, make_interp_spline

        coefficients, knots, degrees = self.values, [], []
        for k, axis in enumerate(self.axes):
            along = make_interp_spline(axis, coefficients, min(DEGREE, len(axis) - 1), axis=k)
            coefficients = np.moveaxis(along.c, 0, k)
            knots.append(along.t)
            degrees.append(along.k)
        return NdBSpline(tuple(knots), np.ascontiguousarray(coefficients), tuple(degrees))

    def at(self, arguments: Sequence[ArrayLike], orders: tuple[int, ...]) -> Floats:
        """The derivative of these orders, or NaN outside the table."""
        points = np.stack(np.broadcast_arrays(*arguments), axis=-1).astype(float)
        result = np.full(points.shape[:-1], np.nan)
        if self.axes:
            low, high = np.transpose(self.widened(_ON_THE_EDGE))
            inside = ((points >= low) & (points <= high)).all(axis=-1)
            is_zero = np.greater(orders, self.spline.k).any()
            result[inside] = 0 if is_zero else self.spline(points[inside], nu=orders)
        return result

    def typical_slopes(self, orders: tuple[int, ...]) -> list[float]:
        """The median size of that derivative's own slope along each axis."""
        nodes = np.meshgrid(*(axis[:: 1 + len(axis) // 20] for axis in self.axes))
        higher = np.add(orders, np.eye(len(orders), dtype=int)).tolist()
        return [float(np.median(np.abs(self.at(nodes, tuple(one))))) for one in higher]

    def function(self, orders: tuple[int, ...] = ()) -> fn.Function:
        """The sympy function for the table, or for its derivative of these orders."""
        orders = orders or (0,) * len(self.arguments)
        if orders not in self._functions:
            # The name goes into the key of the compiled code.
            name = "_".join(map(str, ("table", self.name, self.digest, *orders)))
            self._functions[orders] = type(name, (Lookup,), {"table": self, "orders": orders})
        return self._functions[orders]

    @lazy
    def _functions(self) -> dict[tuple[int, ...], fn.Function]:
        return {}


class Lookup(sympy.Function):  # type: ignore[misc]
    """A table's value or derivative, as a part of an expression."""

    table: ClassVar[Table]
    orders: ClassVar[tuple[int, ...]]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        orders = tuple(order + (k == argindex) for k, order in enumerate(self.orders, 1))
        return self.table.function(orders)(*self.args)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        by = zip(self.table.arguments, self.orders, strict=True)
        slopes = "".join(rf"\partial_{{{printer._print(sympy.Symbol(x))}}} " * k for x, k in by)
        inner = ", ".join(map(printer._print, self.args))
        text = f"{slopes}{printer._print(sympy.Symbol(self.table.name))}({inner})"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def margins(self) -> list[sympy.Expr]:
        """For each argument, what is positive beyond the table, as a part of its range."""
        ends = zip(self.args, self.table.ranges, strict=False)
        return [fn.maximum(low - x, x - high) / (high - low) for x, (low, high) in ends]


def is_table(tokens: list[Token]) -> bool:
    """A line with an = defines something, so a parameter may still be called table."""
    words = [token.text for token in tokens]
    return words[0] == "table" and "=" not in words and words[1] != "mod"


def declared(lines: list[list[Token]], given: Iterable[Table]) -> dict[str, Table]:
    """The tables that the lines declare, with the values of those that are given."""
    known, tables = {(table.name, table.arguments): table for table in given}, dict[str, Table]()
    for head, name, *rest in lines:
        words, arguments = [token.text for token in rest[:-1]], rest[1:-2:2]
        signs = words[::2] if len(words) in (3, 5) else []
        is_named = all(word.kind == "name" and not word.order for word in (name, *arguments))
        if signs not in (["(", ")"], ["(", ",", ")"]) or not is_named:
            raise head.error(_HOW)
        names = tuple(word.text for word in arguments)
        if len(set(names)) < len(names):
            raise head.error("A table's two variables need different names.")
        if len(tables) == MOST_TABLES:
            raise head.error(f"There may be {MOST_TABLES} tables at most.")
        tables[name.text] = known.get((name.text, names)) or Table(name.text, names)
    return tables


def as_helper(tokens: list[Token]) -> list[Token]:
    """A declaration as the line of a helper, whose body is one token of the kind "table"."""
    _, name, *rest, end = tokens
    return [name, *rest, replace(end, kind="sign", text="="), replace(name, kind="table"), end]


def lookups(expressions: Iterable[sympy.Expr]) -> list[tuple[Lookup, sympy.Expr]]:
    """Each look into a table, with what is 1 where the conditionals around it choose it."""
    found = (pair for pair in fn.chosen_parts(expressions) if isinstance(pair[0], Lookup))
    return list(dict.fromkeys((x.table.function()(*x.args), chosen) for x, chosen in found))


def edge_name(table: Table) -> str:
    """The name of the stop at a table's edge. No stop of the user's has spaces in its name."""
    return f"edge of the table {table.name}"


def is_edge(stop: str) -> bool:
    return " " in stop
