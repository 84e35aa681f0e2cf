"""A scene as a small, versioned TOML text."""

import codecs
import tomllib
from typing import Any

import tomli_w

from ..checks import one_of, whole
from ..errors import InputError, quoted
from ..scene import FIELDS, Scene
from ..system import System

VERSION = 1
MAX_BYTES = 100_000
_SOURCES = ("preset", "system", "equations")
_KEYS = ("version", "preset", "equations", "parameters", *FIELDS)


def dumps(scene: Scene) -> str:
    """Every setting is written, so that a later change of a default cannot alter the scene."""
    system = scene.system
    source = {"system": system.name} if system.name else {"equations": system.text + "\n"}
    lines = [f"version = {VERSION}", tomli_w.dumps(source, multiline_strings=True).rstrip()]
    lines += _entries(
        {name: getattr(scene, name) for name in FIELDS if name not in ("system", "slice")}
    )
    if system.parameters:
        lines += ["", "[parameters]", *_entries(system.parameters)]
    return "\n".join([*lines, "", "[slice]", *_entries(scene.slice.keywords()), ""])


def _entries(values: dict[str, Any]) -> list[str]:
    return [f"{key} = {_inline(value)}" for key, value in values.items() if value is not None]


def _inline(value: Any) -> str:
    """tomli_w would give every number of a window a line of its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_entries(value)) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").rstrip()


def loads(content: str | bytes) -> Scene:
    if len(content) > MAX_BYTES:
        raise InputError(f"This is too large for a scene file; the limit is {MAX_BYTES} bytes.")
    text = content if isinstance(content, str) else _decoded(content)
    try:
        data = tomllib.loads(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    check_version(data.pop("version", VERSION), VERSION)
    for key in data:
        one_of("key", key, _KEYS)
    if len(sources := [key for key in _SOURCES if key in data]) != 1:
        raise InputError(f"A scene needs exactly one of the keys {', '.join(_SOURCES)}.")
    source = data.pop(sources[0])
    if misplaced := _misplaced(data):
        raise InputError(f"{quoted(misplaced)} must stand above the first [table]. Move it up.")
    if sources == ["preset"]:
        scene, table = Scene.preset(source), data.get("slice")
        if isinstance(table, dict) and "axes" not in table:
            data["slice"] = _merged(scene.slice.keywords(), table)
        return scene.replace(**data)
    return Scene((System.named if sources == ["system"] else System.parse)(source)).replace(**data)


def check_version(found: Any, known: int) -> None:
    if whole("version", found, 1) > known:
        raise InputError(
            f"This has format version {int(found)}, but this ldcore reads up to version {known}. "
            "Upgrade ldcore to open it."
        )


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return new


def _misplaced(data: dict[str, Any]) -> str | None:
    """A line added at the end of a file falls into its last table."""
    table = data.get("slice")
    return next((key for key in table if key in _KEYS), None) if isinstance(table, dict) else None


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content:
        encodings = ["utf-16-be" if content.index(b"\0") % 2 == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("This is not a text file. Save the scene as UTF-8.")
