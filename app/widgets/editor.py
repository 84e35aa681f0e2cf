"""The box for equations."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent
from panel.widgets import WidgetBase

from ldcore.notation import MAX_LENGTH

from .sources import import_map, source


class Editor(JSComponent, WidgetBase):
    """A text area that keeps what was typed in the browser, through a reload or a lost server.

    Panel's TextAreaInput keeps it on the server, and replaces it whenever `value` changes.
    """

    value = param.String("", doc="The equations that are in use.")
    problem = param.String(doc="Why the last text was refused.")
    limit = param.Integer(MAX_LENGTH)

    _esm = source("widgets/editor.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("widgets/native.css")]  # noqa: RUF012

    def __init__(self, on_apply: Callable[[str], object]) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self._on_apply = on_apply

    def _handle_msg(self, message: Any) -> None:
        self.problem = ""
        self._on_apply(str(message))
