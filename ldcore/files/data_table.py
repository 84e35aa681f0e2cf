"""The [data] table of a scene file, which refers to velocity data."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted
from ..gridded import Extent, Folder, Source
from ..gridded.extent import LENGTHS
from ..runtime.checks import items, number, one_of, positive, whole

_KEYS = ("files", "u", "v", "select", "fingerprint", "extent")


def written(source: Source, folder: Path, is_export: bool) -> dict[str, Any]:
    """An export holds the extent too, so that it opens without the data."""
    if not (source.patterns or is_export):
        raise InputError(
            "A scene file refers to data by its path. Save the Dataset, and open that."
        )
    return {
        "files": tuple(source.names(folder)),
        "u": source.u,
        "v": source.v,
        "select": dict(source.select) or None,
        "fingerprint": source.fingerprint,
        "extent": asdict(source.extent) if is_export else None,
    }


def read(table: Any, folder: Folder | None) -> Source:
    table = {"files": table} if isinstance(table, str | list) else table
    if not isinstance(table, dict) or "files" not in table:
        raise InputError('data needs its files, as in files = ["currents/*.nc"].')
    for key in table:
        one_of("key of data", key, _KEYS)
    names = [table["files"]] if isinstance(table["files"], str) else table["files"]
    u, v, select = table.get("u"), table.get("v"), table.get("select", {})
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"files must be a list of paths in quotes, not {quoted(names)}.")
    if not isinstance(select, dict):
        raise InputError(f"select must be a table, as in {{ depth = 0 }}, not {quoted(select)}.")
    names = [name.replace("\\", "/") for name in names]
    try:
        if not (names and folder):
            raise InputError("The data of this scene is not at hand.")
        source = (folder.reopen if "fingerprint" in table else folder.open)(names, u, v, select)
        if table.get("fingerprint", source.fingerprint) != source.fingerprint:
            raise InputError(
                f"The data {quoted(', '.join(names))} has changed since this was saved. "
                "To use it as it is now, remove the scene file's fingerprint."
            )
    except InputError as error:
        if "extent" not in table:
            raise
        patterns = tuple(str(folder.path.resolve() / name) for name in names) if folder else ()
        known = str(table.get("fingerprint")), str(u), str(v), tuple(select.items())
        return Source(*known, _extent(table["extent"]), patterns=patterns, problem=str(error))
    return source


def _extent(table: Any) -> Extent:
    try:
        first, step, counts = (items(k, table[k], 2, "[0, 1]") for k in ("first", "step", "counts"))
        return Extent(
            one_of("unit", table["unit"], LENGTHS),
            (number("first", first[0]), number("first", first[1])),
            (positive("step", step[0]), positive("step", step[1])),
            (whole("counts", counts[0], 2), whole("counts", counts[1], 2)),
            number("duration", table["duration"], 0),
            str(table["origin"]),
            str(table["calendar"]),
        )
    except (KeyError, TypeError):
        raise InputError("The extent of the data is damaged. Remove it.") from None
