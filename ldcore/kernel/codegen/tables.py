"""A table's spline over lanes: a polynomial about the centre of each cell."""

import itertools
import math
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...notation.tables import DEGREE, Table
from ...runtime.arrays import EPSILON, Floats
from .lanes import Lanes, anywhere, larger, polynomial, smaller, where

_TERMS, _BYTES = DEGREE + 1, 8
_IN_USE: weakref.WeakValueDictionary[str, Floats] = weakref.WeakValueDictionary()


def symbol(table: Table) -> str:
    """The name by which compiled code knows the address of the table's `storage`."""
    return f"table_{table.digest}"


def storage(table: Table) -> Floats:
    """The axes, and then each cell's Taylor coefficients, in one array."""
    if (stored := _IN_USE.get(table.digest)) is not None:
        return stored
    centres = [(axis[:-1] + axis[1:]) / 2 for axis in table.axes]
    start, shape = sum(map(len, table.axes)), [*map(len, centres), *[_TERMS] * len(centres)]
    stored = np.zeros(start + math.prod(shape))
    stored[:start] = np.concatenate(table.axes)
    cells, points = stored[start:].reshape(shape), np.meshgrid(*centres, indexing="ij")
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
    for x, axis, (low, high) in zip(arguments, table.axes, table.reaches, strict=True):
        cell, centre = _cell(x, axis, address)
        number, address = number * (len(axis) - 1) + cell, address + _BYTES * len(axis)
        offsets.append(x - centre)
        beyond.append(~((x >= low) & (x <= high)))
    address += number * (_BYTES * _TERMS ** len(arguments))

    one = any_lanes.like(1)
    rows = [(any_lanes.like(0), one)]
    if len(arguments) == 2:
        rows, power = [], one
        for k in range(orders[0], _TERMS):
            rows.append((any_lanes.like(_BYTES * _TERMS * k), math.perm(k, orders[0]) * power))
            power = power * offsets[0]
    row = address.blend(rows, _TERMS, is_double=True)
    terms = [math.perm(k, orders[-1]) * row[k] for k in range(orders[-1], _TERMS)]
    return where(anywhere(beyond), math.nan, polynomial(terms, offsets[-1]))


def _cell(x: Lanes, axis: Floats, address: Lanes) -> tuple[Lanes, Lanes]:
    """The number and the centre of the cell that is nearest to x. NaN is in the first."""
    last, even = len(axis) - 2, np.linspace(axis[0], axis[-1], len(axis))
    if np.abs(axis - even).max() <= 4 * EPSILON * np.abs(axis).max():
        width = (axis[-1] - axis[0]) / (last + 1)
        cell = smaller(larger((x - axis[0]) * (1 / width), 0), last).call("floor")
        return cell, axis[0] + (cell + 0.5) * width

    def nodes(cell: Lanes, count: int) -> list[Lanes]:
        return address.blend([(_BYTES * cell, x.like(1))], count, is_double=True)

    def bisect(values: Sequence[Lanes]) -> list[Lanes]:
        cell, stride = values
        further = smaller(cell + stride, last)
        return [where(x >= nodes(further, 2)[0], further, cell), 0.5 * stride]

    rounds = max(last.bit_length(), 1)
    cell, _ = x.repeat(rounds, bisect, [x.like(0), x.like(2 ** (rounds - 1))])
    left, right = nodes(cell, 2)
    return cell, 0.5 * (left + right)
