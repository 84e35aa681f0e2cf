"""What goes to and from the visitor's computer: downloads, uploads, links and scripts."""

import base64
import html
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import param
import segno

from ldcore import InputError, settings
from ldcore.drawing import usual_overlays
from ldcore.drawing.overlays.portrait import portrait_for
from ldcore.files import Printing, formats, lessons, python_script

from ..model.store import Store
from ..model.worker import Worker
from ..state.data import is_upload
from ..state.diagrams import shown_diagram
from ..state.links import fits_a_link, shown_slide, to_query
from ..state.ranges import main_rows, shown_rows
from ..state.state import State
from .fields import Fields
from .opening import opened_upload
from .standalone import Document, lesson_document, view_document

FIGURES = ("png", "pdf", "svg")
_FORMATS = {
    "Scene (TOML)": "toml",
    "Live page (HTML)": "html",
    "Figure (PNG)": "png",
    "Figure (PDF)": "pdf",
    "Figure (SVG)": "svg",
    "Fields (NetCDF)": "nc",
    "Fields (NPZ)": "npz",
    "Portrait (JSON)": "json",
    "Portrait (CSV)": "portrait.csv",
    "Manifolds (CSV)": "csv",
    "Bifurcations (JSON)": "diagram.json",
    "Bifurcations (CSV)": "diagram.csv",
}
_OF_A_DIAGRAM = ("dpi", "width", "font_size", "legend", "title")
_LOCAL = "It works on this computer only. To let others in: ldcore serve --address 0.0.0.0"
# Wider figures take more memory than a shared server should give.
_MOST_PIXELS = 6000
_MOST_NOTES = 8


class Download(param.Parameterized):
    kind: Any = param.Selector(objects=_FORMATS, label="Format")
    dpi: Any = param.Selector(default=300, objects=[100, 150, 300, 600], label="Dots per inch")
    width = param.String(label="Width", doc="85mm or 3.3in")
    font_size = param.String(label="Font size", doc="In points")
    letters = param.Boolean(label="Panel letters")
    legend = param.Boolean(True, label="Legend")
    title = param.String(label="Title", doc="The usual one")
    is_busy = param.Boolean()

    def style(self, state: State) -> dict[str, Any]:
        """The keywords with which `Field.save` draws what is on the screen."""
        style = state.look.style
        if not (state.look.overlays or usual_overlays(state.scene)):
            del style["overlays"]
        if self.kind not in FIGURES:
            return style
        style["dpi"] = self.dpi
        if self.letters:
            style["letters"] = True
        if not self.legend:
            style["legend"] = False
        if title := self.title.strip():
            style["title"] = title
        if width := self.width.strip():
            style["width"] = width
        if size := self.font_size.strip():
            style["font_size"] = settings.read_number("font_size", size.removesuffix("pt"))
        printing = Printing.of(style)
        if (printing.width or 0) * printing.dpi > _MOST_PIXELS:
            raise InputError(
                f"A figure may be {_MOST_PIXELS} pixels wide here. Choose fewer dots per inch."
            )
        return style


def _stem(words: str) -> str:
    return re.sub(r"\W+", "-", words).strip("-").lower()[:40] or "my"


def _file_stem(state: State) -> str:
    if state.entry:
        return state.preset
    data = state.scene.system.data
    # Never the data's own name, which a download of fields would overwrite.
    return f"{_stem(Path(data.title).stem)}-ld" if data else "ldcore"


def _refuse_while_waiting(state: State) -> None:
    """The scene is then still that of the last system, which the page no longer names."""
    if state.pending:
        raise InputError(f"There is nothing to save until {state.title} is open.")


class Transfers:
    """`send` passes a message to the browser, on the page's own turn."""

    def __init__(self, store: Store, fields: Fields, send: Callable[..., object]) -> None:
        self._store, self._fields, self._send = store, fields, send
        self.options = Download()
        self._exporter = Worker(self._export, store)
        self._lesson_exporter = Worker(self._export_lesson, store)

    def download(self) -> None:
        self.options.is_busy = True
        # After the edits that are still under way.
        self._store.edit(lambda state: state, answer=lambda _: self._exporter.wake())

    def save_lesson(self) -> None:
        def save(state: State) -> State:
            if state.lesson:
                self._save(
                    f"{_stem(state.lesson.title)}.lesson.toml", lessons.dumps(state.lesson).encode()
                )
            return state

        self._store.edit(save)

    def save_lesson_page(self) -> None:
        self.options.is_busy = True
        self._store.edit(lambda state: state, answer=lambda _: self._lesson_exporter.wake())

    def copy_script(self) -> None:
        def copy(state: State) -> State:
            _refuse_while_waiting(state)
            text = python_script(state.scene, self.options.style(state))
            self._tell("copy", title="Copy as Python", text=text)
            return state

        self._store.edit(copy)

    def copy_link(self, page: str) -> None:
        # A long link's QR code takes a good part of a second.
        Worker(lambda: self._share(page), self._store).wake()

    def open(self, folder: TemporaryDirectory[str]) -> None:
        """Opens the uploaded files in a folder, which is deleted unless they hold velocities."""
        self._store.edit(lambda state: opened_upload(state, folder))

    def _tell(self, kind: str, **data: Any) -> None:
        self._store.on_page(lambda: self._send(kind, **data))

    def _export(self) -> None:
        state, kind = self._store.latest, self.options.kind
        is_diagram_shown = state.look.view == "bifurcations"
        try:
            _refuse_while_waiting(state)
            with TemporaryDirectory() as folder:
                path = Path(folder, f"{_file_stem(state)}.{kind}")
                if kind == "toml":
                    state.scene.save(path)
                elif kind == "html":
                    self._export_view(state, path)
                elif kind.startswith("diagram") or (kind in FIGURES and is_diagram_shown):
                    self._export_diagram(state, path)
                elif kind == "portrait.csv":
                    field = self._fields.other_field(state.scene)
                    portrait_for(field, state.look).save(path)
                else:
                    field = self._fields.other_field(state.scene)
                    self._tell_notes(formats.save_field(field, path, **self.options.style(state)))
                self._save(path.name, path.read_bytes())
        finally:
            self._store.on_page(lambda: self.options.param.update(is_busy=False))

    def _export_view(self, state: State, path: Path) -> None:
        slide = shown_slide(state) or lessons.Slide("")
        # A slide may list sliders that the scene has since lost.
        rows = shown_rows(state, main_rows(state))
        slide = replace(slide, sliders=tuple(row.key for row in rows))
        path.write_bytes(
            self._told(view_document(state, slide, path.parent, self._fields.other_field))
        )

    def _export_lesson(self) -> None:
        try:
            if lesson := (state := self._store.latest).lesson:
                document = lesson_document(lesson, state, self._fields.other_field)
                self._save(f"{_stem(lesson.title)}.html", self._told(document))
        finally:
            self._store.on_page(lambda: self.options.param.update(is_busy=False))

    def _told(self, document: Document) -> bytes:
        """The file's content, once the visitor has been told what it lacks."""
        self._tell_notes(document.remarks)
        return document.text.encode()

    def _tell_notes(self, notes: list[str]) -> None:
        if notes:
            self._store.publish(notice="\n".join(["About the saved file:", *notes[:_MOST_NOTES]]))

    def _export_diagram(self, state: State, path: Path) -> None:
        style = {k: x for k, x in self.options.style(state).items() if k in _OF_A_DIAGRAM}
        diagram = shown_diagram(state.looking(view="bifurcations"))
        self._tell_notes(formats.save_diagram(diagram, path, variable=state.look.variable, **style))

    def _save(self, name: str, content: bytes) -> None:
        self._tell("save", name=name, content=base64.b64encode(content).decode())

    def _share(self, page: str) -> None:
        remark, state = "", self._store.latest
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
            remark = "Your upload is private, so this link asks for the file."
        if state.lesson and not fits_a_link(state.lesson):
            remark = "It holds only this view. The lesson is too long for a link, so save its file."
        embedded = html.escape(f"{page}?{to_query(state.looking(mode='embed'))}")
        frame = (
            f'<iframe src="{embedded}" title="{html.escape(state.title)}" '
            'width="100%" height="640" style="border: 0"></iframe>'
        )
        self._tell("copy", title="Copy link", text=link, qr=qr, frame=frame, remark=remark)
