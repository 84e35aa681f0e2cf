"""The [tables] of a scene file. Those that ldcore writes hold their values, and name no file."""

import base64
import binascii
import re
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..gridded import Folder
from ..notation.tables import Table
from ..tabulated import MOST_POINTS

# The values are literal strings, which tomllib passes over quickly.
VALUES = re.compile(r"'''[A-Za-z0-9+/=\s]*+'''")


def lines_of(table: Table) -> list[str]:
    """Its sizes, and then its axes and its values as little-endian doubles in base 64."""
    numbers = np.concatenate([*table.axes, table.values.ravel()]).astype("<f8")
    words = base64.encodebytes(numbers.tobytes()).decode()
    heading = f'[tables."{table.name}"]'
    return ["", heading, f"shape = {list(table.values.shape)}", f"numbers = '''\n{words}'''"]


def sources(stored: object, folder: Folder | None) -> dict[str, Any]:
    """What `System.parse` takes for each table. A hand-written one is a file's name."""
    if not isinstance(stored, dict):
        raise InputError('Write [tables], and under it a line such as V = "surface.csv".')
    found: dict[str, Any] = {}
    for name, entry in stored.items():
        if not isinstance(entry, str):
            found[name] = _unpacked(name, entry)
        elif folder and not folder.is_sealed:
            found[name] = folder.path / entry.replace("\\", "/")
        else:
            raise InputError(
                f"The table's file {quoted(entry)} is not at hand. Save the scene with ldcore, "
                "which puts the values into it."
            )
    return found


def _unpacked(name: str, entry: Any) -> Table:
    try:
        shape = [int(size) for size in entry["shape"]]
        if len(shape) not in (1, 2) or min(shape) < 1 or np.prod(shape, dtype=float) > MOST_POINTS:
            raise ValueError
        numbers = np.frombuffer(base64.b64decode(entry["numbers"]), "<f8")
        *axes, values = np.split(numbers, np.cumsum(shape))
        return Table(name, (), tuple(axes), values.reshape(shape))
    except (KeyError, TypeError, ValueError, OverflowError, binascii.Error):
        raise InputError(f"The table {quoted(name)} is damaged.") from None
