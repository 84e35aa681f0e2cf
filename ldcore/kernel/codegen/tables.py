"""A table's spline over lanes: a polynomial about the centre of each cell."""

import itertools
import math
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...notation.tables import DEGREE, OVERHANG, Table
from ...runtime.arrays import EPSILON, Floats
from .lanes import Lanes, anywhere, larger, smaller, where

_TERMS, _BYTES = DEGREE + 1, 8
# Rows are read as whole vectors, which may reach so many numbers beyond the last.
_SPARE = 2 * _TERMS
# An uneven axis has a guide to its cells, with so many even parts for each.
_PARTS = 4
_IN_USE: weakref.WeakValueDictionary[str, Floats] = weakref.WeakValueDictionary()


def symbol(table: Table) -> str:
    """The name by which compiled code knows the address of the table's `storage`."""
    return f"table_{table.digest}"


def storage(table: Table) -> Floats:
    """Each axis with its guide, and then each cell's Taylor coefficients, in one array."""
    if (stored := _IN_USE.get(table.digest)) is not None:
        return stored
    centres = [(axis[:-1] + axis[1:]) / 2 for axis in table.axes]
    heads = np.concatenate([part for axis in table.axes for part in (axis, _guide(axis))])
    start, shape = len(heads), [*map(len, centres), *[_TERMS] * len(centres)]
    stored = np.zeros(start + math.prod(shape) + _SPARE)
    stored[:start] = heads
    cells, points = stored[start:-_SPARE].reshape(shape), np.meshgrid(*centres, indexing="ij")
    for orders in itertools.product(range(_TERMS), repeat=len(centres)):
        term: tuple[Any, ...] = (..., *orders)
        cells[term] = table.at(points, orders) / math.prod(map(math.factorial, orders))
    return _IN_USE.setdefault(table.digest, stored)


def look_up(arguments: Sequence[Lanes], table: Table, orders: tuple[int, ...]) -> Lanes:
    """The derivative of these orders, or NaN outside the table."""
    any_lanes = arguments[0]
    if max(orders) > DEGREE:
        return any_lanes.like(0)
    address = any_lanes.address_of(symbol(table), lambda: storage(table))
    number, offsets, beyond = any_lanes.like(0), [], []
    for x, axis, (low, high) in zip(arguments, table.axes, table.widened(OVERHANG), strict=True):
        cell, centre = _cell(x, axis, address)
        number = number * (len(axis) - 1) + cell
        address += _BYTES * (len(axis) + len(_guide(axis)))
        offsets.append(x - centre)
        beyond.append(~((x >= low) & (x <= high)))
    # A derivative has lost its first terms, and the others have gained factors.
    lost = orders[-1] + (_TERMS * orders[0] if len(orders) == 2 else 0)
    address += _BYTES * (number * _TERMS ** len(arguments) + lost)
    factors = [[math.perm(k, order) for k in range(order, _TERMS)] for order in orders]
    down = factors[0] if len(orders) == 2 else [1]
    value = address.stored_polynomial(offsets[0], offsets[-1], (down, factors[-1]), _TERMS)
    return where(anywhere(beyond), math.nan, value)


def _guide(axis: Floats) -> Floats:
    """The cell in which each of some even parts of an axis begins, and lastly the last cell."""
    edges = np.linspace(axis[0], axis[-1], _PARTS * len(axis) + 1)
    return (np.searchsorted(axis, edges, "right") - 1.0).clip(0, len(axis) - 2)


def _cell(x: Lanes, axis: Floats, address: Lanes) -> tuple[Lanes, Lanes]:
    """The number and the centre of the cell that is nearest to x. NaN is in the first."""
    last, even = len(axis) - 2, np.linspace(axis[0], axis[-1], len(axis))
    if np.abs(axis - even).max() <= 4 * EPSILON * np.abs(axis).max():
        width = (axis[-1] - axis[0]) / (last + 1)
        cell = smaller(larger((x - axis[0]) * (1 / width), 0), last).call("floor")
        return cell, axis[0] + (cell + 0.5) * width

    def stored(place: Lanes) -> Lanes:
        return (address + _BYTES * place).stored_polynomial(x, x, ([1], [1]), 1)

    def bisect(values: Sequence[Lanes]) -> list[Lanes]:
        cell, stride = values
        further = smaller(cell + stride, last)
        return [where(x >= stored(further), further, cell), 0.5 * stride]

    guide = _guide(axis)
    part = (x - axis[0]) * ((len(guide) - 1) / (axis[-1] - axis[0]))
    first = stored(len(axis) + smaller(larger(part, 0), len(guide) - 2).call("floor"))
    rounds = max(int(np.diff(guide).max()).bit_length(), 1)
    cell, _ = x.repeat(rounds, bisect, [first, x.like(2 ** (rounds - 1))])
    return cell, 0.5 * (stored(cell) + stored(cell + 1))
