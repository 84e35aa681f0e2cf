"""A button that uploads files."""

import base64
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from panel.custom import JSComponent
from panel.widgets import WidgetBase

from ldcore import InputError

from ..state.limits import limits
from .sources import import_map, source

_MOST_FILES = 400


class Upload(JSComponent, WidgetBase):
    """Writes the chosen files to a new temporary folder, piece by piece, and counts their size.

    Panel's FileInput sends a file as one message, and a large one breaks the connection. Its
    FileDropper holds all of a file in memory, and has its size checked only in the browser.
    """

    _esm = source("widgets/upload.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("widgets/native.css")]  # noqa: RUF012

    def __init__(
        self,
        label: str,
        on_folder: Callable[[TemporaryDirectory[str]], object],
        complain: Callable[[InputError], object],
    ) -> None:
        super().__init__(label=label, margin=0)
        self._on_folder, self._complain = on_folder, complain
        self._folder: TemporaryDirectory[str] | None = None
        self._names, self._received = set[str](), 0

    def _handle_msg(self, piece: Any) -> None:
        try:
            self._write(piece)
        except InputError as error:
            self._give_up(error)
        except OSError as error:
            self._give_up(InputError(f"The server could not store this file: {error.strerror}."))
        self._send_msg({"goes_on": self._folder is not None})

    def _write(self, piece: Any) -> None:
        if piece["is_first"] or self._folder is None:
            self._folder, self._names, self._received = (
                TemporaryDirectory(prefix="ldcore-"),
                set(),
                0,
            )
        name = re.sub(r"[^\w. -]", "_", str(piece["name"]))[-80:].lstrip(".") or "upload"
        content, most = base64.b64decode(piece["content"]), limits().largest_upload
        self._received += len(content)
        self._names.add(name)
        if max(piece["total"], self._received) > most:
            raise InputError(f"This file is too large; this server takes {most / 1e6:.0f} MB.")
        if len(self._names) > _MOST_FILES:
            raise InputError(f"An upload may have {_MOST_FILES} files at most.")
        with Path(self._folder.name, name).open("ab") as file:
            file.write(content)
        if piece["is_last"]:
            folder, self._folder = self._folder, None
            self._on_folder(folder)

    def _give_up(self, error: InputError) -> None:
        if self._folder:
            self._folder.cleanup()
        self._folder = None
        self._complain(error)
