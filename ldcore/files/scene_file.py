"""A scene as a small, versioned TOML text."""

import base64
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError, quoted
from ..gridded import Folder
from ..notation.dialects import xppaut
from ..runtime.checks import one_of, whole
from ..runtime.decoding import decoded
from ..scene import FIELDS, LATER_FIELDS, Scene, stated_fields
from ..system import System, system_of
from . import data_table, stored_tables
from .text import read_toml

# Version 2 adds data and the keys of LATER_FIELDS, and version 3 tables and typed integrands.
# A scene is written in the lowest version that holds it.
VERSION = 3
MAX_BYTES, MAX_BYTES_WITH_TABLES = 100_000, 100_000_000
_STAMP = "ldcore-scene:"
_SOURCES = ("preset", "system", "equations", "data")
_KEYS = ("version", "preset", "equations", "data", "tables", "parameters", *FIELDS)


def dumps(scene: Scene, folder: Path = Path(), is_export: bool = False) -> str:
    """The scene file's text. It states every setting, so that no later default can alter it.

    Data is referred to from `folder`.
    """
    system, values = scene.system, stated_fields(scene)
    version = 1 if values.keys().isdisjoint(LATER_FIELDS) and not system.data else 2
    version = 3 if system.tables or scene.formula is not None else version
    lines, tables = [f"version = {version}"], {}
    values["t0"] = system.date(scene.t0, exact=True) or scene.t0
    if system.data and not system.name:
        tables["data"] = data_table.written(system.data, folder, is_export)
    else:
        source = {"system": system.name} if system.name else {"equations": system.text + "\n"}
        lines.append(tomli_w.dumps(source, multiline_strings=True).rstrip())
    lines += _entries({name: value for name, value in values.items() if name != "slice"})
    tables |= {"parameters": system.parameters, "slice": scene.slice.keywords()}
    for name, table in tables.items():
        if table:
            lines += ["", f"[{name}]", *_entries(table)]
    lines += [line for table in system.tables for line in stored_tables.lines_of(table)]
    return "\n".join([*lines, ""])


def stamp(scene: Scene, folder: Path) -> str:
    """The scene as one word of ASCII, for a figure's metadata."""
    # Without the full stop, a PNG's checksum could look like more of the word.
    return f"{_STAMP}{base64.urlsafe_b64encode(dumps(scene, folder, True).encode()).decode()}."


def stamped(content: bytes) -> bytes:
    """The scene file in a figure."""
    if not (match := re.search(_STAMP.encode() + rb"([\w=\\\n-]+)", content)):
        raise InputError("This figure holds no scene. Only those that ldcore wrote do.")
    return base64.urlsafe_b64decode(re.sub(rb"[\\\n]", b"", match[1]) + b"==")


def _entries(values: dict[str, Any]) -> list[str]:
    return [f"{key} = {_inline(value)}" for key, value in values.items() if value is not None]


def _inline(value: object) -> str:
    """tomli_w would give every number of a window a line of its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_entries(value)) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").rstrip()


def loads(
    content: str | bytes, folder: Folder | None = None, given: Mapping[str, Any] | None = None
) -> Scene:
    """Data is sought from `folder`. Without one, no file is read. `given` tables come first."""
    text = decoded(content) if len(content) <= MAX_BYTES_WITH_TABLES else None
    if text is None or len(stored_tables.VALUES.sub("", text)) > MAX_BYTES:
        raise InputError(f"This is too large for a scene file; the limit is {MAX_BYTES} bytes.")
    try:
        data = read_toml(text)
    except InputError:
        if not xppaut.is_in(text):
            raise
        return _of_equations(text)
    check_version(data.pop("version", VERSION), VERSION)
    for key in data:
        one_of("key", key, _KEYS)
    if len(sources := [key for key in _SOURCES if key in data]) != 1:
        raise InputError(f"A scene needs exactly one of the keys {', '.join(_SOURCES)}.")
    source, tables = data.pop(sources[0]), stored_tables.sources(data.pop("tables", {}), folder)
    if tables and sources != ["equations"]:
        raise InputError("Tables go with the key equations, whose text declares them.")
    tables |= dict(given or {}) if sources == ["equations"] else {}
    later = {key: data.pop(key) for key in LATER_FIELDS if key in data}
    if misplaced := _misplaced(data):
        raise InputError(f"{quoted(misplaced)} must stand above the first [table]. Move it up.")
    if sources == ["preset"]:
        scene, table = Scene.preset(source), data.get("slice")
        if isinstance(table, dict) and "axes" not in table:
            data["slice"] = _merged(scene.slice.keywords(), table)
        return replace(scene.replace(**data), **later)
    if sources == ["data"]:
        scene = Scene(system_of(data_table.read(source, folder))).replace(**data)
        stated = {key: getattr(scene, key) for key in data if key in FIELDS}
        if not stated.keys() >= {"window", "tau_f", "tau_b", "t0"}:
            scene = Scene.suggest(scene.system, **stated)
        return replace(scene, **later)
    system = (System.named if sources == ["system"] else System.parse)(source, **tables)
    return replace(Scene(system).replace(**data), **later)


def _of_equations(text: str) -> Scene:
    """An XPPAUT file."""
    return Scene.suggest(System.parse(text))


def check_version(stated: object, known: int) -> None:
    if (version := whole("version", stated, 1)) > known:
        raise InputError(
            f"This has format version {version}, but this ldcore reads up to version {known}. "
            "Upgrade ldcore to open it."
        )


def _merged(old: object, new: object) -> object:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return new


def _misplaced(data: dict[str, Any]) -> str | None:
    """A line added at the end of a file falls into its last table."""
    table = data.get("slice")
    return next((key for key in table if key in _KEYS), None) if isinstance(table, dict) else None
