"""Chooses a reader or a writer by a file's extension. Every write is atomic."""

import json
import os
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..drawing import options_from
from ..drawing.overlays.portrait import portrait_for
from ..dynamics.continuation.chart import Chart
from ..dynamics.continuation.results import Diagram
from ..dynamics.portrait import Portrait
from ..dynamics.portrait.quantities import probability_layers
from ..errors import InputError, quoted
from ..field import Field
from ..gridded import Folder
from ..gridded.opening import HDF5
from ..runtime import budget
from ..runtime.atomic import replacing
from ..runtime.dashboard import dashboard_module
from ..scene import Scene
from ..system import System
from . import datasets, html_file, portraits, scene_file

AnyPath = str | os.PathLike[str]
FIELD_FORMATS = ("nc", "npz", "csv", "json", "png", "pdf", "svg", "html")
DIAGRAM_FORMATS = ("csv", "json", "png", "pdf", "svg")
DAMAGE = KeyError, ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error
_LAYERS_BESIDE = {
    "chaos": ("chaos_indicator", "chaotic"),
    "ftle": ("forward_ftle", "backward_ftle"),
    "fates": ("fate", "fate_time"),
}
_BYTES_PER_POINT = 60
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


def load_scene(path: AnyPath) -> Scene:
    if holds_velocities(path):
        return Scene.suggest(System.from_data(path))
    if _extension(path) in _READERS:
        return load_field(path).scene
    return scene_in(path, Folder(Path(path).parent))


def holds_velocities(path: AnyPath) -> bool:
    """Whether it is a folder, or NetCDF or HDF5 that is no export of ldcore's."""
    if Path(path).is_dir():
        return True
    with Path(path).open("rb") as file:
        start = file.read(4)
    if _extension(path) in ("nc", "nc4") and not start.startswith((b"CDF", HDF5)):
        raise InputError(f"{Path(path).name} is not NetCDF. Its download may have failed.")
    try:
        return start[:3] == b"CDF" or (start == HDF5 and not datasets.scene_text(Path(path)))
    except DAMAGE:
        raise InputError(
            f"{Path(path).name} is truncated or damaged, and cannot be read."
        ) from None


def scene_in(path: AnyPath, folder: Folder | None) -> Scene:
    """The scene of any file that ldcore writes, told by its content. No arrays are read."""
    with Path(path).open("rb") as file:
        start = file.read(8)
    try:
        if start.startswith((HDF5, b"PK")):
            return scene_file.loads(datasets.scene_text(Path(path)) or "", folder)
        if start.startswith((b"\x89PNG", b"%PDF", b"<?xml")):
            return scene_file.loads(scene_file.stamped(Path(path).read_bytes()), folder)
        if start.startswith(b'{"format'):
            return scene_file.loads(json.loads(Path(path).read_bytes())["scene"], folder)
    except InputError:
        raise
    except (*DAMAGE, RecursionError) as error:
        raise InputError(f"{Path(path).name} is damaged, or is not an ldcore export.") from error
    if start.startswith(b"kind,"):
        raise InputError("A CSV holds only curves, and no scene. Open the JSON or a scene file.")
    if (held := html_file.held_in(Path(path))) is not None:
        return scene_file.loads(held["scene"], folder)
    with Path(path).open("rb") as file:
        content = file.read(scene_file.MAX_BYTES_WITH_TABLES + 1)
    if _extension(path) == "ode" and b"\0" not in content:
        content += b"\ndone"  # XPPAUT's own last line, by which its files are told
    try:
        return scene_file.loads(content, folder)
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from None


def save_scene(scene: Scene, path: AnyPath) -> None:
    if _extension(path) in FIELD_FORMATS:
        raise InputError(
            f"{quoted(Path(path).name)} names an export, which field.save writes. "
            "End a scene file in .toml."
        )
    with replacing(path) as temporary:
        temporary.write_text(scene_file.dumps(scene, temporary.parent), encoding="utf-8")


def load_field(path: AnyPath) -> Field:
    read = _READERS[format_of(path, _READERS)]
    try:
        return read(Path(path))
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except DAMAGE as error:
        raise InputError(f"{Path(path).name} is damaged, or is not an ldcore export.") from error


def save_field(field: Field, path: AnyPath, **options: Any) -> list[str]:
    """It gives the notes for whoever saves the file."""
    kind, notes = format_of(path, FIELD_FORMATS), list[str]()
    with replacing(path) as temporary:
        if kind in _READERS:
            beside = options_from(options).beside
            numbered = probability_layers(field.scene) if beside == "fates" else []
            for name in (*_LAYERS_BESIDE.get(beside, ()), *numbered):
                field = field.with_layer(name)
            with budget.reserving(_BYTES_PER_POINT * field.forward.size):
                (datasets.write_netcdf if kind == "nc" else datasets.write_npz)(field, temporary)
        elif kind == "json":
            portraits.write_json(portrait_for(field, options_from(options)), temporary)
        elif kind == "html":
            # The page is the dashboard's, with its sliders and its player.
            pages = dashboard_module("jobs.standalone")
            text, notes = pages.field_document(field, temporary.parent, options)
            temporary.write_bytes(text.encode())
        elif kind == "csv":
            datasets.write_csv(field, temporary, options_from(options).sensitivity)
        else:
            from . import figures  # matplotlib is slow to import

            printed = figures.figure_of(field, options)
            figures.write_figure(printed, field.scene, temporary, kind)
            notes = printed.notes
    return notes


def save_diagram(diagram: Diagram | Chart, path: AnyPath, **style: Any) -> list[str]:
    """It gives the notes that a figure leaves out."""
    from . import charts, diagrams, figures  # matplotlib is slow to import

    kind = format_of(path, DIAGRAM_FORMATS)
    with replacing(path) as temporary:
        if kind in ("csv", "json"):
            if isinstance(diagram, Chart):
                (charts.write_csv if kind == "csv" else charts.write_json)(diagram, temporary)
            else:
                (diagrams.write_csv if kind == "csv" else diagrams.write_json)(diagram, temporary)
            return []
        printed = diagrams.diagram_figure(diagram, style)
        figures.write_figure(printed, diagram.scene, temporary, kind)
        return printed.notes


def save_portrait(named: Portrait, path: AnyPath) -> None:
    write = {"csv": portraits.write_csv, "json": portraits.write_json}[
        format_of(path, ("csv", "json"))
    ]
    with replacing(path) as temporary:
        write(named, temporary)
