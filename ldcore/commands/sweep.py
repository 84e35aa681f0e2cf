"""Many fields along one setting, kept on disk as they come so that a sweep can resume."""

import argparse
import contextlib
import csv
import functools
import glob
import hashlib
import itertools
import os
import re
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from tqdm import tqdm

from .. import settings
from ..computing import preview
from ..dynamics.fates.basins import fates
from ..dynamics.fates.chaos import chaos_of, neighbours
from ..errors import InputError, quoted
from ..field import Field
from ..files import datasets, formats, scene_file
from ..kernel.solvers.compiler import SOURCE_DIGEST
from ..runtime.atomic import replacing
from ..runtime.checks import number, whole
from ..runtime.memo import RESULTS
from ..scene import DIRECTIONS, Scene
from .compute import fields, prepared

FORMATS = ("nc", "gif", "csv")
_MOST_VALUES = 100_000
# A date may have an hour and a minute, with a colon of their own.
_PART = r"\d+-\d\d-\d\dT\d\d:\d\d|[^:]+"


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
        parts = [match[0] for match in re.finditer(_PART, span)]
        if len(parts) != 3:
            raise InputError(f"Write a sweep as key=first:last:count, not {quoted(text)}.")
        if key == "resolution":
            raise InputError("The fields of a sweep share one grid, so resolution cannot vary.")
        read = settings.read_time if key == "t0" else lambda _, x: settings.read_number(key, x)
        first, last = (number(key, read(scene, x)) for x in parts[:2])
        count = settings.read_number(key, parts[2])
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
        is_local: bool = True,
    ) -> None:
        """Computes what the parts folder lacks, then joins the parts. `done` is told the count.

        If `compute` `is_local`, an animation of one descriptor is made of previews.
        """
        kind, folder = formats.format_of(path, FORMATS), parts_folder(path)
        if kind == "csv" and style.get("beside") == "fates":
            return self._write_fates(path, done)
        if sorts_chaos := kind == "csv" or (kind == "nc" and style.get("beside") == "chaos"):
            compute = functools.partial(_with_chaos, compute)
        # Curves need exact values, and a descriptor alone does not.
        is_preview = kind == "gif" and style.get("view") in (*DIRECTIONS, "total") and is_local
        if is_preview:
            compute = functools.partial(map, preview)
        purpose = "preview" if is_preview else ""
        if sorts_chaos:
            purpose = "chaos"
        part = functools.partial(_part, folder, purpose)
        # This also refuses a bad value before any work is done.
        missing = [not _is_whole(part(scene)) for scene in self.scenes()]
        folder.mkdir(exist_ok=True)
        done(count := missing.count(False))
        for field in compute(s for s, lacks in zip(self.scenes(), missing, strict=True) if lacks):
            _save_part(field, part(field.scene), keep_ends=kind == "gif")
            RESULTS.clear()  # no field of a sweep is asked for twice
            done(count := count + 1)
        parts = (
            replace(_load_part(scene, part(scene)), is_preview=is_preview)
            for scene in self.scenes()
        )
        with replacing(path) as temporary:
            if kind == "nc":
                datasets.write_stack(
                    parts, self.key.removeprefix(settings.PARAMETER), self.values, temporary
                )
            elif kind == "csv":
                _write_shares(parts, self.key, self.values, temporary)
            else:
                from ..files.figures import write_animation

                captions = (
                    (self.key == "t0" and scene.date) or f"{self.key} = {value:.4g}"
                    for scene, value in zip(self.scenes(), self.values, strict=True)
                )
                write_animation(zip(captions, parts, strict=True), temporary, style)
        shutil.rmtree(folder)

    def _write_fates(self, path: Path, done: Callable[[int], object]) -> None:
        """A row for each value and fate. It is computed here, and does not resume."""
        rows: list[tuple[object, ...]] = [(self.key, "fate", "share", "format_version")]
        for count, (value, scene) in enumerate(
            zip(self.values, list(self.scenes()), strict=True), 1
        ):
            rows += [(value, name, share, 1) for name, share in fates(scene).shares.items()]
            done(count)
        with (
            replacing(path) as temporary,
            temporary.open("w", newline="", encoding="utf-8") as file,
        ):
            csv.writer(file).writerows(rows)


def _with_chaos(
    compute: Callable[[Iterable[Scene]], Iterable[Field]], scenes: Iterable[Scene]
) -> Iterator[Field]:
    wanted, asked = itertools.tee(scenes)
    computed = iter(compute(one for scene in asked for one in neighbours(scene) or [scene]))
    for scene in wanted:
        count = len(neighbours(scene))
        fields = list(itertools.islice(computed, count or 1))
        sorting = chaos_of(scene, fields[:count])
        layers = {**fields[0].layers, **sorting.layers, "share": np.array([[sorting.share]])}
        yield Field.from_layers(scene, *scene.grid(), layers)


def _write_shares(fields: Iterable[Field], key: str, values: list[float], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([key, "chaotic_share", "points", "format_version"])
        for value, field in zip(values, fields, strict=True):
            share, count = field.layers["share"].item(), np.isfinite(field.layers["chaotic"]).sum()
            writer.writerow([value, share if np.isfinite(share) else "", count, 1])


def parts_folder(path: Path) -> Path:
    return path.with_name(path.name + ".ldcore-parts")


def _part(folder: Path, purpose: str, scene: Scene) -> Path:
    """The file of one field. Its name is a digest of the scene and of the kernel's source."""
    meaning = scene_file.dumps(scene) + SOURCE_DIGEST + purpose
    meaning += scene.system.data.stamp if scene.system.data else ""
    return folder / (hashlib.sha256(meaning.encode()).hexdigest()[:24] + ".npz")


def _is_whole(part: Path) -> bool:
    try:
        with zipfile.ZipFile(part) as archive:
            return archive.testzip() is None
    except formats.DAMAGE:
        return False


def _save_part(field: Field, path: Path, keep_ends: bool) -> None:
    """Saves a field. Without the trajectories' ends, drawing its curves would compute it again."""
    layers: dict[str, Any] = {
        name: a for name, a in field.layers.items() if keep_ends or a.ndim == 2
    }
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **layers)


def _load_part(scene: Scene, path: Path) -> Field:
    with np.load(path) as archive:
        return Field.from_layers(scene, *scene.grid(), dict(archive))


@contextlib.contextmanager
def _alone_with(path: Path) -> Iterator[None]:
    """Two sweeps to one file would remove each other's parts. A dead process's claim is void."""
    claim = path.with_name(f".{path.name}.ldcore-{os.getpid()}")
    claim.touch()
    try:
        for other in path.parent.glob(f".{glob.escape(path.name)}.ldcore-[0-9]*"):
            if other == claim or not (number := other.name.rpartition("-")[2]).isdigit():
                continue
            if psutil.pid_exists(int(number)):
                raise InputError(f"Another sweep, process {number}, is writing {path.name}.")
            other.unlink(missing_ok=True)
        yield
    finally:
        claim.unlink(missing_ok=True)


def run_sweep(options: argparse.Namespace) -> None:
    scene, style = prepared(options, FORMATS)
    sweep = Sweep.parse(scene, options.over)
    is_stack = formats.format_of(options.output, FORMATS) == "nc"
    if is_stack and style.get("beside") in ("fates", "ftle"):
        print(
            f"A sweep to .nc leaves out --beside {style['beside']}. For FTLE, set "
            "integrand=ftle. For the shares of the fates, sweep to .csv.",
            file=sys.stderr,
        )
    bar = tqdm(total=len(sweep.values), disable=options.quiet, delay=0.3, unit="field")
    with bar, _alone_with(options.output):
        sweep.write(
            options.output,
            lambda scenes: fields(scenes, options.scheduler, lambda _: None),
            style,
            lambda count: bar.update(count - bar.n),
            is_local=not options.scheduler,
        )
