"""Computes the scene that a command names, here or on a cluster."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import settings
from ..computing import compute
from ..drawing import OPTION_KEYS, options_from
from ..errors import InputError, quoted
from ..field import Field
from ..files import Printing, formats, html_file, scene_file
from ..gridded import Folder
from ..runtime.pool import Progress
from ..scene import Scene
from ..schedule.cluster import compute_on
from ..status import remarks
from ..system import System
from ..systems import catalogue

ANIMATION_DPI = 100


def output_format(path: Path, kinds: Sequence[str]) -> str:
    """It refuses a file that cannot be written, before any work is done for it."""
    kind = formats.format_of(path, kinds)
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it first.")
    return kind


def prepared(options: argparse.Namespace, kinds: Sequence[str]) -> tuple[Scene, dict[str, Any]]:
    """The scene and the style, with everything checked that can be before the work starts."""
    kind = output_format(options.output, kinds)
    style = {key: x for key in options.style_keys if (x := getattr(options, key)) is not None}
    given = _pairs(options.set)
    has_new_equations = "equations" in given
    scene = _with_equations(_named_scene(options, given), options, given.pop("equations", None))
    if options.table and has_new_equations and "window" not in given:
        scene = Scene.suggest(scene.system)
    own = scene.system.parameters
    style |= {key: given.pop(key) for key in OPTION_KEYS if key in given and key not in own}
    options_from(style), Printing.of(style)
    of_a_page = {key: getattr(options, key, None) for key in ("sliders", "note")}
    for key, value in of_a_page.items():
        if value is not None and kind != "html":
            raise InputError(f"--{key} is for a page. End the output in .html.")
        if value is not None:
            style[key] = value
    scene = settings.applied(scene, given)
    for notice in scene.system.notices:
        print(notice, file=sys.stderr)
    return scene, ({"dpi": ANIMATION_DPI} if kind == "gif" else {}) | style


def chosen_scene(options: argparse.Namespace) -> Scene:
    """That of a command which takes no options for pictures."""
    given = _pairs(options.set)
    text = given.pop("equations", None)
    scene = _with_equations(_named_scene(options, given), options, text)
    if text is not None and "window" not in given:
        # The preset's window says nothing about other equations.
        scene = Scene.suggest(scene.system)
    return settings.applied(scene, given)


def _with_equations(scene: Scene, options: argparse.Namespace, text: str | None) -> Scene:
    """With the equations of --set, if there are any, and the files of --table."""
    tables, old = _pairs(getattr(options, "table", ())), scene.system
    if text is not None:
        try:
            scene = settings.with_equations(scene, text, tables)
        except InputError as error:
            raise InputError(settings.blamed("equations", error)) from None
    elif tables and old.tables:
        system = settings.parsed_after(old, old.text, tables)
        scene = scene.replace(system=system.replace(**old.parameters))
    for name in tables.keys() - {table.name for table in scene.system.tables}:
        raise InputError(f"The equations declare no table {quoted(name)}, as in: table V(x, y).")
    return scene


def _pairs(texts: Sequence[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"Write a setting as key=value, not {quoted(text)}.")
    return {key.strip(): value for key, value in (text.split("=", 1) for text in texts)}


def _named_scene(options: argparse.Namespace, given: dict[str, str]) -> Scene:
    name, *others = options.scene
    path, is_preset = Path(name), name in catalogue.presets()
    is_pattern = not path.exists() and any(mark in name for mark in ("*", "?", "[", "://"))
    if others or is_pattern or (not is_preset and path.exists() and formats.holds_velocities(path)):
        u, v = given.pop("u", options.u), given.pop("v", options.v)
        system = System.from_data(options.scene, u, v, _pairs(options.select))
        # The suggested times must suit the date and the window that were asked for.
        stated: dict[str, str] = {key: given[key] for key in ("t0", "window") if key in given}
        asked = settings.applied(Scene(system), stated)
        return Scene.suggest(system, **{key: getattr(asked, key) for key in stated})
    if options.u or options.v or options.select:
        raise InputError(f"--u, --v and --select are for files of velocities, not {quoted(name)}.")
    if not is_preset and path.suffix == ".toml" and path.is_file() and html_file.lesson_in(path):
        raise InputError(f"{name} is a lesson. Write it with: ldcore lessons {name} -o lesson.html")
    if options.table and path.suffix == ".toml" and "equations" not in given:
        return scene_file.loads(path.read_bytes(), Folder(path.parent), _pairs(options.table))
    is_file = path.is_file() or path.suffix[1:].isalpha()
    return Scene.preset(name) if is_preset or not is_file else Scene.load(path)


def fields(scenes: Iterable[Scene], scheduler: str | None, progress: Progress) -> Iterator[Field]:
    if scheduler:
        return compute_on(scheduler, scenes, progress)
    return (compute(scene, progress) for scene in scenes)


def run_compute(options: argparse.Namespace) -> None:
    scene, style = prepared(options, formats.FIELD_FORMATS)
    with tqdm(
        total=1, disable=options.quiet, delay=0.3, bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
    ) as bar:
        (field,) = fields([scene], options.scheduler, lambda share: bar.update(share - bar.n))
    for note in formats.save_field(field, options.output, **style):
        print(note, file=sys.stderr)
    for remark in remarks(field.forward_status, field.backward_status, scene.is_bounded):
        print(remark, file=sys.stderr)
