"""What goes to and from the visitor's computer: downloads, uploads, links and scripts."""

import base64
import contextlib
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import segno

import ldcore
from ldcore import InputError, Scene, settings
from ldcore.files import Printing, holds_velocities, lessons, python_script, scene_in
from ldcore.gridded import Folder, check_upload

from .. import teaching
from ..data import Request, data_folder, is_upload
from ..limits import limits
from ..links import fits_a_link, to_query
from ..snapshot import Snapshot
from ..state import State
from ..store import Store
from .fields import Fields
from .worker import Worker

FIGURES = ("png", "pdf", "svg")
_LOCAL = "It works on this computer only. To let others in: ldcore serve --address 0.0.0.0"
# Wider figures take more memory than a shared server should give.
_MOST_PIXELS = 6000


class Transfers:
    """`send` passes a message to the browser, on the page's own turn."""

    def __init__(self, store: Store, fields: Fields, send: Callable[..., object]) -> None:
        self.store, self._fields, self._send = store, fields, send
        self._exporter = Worker(self._export, store)
        self._name = ""
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        # The last upload of velocities. It is deleted with the next one, or with the page.
        self._data: tempfile.TemporaryDirectory[str] | None = None

    def download(self, _: object) -> None:
        self.store.update(download=replace(self.store.snapshot.download, busy=True))
        self._exporter.wake()

    def save_lesson(self, _: object) -> None:
        def save(state: State) -> State:
            if state.lesson:
                name = re.sub(r"\W+", "-", state.lesson.title).strip("-").lower()[:40] or "my"
                self._save(f"{name}.lesson.toml", lessons.dumps(state.lesson).encode())
            return state

        # As an edit, so that it follows those that are still under way.
        self.store.edit(save)

    def copy_script(self, _: object) -> None:
        def copy(state: State) -> State:
            text = python_script(state.scene, _style(replace(self.store.snapshot, state=state)))
            self.tell("copy", title="Copy as Python", text=text)
            return state

        self.store.edit(copy)

    def copy_link(self, page: str) -> None:
        # A long link's QR code takes a good part of a second.
        Worker(lambda: self._share(str(page)), self.store).wake()

    def receive(self, chunk: list[Any]) -> None:
        """One piece of an upload. Its size is counted here, whatever the browser claims."""
        name, size, start, content = chunk
        if start == 0 or self._folder is None or name != self._name:
            self._folder, self._name = tempfile.TemporaryDirectory(prefix="ldcore-"), name
        folder, most = self._folder, limits().largest_upload
        path = Path(folder.name, re.sub(r"[^\w. -]", "_", str(name))[-80:].lstrip(".") or "upload")
        with path.open("ab") as file:
            file.write(data := base64.b64decode(content))
            received = file.tell()
        is_refused = max(size, received) > most or received != start + len(data)
        self._send("received", more=received < size and not is_refused)
        if is_refused:
            self._folder = None
            self.store.complain(
                InputError(f"This file is too large; this server takes {most / 1e6:.0f} MB.")
            )
        elif received >= size:
            self._folder = None
            self.store.edit(lambda state: self._opened(state, path, folder))

    def tell(self, kind: str, **data: Any) -> None:
        self.store.on_page(lambda: self._send(kind, **data))

    def _opened(self, state: State, path: Path, folder: tempfile.TemporaryDirectory[str]) -> State:
        with contextlib.ExitStack() as cleanup:
            cleanup.enter_context(folder)
            if holds_velocities(path):
                if not limits().uploads:
                    raise InputError("This server takes no uploads of velocity data.")
                check_upload(path)
                state = state.with_data(Request(Folder(path.parent, is_sealed=True), (path.name,)))
                cleanup.pop_all()
                self._data = folder
                return state
            if path.stat().st_size <= lessons.MAX_BYTES and lessons.is_lesson(path.read_bytes()):
                return teaching.with_lesson(state, lessons.loads(path.read_bytes()))
            if path.suffix.lower() == ".ode":
                limits().check_typing()
            return state.with_file(self._scene_in(path))

    def _scene_in(self, path: Path) -> Scene:
        """Its data may be the visitor's upload, or in the server's folder."""
        if self._data:
            with contextlib.suppress(InputError):
                scene = scene_in(path, Folder(Path(self._data.name), is_sealed=True))
                if not (scene.system.data and scene.system.data.problem):
                    return scene
        return scene_in(path, data_folder())

    def _export(self) -> None:
        snapshot = self.store.snapshot
        state, kind = snapshot.state, snapshot.download.kind
        try:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"{state.preset if state.entry else 'ldcore'}.{kind}")
                if kind == "toml":
                    state.scene.save(path)
                elif kind == "portrait.csv":
                    field = self._fields.other_field(state.scene)
                    ldcore.portrait(field, state.look.sensitivity).save(path)
                else:
                    style = _style(snapshot)
                    self._fields.other_field(state.scene).save(path, **style)
                self._save(path.name, path.read_bytes())
        finally:
            self.store.update(download=replace(self.store.snapshot.download, busy=False))

    def _save(self, name: str, content: bytes) -> None:
        self.tell("save", name=name, content=base64.b64encode(content).decode())

    def _share(self, page: str) -> None:
        remark, state = "", self.store.latest
        if urlsplit(page).hostname in ("localhost", "127.0.0.1", "::1"):
            if public := os.environ.get("LDCORE_PUBLIC_URL"):
                page = public
            else:
                remark = _LOCAL
        link, qr = f"{page}?{to_query(state)}", None
        try:
            qr = segno.make_qr(link, error="L").png_data_uri(scale=4)
        except segno.DataOverflowError:
            remark = "It is too long for a QR code."
        if (data := state.scene.system.data) and not state.entry and is_upload(data):
            remark = "Your upload is private, so this link does not show it."
        if state.lesson and not fits_a_link(state.lesson):
            remark = "It holds only this view. The lesson is too long for a link, so save its file."
        self.tell("copy", title="Copy link", text=link, qr=qr, remark=remark)


def _style(snapshot: Snapshot) -> dict[str, Any]:
    """The keywords with which `Field.save` draws what is on the screen."""
    style, chosen = snapshot.state.look.style, snapshot.download
    if chosen.kind not in FIGURES:
        return style
    style["dpi"] = int(chosen.dpi)
    if chosen.letters:
        style["letters"] = True
    if width := str(chosen.width).strip():
        style["width"] = width
    if size := str(chosen.font_size).strip():
        style["font_size"] = settings.read_number("font_size", size.removesuffix("pt"))
    printing = Printing.of(style)
    if (printing.width or 0) * printing.dpi > _MOST_PIXELS:
        raise InputError(
            f"A figure may be {_MOST_PIXELS} pixels wide here. Choose fewer dots per inch."
        )
    return style
