"""A number for each of several trajectories, in which the step is written.

There are two kinds. Arithmetic on `TracedLanes` writes machine code. On `NumpyLanes` it computes
at once, so that the same step runs under a debugger.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeAlias

from ...runtime.arrays import Floats

Operand: TypeAlias = "Lanes | float"
Vector: TypeAlias = "Sequence[Lanes]"
Subroutine: TypeAlias = Callable[[Vector], Vector]


def _binary(operation: str, swapped: bool = False) -> Callable[["Lanes", Operand], "Lanes"]:
    def method(self: "Lanes", other: Operand) -> "Lanes":
        left, right = (self.like(other), self) if swapped else (self, self.like(other))
        return left.binary(operation, right)

    return method


class Lanes(ABC):
    """A vector of floats, of their bits, or of truth values. Comparisons with NaN are false."""

    __add__, __radd__ = _binary("fadd"), _binary("fadd", True)
    __sub__, __rsub__ = _binary("fsub"), _binary("fsub", True)
    __mul__, __rmul__ = _binary("fmul"), _binary("fmul", True)
    __truediv__, __rtruediv__ = _binary("fdiv"), _binary("fdiv", True)
    __and__, __or__, __xor__ = _binary("and_"), _binary("or_"), _binary("xor")
    __lshift__, __rshift__ = _binary("shl"), _binary("lshr")
    __lt__, __le__, __gt__, __ge__ = map(_binary, ("<", "<=", ">", ">="))
    equals = _binary("==")
    integer_add, integer_subtract_from = _binary("add"), _binary("sub", True)

    def __neg__(self) -> "Lanes":
        return self.unary("fneg")

    def __invert__(self) -> "Lanes":
        return self.unary("not_")

    def __abs__(self) -> "Lanes":
        return self.call("fabs")

    def __bool__(self) -> bool:
        raise TypeError("Lanes have no single truth value. Use where() or branch().")

    def like(self, other: Operand) -> "Lanes":
        """`other` as lanes of this type."""
        return other if isinstance(other, Lanes) else self.constant(other)

    def single(self) -> "Lanes":
        return self.cast("float32")

    def double(self) -> "Lanes":
        return self.cast("float64")

    def bits(self) -> "Lanes":
        return self.reinterpret("uint32" if self.is_single else "uint64")

    def as_float(self) -> "Lanes":
        return self.reinterpret("float32" if self.is_single else "float64")

    @property
    @abstractmethod
    def is_single(self) -> bool: ...

    @abstractmethod
    def constant(self, value: float) -> "Lanes":
        """`value` in this type, or in that of the rows if these are truth values."""

    @abstractmethod
    def unary(self, operation: str) -> "Lanes": ...

    @abstractmethod
    def binary(self, operation: str, other: "Lanes") -> "Lanes":
        """Operations have the names of LLVM's instructions, and comparisons their signs."""

    @abstractmethod
    def call(self, function: str, *others: "Lanes") -> "Lanes":
        """Applies one of LLVM's own functions."""

    @abstractmethod
    def cast(self, kind: str) -> "Lanes": ...

    @abstractmethod
    def reinterpret(self, kind: str) -> "Lanes": ...

    @abstractmethod
    def select(self, yes: "Lanes", no: "Lanes") -> "Lanes": ...

    @abstractmethod
    def if_anywhere(self, compute: Callable[[], Vector], otherwise: Vector) -> list["Lanes"]:
        """`compute()` if this holds in any lane."""

    @abstractmethod
    def blend(self, rows: Sequence[tuple["Lanes", "Lanes"]], count: int) -> list["Lanes"]:
        """Σ weight × the `count` singles at the address `self` + offset, over (offset, weight).

        An address is a double. Each lane must have a valid one, whatever its trajectory does.
        """

    @abstractmethod
    def stored_polynomial(
        self, x: "Lanes", y: "Lanes", factors: tuple[Sequence[float], Sequence[float]], stride: int
    ) -> "Lanes":
        """Σ aᵢ bⱼ cᵢⱼ xⁱ yʲ, where a and b are the `factors`, and c doubles at the address `self`.

        Their rows are `stride` numbers apart. Twice a row's length must be finite from its start.
        """

    @abstractmethod
    def address_of(self, symbol: str, array: Callable[[], Floats]) -> "Lanes":
        """The address of an array. Whoever loads compiled code writes it to that symbol."""

    def repeat(self, count: int, body: Subroutine, values: Vector) -> Vector:
        """`body` applied `count` times over, and compiled once."""
        for _ in range(count):
            values = body(values)
        return values

    def subroutine(self, function: Subroutine, count: int) -> Subroutine:
        """`function` of `count` floats, compiled once however often it is called."""
        return function


class Rows(Protocol):
    """An array of floats with a column for each lane."""

    def __getitem__(self, row: int) -> Lanes: ...

    def __setitem__(self, row: int, lanes: Lanes) -> None: ...

    def shared(self, index: int) -> Lanes:
        """One number of the flat array, in every lane."""


def where(condition: Lanes, yes: Operand, no: Operand) -> Lanes:
    """`yes` in the lanes where `condition` holds, `no` in the others."""
    model = next(x for x in (yes, no, condition) if isinstance(x, Lanes))
    return condition.select(model.like(yes), model.like(no))


def branch(condition: Lanes, compute: Callable[[], Vector], otherwise: Vector) -> list[Lanes]:
    """Like `where`, but skips `compute` when no lane needs it. Neighbours cannot affect a lane."""

    def chosen() -> Vector:
        return [where(condition, a, b) for a, b in zip(compute(), otherwise, strict=True)]

    return condition.if_anywhere(chosen, otherwise)


def larger(a: Lanes, b: Operand) -> Lanes:
    """The maximum; `b` if either is NaN."""
    return where(a > b, a, b)


def smaller(a: Lanes, b: Operand) -> Lanes:
    """The minimum; `b` if either is NaN."""
    return where(a < b, a, b)


def anywhere(conditions: Iterable[Lanes]) -> Lanes:
    return functools.reduce(lambda a, b: a | b, conditions)


def is_finite(x: Lanes) -> Lanes:
    return abs(x) < math.inf


def total(terms: Iterable[Lanes]) -> Lanes:
    """The sum. Python's own would add a 0, which LLVM may not drop."""
    return functools.reduce(lambda a, b: a + b, terms)


def dot(a: Vector, b: Vector) -> Lanes:
    return total(x * y for x, y in zip(a, b, strict=True))


def combine(weights: Sequence[float], values: Vector) -> Lanes:
    """The sum of weight × value, leaving out zero weights."""
    return total(w * value for w, value in zip(weights, values, strict=True) if w != 0)


def polynomial(coefficients: Sequence[Operand], x: Lanes) -> Lanes:
    """Horner's rule, with the constant term first."""
    result = x.like(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        result = result * x + coefficient
    return result
