"""What only the browser can do for a page."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from .sources import APP, import_map, source

_MODULES = ("dom", "accessibility", "address", "dialog", "keys")


class Browser(JSComponent):
    """It keeps the address and the visitor's lessons, hears keys, and saves files.

    Panel's Location cannot tell a change that Back should undo from one that it should not.
    Each message has a `kind`, and `handlers` has a function for each kind that the browser sends.
    """

    owns_page = param.Boolean(doc="Whether the address and the whole window are this page's.")
    address = param.Dict({}, doc="The link's `query`, and a `place` that changes with the system.")
    kept = param.Dict(None, doc="What is too long for the address. It is None until restored.")
    ticket = param.String(doc="Keeps the visitor's seat through a reload.")

    _constants = {"font": base64.b64encode((APP / "widgets/math.woff2").read_bytes()).decode()}  # noqa: RUF012
    _esm = source("widgets/browser.js")
    _importmap = import_map(*(f"widgets/{name}.js" for name in _MODULES))
    _stylesheets = [source("widgets/native.css")]  # noqa: RUF012

    def __init__(self, handlers: Mapping[str, Callable[[Any], object]], **values: Any) -> None:
        super().__init__(margin=0, css_classes=["browser"], **values)
        self._handlers = handlers

    def send(self, kind: str, **data: Any) -> None:
        self._send_msg({"kind": kind, **data})

    def _handle_msg(self, message: Any) -> None:
        self._handlers[message["kind"]](message)
