"""Reads a table's values from a DataArray, a NetCDF file or a CSV file."""

import csv
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, quoted
from .gridded import opening
from .notation.tables import Table
from .notation.tokens import canonical
from .runtime.arrays import Floats
from .runtime.budget import checkpoint
from .runtime.decoding import decoded

MOST_POINTS = 1_000_000
FEWEST_NODES = 4
_MOST_BYTES = 100 * MOST_POINTS
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")


class MissingTables(InputError):
    """The equations declare `tables` whose values were not given."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tuple(tables)
        name = tables[0].name
        super().__init__(
            f"The table {tables[0].heading} needs its values. Give a NetCDF or CSV file: "
            f'System.parse(text, {name}="{name}.csv"), or --table {name}={name}.csv.'
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return MissingTables, (self.tables,)


def filled(table: Table, source: Any) -> Table:
    """The declared table with the values in a DataArray, a Dataset, a file or another table."""
    try:
        if isinstance(source, Table):
            return on_grid(table, source.axes, source.values)
        if isinstance(source, str | os.PathLike):
            return _from_file(table, Path(source).expanduser())
        if hasattr(source, "data_vars"):
            return _from_array(table, _variable(table, source))
        if hasattr(source, "dims"):
            return _from_array(table, source)
        raise InputError(f"It must be a DataArray or a file's path, not {quoted(source)}.")
    except InputError as error:
        raise InputError(f"The table {table.heading}: {error}") from None


def on_grid(table: Table, axes: Sequence[Floats], values: Floats) -> Table:
    """The table with these values, whose axes may be in any order. Refuses holes and repeats."""
    if len(axes) != len(table.arguments):
        raise InputError(f"The values are a function of {len(axes)} variable(s).")
    ascending = []
    for k, (name, axis) in enumerate(zip(table.arguments, axes, strict=True)):
        if not np.isfinite(axis).all():
            raise InputError(f"The axis {name} has a hole: one of its values is no number.")
        order = np.argsort(axis)
        axis, values = axis[order], values.take(order, axis=k)
        if len(twice := axis[1:][np.diff(axis) == 0]):
            raise InputError(f"There are repeated points: {name} = {twice[0]:g} occurs twice.")
        if len(axis) < FEWEST_NODES:
            raise InputError(f"{name} has {len(axis)} value(s), and a spline needs {FEWEST_NODES}.")
        ascending.append(axis + 0.0)
    if len(holes := np.argwhere(~np.isfinite(values))):
        where = _place(table, [axis[k] for axis, k in zip(ascending, holes[0], strict=True)])
        raise InputError(
            f"There are holes: {len(holes)} point(s) have no finite value, the first at {where}. "
            "Fill them, or cut the table to a rectangle without them."
        )
    return replace(table, axes=tuple(ascending), values=np.array(values + 0.0, order="C"))


def _place(table: Table, point: Sequence[float]) -> str:
    return ", ".join(f"{name} = {x:g}" for name, x in zip(table.arguments, point, strict=True))


def _check_size(points: int) -> None:
    if points > MOST_POINTS:
        raise InputError(f"It has {points:,} points, and the limit is {MOST_POINTS:,}. Thin it.")


def _from_file(table: Table, path: Path) -> Table:
    try:
        with path.open("rb") as file:
            start = file.read(4)
            is_binary = start in (*opening.NETCDF3, opening.HDF5, b"CDF\x05")
            content = b"" if is_binary else start + file.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None
    if is_binary:
        with opening.opened(path) as dataset:
            return _from_array(table, _variable(table, dataset))
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is a workbook or an archive. Save the sheet as CSV.")
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path.name} is too large; a table may have {MOST_POINTS:,} points.")
    return _from_text(table, decoded(content))


def _variable(table: Table, dataset: Any) -> Any:
    if table.name in dataset.data_vars:
        return dataset[table.name]
    names = [name for name, array in dataset.data_vars.items() if array.ndim]
    suited = [name for name in names if dataset[name].squeeze().ndim == len(table.arguments)]
    if len(suited) != 1:
        raise InputError(
            f"The file's variables are {', '.join(map(str, names)) or 'none'}. Give the table the "
            f"name of one that has {len(table.arguments)} dimension(s)."
        )
    return dataset[suited[0]]


def _from_array(table: Table, array: Any) -> Table:
    import xarray

    _check_size(array.size)
    array = xarray.decode_cf(array.to_dataset(name="#"), decode_times=False)["#"].squeeze()
    if array.ndim != len(table.arguments):
        is_list = array.ndim == 1 and sum(c.ndim for c in array.coords.values()) > 1
        raise InputError(
            "These are scattered points, in one list. Put them on a grid."
            if is_list
            else f"The array has the dimensions {', '.join(map(str, array.dims)) or 'none'}."
        )
    for name in array.dims:
        if name not in array.coords or array[name].dtype.kind not in "iuf":
            raise InputError(f"The dimension {name} has no numbers as its coordinate.")
    if array.dtype.kind not in "iuf":
        raise InputError("The values are not real numbers.")
    names = [str(name) for name in array.dims]
    order = _matched(table, names)
    if order is None and array.ndim == 2 and names != ["dim_0", "dim_1"]:
        raise InputError(
            f"The dimensions are {' and '.join(names)}, and either may be {table.arguments[0]}. "
            f"Rename them, or declare it as table {table.name}({', '.join(names)})."
        )
    array = array.transpose(*(array.dims[k] for k in order or range(array.ndim)))
    # The shortest decimal of a single is what its writer meant: 0.1, and not 0.10000000149.
    axes = [array[name].values.astype(str).astype(float) for name in array.dims]
    return on_grid(table, axes, array.values.astype(float))


def _matched(table: Table, names: Sequence[str]) -> list[int] | None:
    """Which of the names is each argument's. One that matches settles the other."""
    wanted = table.arguments
    for spelled in (str, str.lower):
        plain = [spelled(canonical(_UNIT.sub("", name.strip()))) for name in names]
        places = [plain.index(x) if plain.count(x) == 1 else None for x in map(spelled, wanted)]
        others = [k for k in range(len(names)) if k not in places]
        if None not in places or (len(others) == 1 and len(names) == len(wanted) == 2):
            return [others[0] if place is None else place for place in places]
    return None


def _from_text(table: Table, text: str) -> Table:
    """A row for each point; or a matrix, with one axis as its first row and one as its column."""
    rows, count = _cells(text), len(table.arguments)
    first = next((k for k, (_, row) in enumerate(rows) if any(map(_NUMBER.fullmatch, row))), None)
    if first is None:
        raise InputError("The file has no numbers.")
    widths = [len(row) for _, row in rows[first:]]
    header = next((row for _, row in reversed(rows[:first]) if len(row) == max(widths)), [])
    rows = rows[first:]
    if count == 2 and not header and max(widths) > FEWEST_NODES:
        return _from_matrix(table, rows)
    if any(_UNIT.sub("", name) == table.name for name in header) and (
        own := _matched(table, header)
    ):
        # Other columns may hold remarks.
        kept = [k for k, name in enumerate(header) if k in own or _UNIT.sub("", name) == table.name]
        header = [header[k] for k in kept]
        rows = [(line, [row[k] if k < len(row) else "" for k in kept]) for line, row in rows]
    points = _numbers(rows)
    if header[:1] == [""]:  # the rows' numbers, as pandas and R write them
        header, points = header[1:], points[:, 1:]
    columns = _matched(table, header) or list(range(count))
    others = [k for k in range(points.shape[1]) if k not in columns]
    if len(others) != 1:
        raise InputError(
            f"The file has {points.shape[1]} column(s). It needs {', '.join(table.arguments)} and "
            f"{table.name}, by these names in a first row if there are others."
        )
    if header and not _matched(table, header):
        columns = _without_names(table, header)
        others = [k for k in range(count + 1) if k not in columns]
    return _from_points(table, points[:, columns], points[:, others[0]])


def _without_names(table: Table, header: list[str]) -> list[int]:
    """The arguments' columns, if not all are named: all but the values', which is else the last."""
    plain = [_UNIT.sub("", name) for name in header]
    values = plain.index(table.name) if table.name in plain else len(header) - 1
    columns = [k for k in range(len(header)) if k != values]
    order = _matched(table, [header[k] for k in columns]) or range(len(columns))
    return [columns[k] for k in order]


def _cells(text: str) -> list[tuple[int, list[str]]]:
    """Each line that has content, with its number. Empty columns at the end are left out."""
    text = text.replace("\u2212", "-").replace("\u00a0", " ")
    numbered = enumerate(re.sub("[\ufeff\u200b\x1a\0]", "", text).splitlines(), 1)
    lines = [(k, line) for k, line in numbered if line.strip(" \t,;") and line[:4] != "sep="]
    last = next((line for _, line in reversed(lines) if re.search(r"\d", line)), "")
    has_spaced_commas = re.search(r"\d,\d+ +[-+\d]", last)
    sign = next((s for s in ";\t" + "," * (not has_spaced_commas) if s in last.strip()), None)
    rows = []
    for number, line in lines:
        checkpoint()
        is_comment = line.lstrip().startswith(("#", "%", "```"))
        line = line.lstrip("#% ") if is_comment else line
        try:
            cells = next(csv.reader([line], delimiter=sign)) if sign else line.split()
        except csv.Error:
            raise InputError(f"Line {number} is no row of a table.") from None
        cells = [cell.strip().strip('"') for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        # NumPy writes the columns' names as a comment.
        if cells and not (is_comment and any(map(_NUMBER.fullmatch, cells))):
            rows.append((number, cells, is_comment))
    end = max((k for k, (*_, is_comment) in enumerate(rows) if not is_comment), default=-1)
    start = next((k for k, (*_, is_comment) in enumerate(rows) if not is_comment), 0)
    kept = rows[:start] + [row for row in rows[start : end + 1] if not row[2]]
    return [(number, cells) for number, cells, _ in kept]


def _numbers(rows: list[tuple[int, list[str]]]) -> Floats:
    """The cells as a matrix, with NaN for an empty one."""
    width = max(len(row) for _, row in rows)
    _check_size(len(rows) * width // 3)
    marks = {mark for _, row in rows for cell in row for mark in ".," if mark in cell}
    numbers = np.full((len(rows), width), np.nan)
    for k, (line, row) in enumerate(rows):
        checkpoint()
        for column, cell in enumerate(row):
            if _NUMBER.fullmatch(cell):
                numbers[k, column] = float(cell.replace(",", ".").lower().replace("d", "e"))
            elif cell.lower() not in _BLANKS:
                raise InputError(f"Line {line} has {quoted(cell)}, which is no number.")
    if len(marks) > 1:
        raise InputError("Some numbers have a point and some a comma. Use one, and no grouping.")
    return numbers


def _from_matrix(table: Table, rows: list[tuple[int, list[str]]]) -> Table:
    (line, (corner, *across)), *others = rows
    names = [name for name in re.split(r"\s*[\\/|]\s*", corner) if name][:2]
    order = _matched(table, [*names, ""][:2]) if names else None
    if order is None:
        first, second = table.arguments
        raise InputError(
            f"This is a matrix, and its rows may be {first} or {second}. With the axes as its "
            f"first column and row, write {first}\\{second} in the corner if {first} runs down, "
            f"and {second}\\{first} if it runs across."
        )
    numbers = _numbers([(line, ["", *across]), *others])
    _check_size(numbers[1:, 1:].size)
    axes = numbers[1:, 0], numbers[0, 1:]
    return on_grid(table, [axes[k] for k in order], numbers[1:, 1:].transpose(order))


def _from_points(table: Table, points: Floats, values: Floats) -> Table:
    if not np.isfinite(points).all():
        raise InputError(f"There are holes: a row lacks its {' or '.join(table.arguments)}.")
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    if counts.max() > 1:
        where = _place(table, distinct[counts.argmax()])
        raise InputError(f"There are repeated points: {where} occurs {counts.max()} times.")
    axes, places = zip(*(np.unique(x, return_inverse=True) for x in points.T), strict=True)
    sizes = [len(axis) for axis in axes]
    if math.prod(sizes) > 2 * len(points):
        raise InputError(
            f"These are scattered points, and no grid: {len(points):,} of them have "
            f"{' and '.join(map(str, sizes))} different values of {' and '.join(table.arguments)}. "
            "Interpolate them to a grid first."
        )
    _check_size(math.prod(sizes))
    grid = np.full(sizes, np.nan)
    grid[places] = values
    return on_grid(table, axes, grid)
