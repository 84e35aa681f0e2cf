"""What an upload does to a state: it may be velocities, a lesson, or any file with a scene."""

import contextlib
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ldcore import InputError, Scene
from ldcore.files import holds_velocities, html_file, scene_in
from ldcore.gridded import check_upload
from ldcore.settings import TABLE
from ldcore.tabulated import filled

from ..state import teaching
from ..state.data import Pending, Request, data_folder
from ..state.limits import limits
from ..state.links import resumed
from ..state.state import State


def opened_upload(state: State, folder: TemporaryDirectory[str]) -> State:
    paths = sorted(Path(folder.name).iterdir())
    if state.pending and state.pending.table and not _is_scene_file(paths[0]):
        with folder:
            return _with_table(state, state.pending, paths)
    if all(map(holds_velocities, paths)):
        return _with_velocities(state, folder, paths)
    with folder:
        if len(paths) > 1:
            raise InputError("Only files of velocities can be opened together. Open these in turn.")
        (path,) = paths
        if lesson := html_file.lesson_in(path):
            return teaching.with_lesson(state, lesson)
        if path.suffix.lower() == ".ode":
            limits().check_typing()
        limits().check(scene := _scene_in(path, state))
        return state.with_file(scene)


def _is_scene_file(path: Path) -> bool:
    return path.suffix.lower() in (".toml", ".ode", ".html", ".json", ".npz", ".png")


def _with_table(state: State, pending: Pending, paths: list[Path]) -> State:
    assert pending.table is not None
    assert state.uploads is not None
    if len(paths) > 1:
        raise InputError(f"Open one file for the table {pending.table.heading}.")
    if holds_velocities(paths[0]):
        check_upload(paths[0])
    limits().check_tables([table := filled(pending.table, paths[0])])
    state.uploads.keep_tables([table])
    link = dict(pending.link)
    was, link[TABLE + table.name] = link.get(TABLE + table.name), table.digest
    state = resumed(replace(state, pending=replace(pending, link=tuple(link.items()))))
    if was in (None, table.digest):
        return state
    return replace(state, notice=f"This view was made with other values in the table {table.name}.")


def _with_velocities(state: State, folder: TemporaryDirectory[str], paths: list[Path]) -> State:
    if not (limits().uploads and state.uploads):
        raise InputError("This server takes no uploads of velocity data.")
    for path in paths:
        check_upload(path)
    state.uploads.keep(folder)
    if state.pending and state.pending.missing and state.uploads.holding(state.pending.missing):
        return resumed(state)
    return state.with_data(Request(state.uploads.folders()[0], tuple(path.name for path in paths)))


def _scene_in(path: Path, state: State) -> Scene:
    """Its data may be one of the visitor's uploads, or in the server's folder."""
    for folder in state.uploads.folders() if state.uploads else ():
        with contextlib.suppress(InputError):
            scene = scene_in(path, folder)
            if not (scene.system.data and scene.system.data.problem):
                return scene
    return scene_in(path, data_folder())
