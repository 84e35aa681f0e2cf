"""Chooses a reader or a writer by a file's extension. Every write is atomic."""

import dataclasses
import os
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..atomic import replacing
from ..checks import one_of
from ..errors import InputError, quoted
from ..field import Field
from ..scene import Scene
from . import datasets, scene_file

AnyPath = str | os.PathLike[str]
FIELD_FORMATS = ("nc", "npz", "csv", "png", "pdf", "svg")
_READERS = {"nc": datasets.read_netcdf, "npz": datasets.read_npz}


def format_of(path: AnyPath, formats: Collection[str]) -> str:
    if (kind := _extension(path)) not in formats:
        choices = ", ".join(f".{name}" for name in formats)
        raise InputError(
            f"Cannot tell the format of {quoted(Path(path).name)}. End it in {choices}."
        )
    return kind


def _extension(path: AnyPath) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def style_of(options: dict[str, Any]) -> Any:
    """A checked `Style`. matplotlib is imported only by those who draw."""
    from .figures import Style

    for name in options:
        one_of("style option", name, [field.name for field in dataclasses.fields(Style)])
    return Style(**options)


def load_scene(path: AnyPath) -> Scene:
    if _extension(path) in _READERS:
        return load_field(path).scene
    with Path(path).open("rb") as file:
        content = file.read(scene_file.MAX_BYTES + 1)
    try:
        return scene_file.loads(content)
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from None


def save_scene(scene: Scene, path: AnyPath) -> None:
    if _extension(path) in FIELD_FORMATS:
        raise InputError(
            f"{quoted(Path(path).name)} names an export, which field.save writes. "
            "End a scene file in .toml."
        )
    with replacing(path) as temporary:
        temporary.write_text(scene_file.dumps(scene), encoding="utf-8")


def load_field(path: AnyPath) -> Field:
    read = _READERS[format_of(path, _READERS)]
    try:
        return read(Path(path))
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except (KeyError, ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{Path(path).name} is damaged, or is not an ldcore export.") from error


def save_field(field: Field, path: AnyPath, **options: Any) -> None:
    kind = format_of(path, FIELD_FORMATS)
    with replacing(path) as temporary:
        if kind in _READERS:
            (datasets.write_netcdf if kind == "nc" else datasets.write_npz)(field, temporary)
        elif kind == "csv":
            datasets.write_csv(field, temporary, style_of(options).sensitivity)
        else:
            from .figures import write_figure

            write_figure(field, temporary, kind, style_of(options))
