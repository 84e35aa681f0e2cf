"""Lanes that compute at once with NumPy, so that a debugger or a test can look inside the step."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Floats
from .lanes import Lanes, Vector

_OPERATIONS: dict[str, np.ufunc] = {
    "fadd": np.add, "fsub": np.subtract, "fmul": np.multiply, "fdiv": np.divide,
    "add": np.add, "sub": np.subtract, "shl": np.left_shift, "lshr": np.right_shift,
    "and_": np.bitwise_and, "or_": np.bitwise_or, "xor": np.bitwise_xor,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal,
    "fneg": np.negative, "not_": np.invert,
}  # fmt: skip


# The arrays whose addresses are out. This serves debugging, so they are never freed.
_ADDRESSED: dict[str, Floats] = {}


class NumpyLanes(Lanes):
    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    def __repr__(self) -> str:
        return f"NumpyLanes({self.values})"

    @property
    def is_single(self) -> bool:
        return self.values.itemsize == 4

    def constant(self, value: float) -> Lanes:
        kind = float if self.values.dtype == bool else self.values.dtype
        return NumpyLanes(np.full(self.values.shape, value, kind))

    def unary(self, operation: str) -> Lanes:
        return _applied(_OPERATIONS[operation], self)

    def binary(self, operation: str, other: Lanes) -> Lanes:
        return _applied(_OPERATIONS[operation], self, other)

    def call(self, function: str, *others: Lanes) -> Lanes:
        return _applied(getattr(np, function), self, *others)

    def cast(self, kind: str) -> Lanes:
        return _applied(lambda values: values.astype(kind), self)

    def reinterpret(self, kind: str) -> Lanes:
        return NumpyLanes(self.values.view(kind))

    def select(self, yes: Lanes, no: Lanes) -> Lanes:
        return _applied(np.where, self, yes, no)

    def if_anywhere(self, compute: Callable[[], Vector], otherwise: Vector) -> list[Lanes]:
        return list(compute() if self.values.any() else otherwise)

    def address_of(self, symbol: str, array: Callable[[], Floats]) -> Lanes:
        if symbol not in _ADDRESSED:
            _ADDRESSED[symbol] = array()
        return self.constant(_ADDRESSED[symbol].ctypes.data)

    def blend(self, rows: Sequence[tuple[Lanes, Lanes]], count: int) -> list[Lanes]:
        read, sums = (ctypes.c_float * count).from_address, np.zeros((count, len(self.values)))
        for offset, weight in rows:
            singles = [read(int(address))[:] for address in cast(NumpyLanes, self + offset).values]
            sums += np.transpose(singles) * cast(NumpyLanes, weight).values
        return list(map(NumpyLanes, sums))

    def stored_polynomial(
        self, x: Lanes, y: Lanes, factors: tuple[Sequence[float], Sequence[float]], stride: int
    ) -> Lanes:
        (down, across), total = factors, 0 * x
        read = (ctypes.c_double * ((len(down) - 1) * stride + len(across))).from_address
        numbers = np.transpose([read(int(address))[:] for address in self.values])
        for i, j in np.ndindex(len(down), len(across)):
            powers = cast(NumpyLanes, x).values ** i * cast(NumpyLanes, y).values ** j
            total += NumpyLanes(down[i] * across[j] * numbers[i * stride + j] * powers)
        return total


class NumpyRows:
    """Wraps an array with a column for each lane."""

    def __init__(self, array: Floats) -> None:
        self.array = array

    def __getitem__(self, row: int) -> Lanes:
        return NumpyLanes(self.array[row].copy())

    def shared(self, index: int) -> Lanes:
        return NumpyLanes(self.array.ravel()[index : index + 1])

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.array[row] = cast(NumpyLanes, lanes).values


def _applied(function: Callable[..., NDArray[Any]], *operands: Lanes) -> Lanes:
    # The step computes both sides of every choice, so overflow and NaN are ordinary.
    with np.errstate(all="ignore"):
        return NumpyLanes(function(*(cast(NumpyLanes, x).values for x in operands)))
