"""Many fields along one setting, kept on disk as they come so that a sweep can resume."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import settings
from .atomic import replacing
from .cache import RESULTS
from .checks import number, whole
from .errors import InputError, quoted
from .field import Field
from .files import datasets, formats, scene_file
from .scene import DIRECTIONS, Scene

FORMATS = ("nc", "gif")
_MOST_VALUES = 100_000


@dataclass(frozen=True)
class Sweep:
    """A scene, and the values that one of its settings runs through."""

    scene: Scene
    key: str
    values: list[float]

    @classmethod
    def parse(cls, scene: Scene, text: str) -> "Sweep":
        """Reads `key=first:last:count`."""
        key, _, span = (part.strip() for part in text.partition("="))
        if span.count(":") != 2:
            raise InputError(f"Write a sweep as key=first:last:count, not {quoted(text)}.")
        if key == "resolution":
            raise InputError("The fields of a sweep share one grid, so resolution cannot vary.")
        first, last, count = (number(key, settings.read_number(key, x)) for x in span.split(":"))
        values = np.linspace(first, last, whole("The count", count, 1, _MOST_VALUES)).tolist()
        return cls(scene, key, values)

    def scenes(self) -> Iterator[Scene]:
        return (settings.changed(self.scene, self.key, repr(value)) for value in self.values)

    def write(
        self,
        path: Path,
        compute: Callable[[Iterable[Scene]], Iterable[Field]],
        style: dict[str, Any],
        done: Callable[[int], object] = lambda _: None,
    ) -> None:
        """Computes what the parts folder lacks, then joins the parts. `done` is told the count."""
        kind, folder = formats.format_of(path, FORMATS), parts_folder(path)
        # This also refuses a bad value before any work is done.
        missing = [not _part(folder, scene).exists() for scene in self.scenes()]
        folder.mkdir(exist_ok=True)
        done(count := missing.count(False))
        for field in compute(s for s, lacks in zip(self.scenes(), missing, strict=True) if lacks):
            _save_part(field, _part(folder, field.scene), keep_ends=kind == "gif")
            RESULTS.clear()  # no field of a sweep is asked for twice
            done(count := count + 1)
        fields = (_load_part(scene, _part(folder, scene)) for scene in self.scenes())
        with replacing(path) as temporary:
            if kind == "nc":
                datasets.write_stack(
                    fields, self.key.removeprefix(settings.PARAMETER), self.values, temporary
                )
            else:
                from .files.figures import write_animation

                captions = (f"{self.key} = {value:.4g}" for value in self.values)
                write_animation(
                    zip(captions, fields, strict=True), temporary, formats.style_of(style)
                )
        shutil.rmtree(folder)


def parts_folder(path: Path) -> Path:
    return path.with_name(path.name + ".ldcore-parts")


def _part(folder: Path, scene: Scene) -> Path:
    """Named after its scene, so that a part of some other sweep is never mistaken for it."""
    return folder / (hashlib.sha256(scene_file.dumps(scene).encode()).hexdigest()[:24] + ".npz")


def _save_part(field: Field, path: Path, keep_ends: bool) -> None:
    """Without the trajectories' ends, drawing a frame's curves would compute it again."""
    arrays = {name: getattr(field, name) for name in ("x", "y", *datasets.STORED)}
    if keep_ends:
        arrays |= {f"{way}_ends": ends for way, ends in field._ends.items() if ends is not None}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def _load_part(scene: Scene, path: Path) -> Field:
    with np.load(path) as archive:
        arrays = dict(archive)
    ends = {way: arrays.pop(f"{way}_ends", None) for way in DIRECTIONS}
    return Field(**arrays, scene=scene, _ends=ends)
