"""Writes lessons as HTML files that need no server."""

import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, quoted
from ..files import html_file, lessons
from ..runtime.atomic import replacing
from ..runtime.dashboard import dashboard_module
from .compute import output_format

_INDEX = "index.html"


def write_lessons(names: Sequence[str], output: Path) -> None:
    """One lesson as a file that ends in .html, or any number as a folder with an index."""
    chosen = [(name, _lesson(name)) for name in names or lessons.built_in()]
    standalone = dashboard_module("jobs.standalone")
    if is_file := bool(output.suffix) and not output.is_dir():
        output_format(output, ["html"])
        if len(chosen) > 1:
            raise InputError("A file holds one lesson. Name one, or give a folder after -o.")
        paths = [output]
    else:
        paths = [output / f"{Path(name).stem.removesuffix('.lesson')}.html" for name, _ in chosen]
        if len({_INDEX, *(path.name.lower() for path in paths)}) <= len(paths):
            raise InputError(f"Each lesson needs a name of its own, other than {_INDEX}.")
        output.mkdir(exist_ok=True)
    for path, (_, lesson) in zip(paths, chosen, strict=True):
        text, remarks = standalone.lesson_document(lesson)
        _write(path, text)
        for remark in remarks:
            print(f"{path.name}: {remark}", file=sys.stderr)
    if not is_file:
        listed = {path.name: lesson for path, (_, lesson) in zip(paths, chosen, strict=True)}
        _write(output / _INDEX, standalone.index_document(listed))


def _lesson(name: str) -> lessons.Lesson:
    if name in lessons.built_in():
        return lessons.built_in()[name]
    if not Path(name).is_file():
        known = ", ".join(lessons.built_in())
        raise InputError(f"{quoted(name)} is neither a file nor one of the lessons {known}.")
    if (lesson := html_file.lesson_in(Path(name))) is None:
        raise InputError(f"{name} holds no lesson. For a single view, use ldcore compute.")
    return lesson


def _write(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
    print(f"Wrote {path}", flush=True)
