"""What an upload does to a state: it may be velocities, a lesson, or any file with a scene."""

import contextlib
from pathlib import Path
from tempfile import TemporaryDirectory

from ldcore import InputError, Scene
from ldcore.files import holds_velocities, html_file, scene_in
from ldcore.gridded import check_upload

from ..state import teaching
from ..state.data import Request, data_folder
from ..state.limits import limits
from ..state.links import resumed
from ..state.state import State


def opened_upload(state: State, folder: TemporaryDirectory[str]) -> State:
    paths = sorted(Path(folder.name).iterdir())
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
