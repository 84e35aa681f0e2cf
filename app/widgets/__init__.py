"""Small widgets in plain HTML, which are cheap to serve and show all text as text."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

_HERE = Path(__file__).parent


def _files(name: str) -> tuple[str, list[str]]:
    script, *sheets = (
        path.read_text(encoding="utf-8")
        for path in (_HERE / f"{name}.js", _HERE / "common.css", _HERE / f"{name}.css")
        if path.exists()
    )
    return script, sheets


class _Widget(JSComponent):
    """Passes what its script sends to `on_message`."""

    def __init__(self, on_message: Callable[[Any], object] = lambda _: None, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", **params})
        self._on_message = on_message

    def _handle_msg(self, data: Any) -> None:
        self._on_message(data)

    def send(self, **data: Any) -> None:
        self._send_msg(data)


class Sliders(_Widget):
    """Rows of a label, a slider and a box. Sends [key, text], so that bad text can be reported."""

    rows = param.List(doc="[key, label, low, high, step, text] for each slider.")
    large = param.Boolean()
    _esm, _stylesheets = _files("sliders")


class Buttons(_Widget):
    """Sends the label of the button that was clicked."""

    groups = param.List(doc="[name, [[label, pressed, hint], ...]] for each group.")
    _esm, _stylesheets = _files("buttons")


class Text(_Widget):
    text = param.String()
    _esm, _stylesheets = _files("text")


class Editor(_Widget):
    """Sends what was typed when it is applied, and shows the `problem` that is sent back."""

    text = param.String()
    limit = param.Integer()
    _esm, _stylesheets = _files("editor")


class Footer(_Widget):
    """Sends a message when its notice is dismissed."""

    legend = param.List(doc="[label, colour, shape] for each entry.")
    status = param.String()
    progress = param.Number(None, allow_None=True)
    notice = param.String()
    _esm, _stylesheets = _files("footer")


class CopyButton(_Widget):
    """Sends the page's address when clicked, and copies and shows the `text` sent back."""

    label = param.String()
    _esm, _stylesheets = _files("copy")


class Transfer(_Widget):
    """A button that uploads the first `limit` bytes of a file. It also saves files sent to it."""

    label = param.String()
    limit = param.Integer()
    _esm, _stylesheets = _files("transfer")


class Browser(_Widget):
    """Keeps the address bar up to date, reconnects, and sends the page keys that are pressed.

    On a phone, it answers any message with "narrow".
    """

    query = param.String()
    dark = param.Boolean()
    _esm, _stylesheets = _files("browser")


class Space(_Widget):
    library = param.String()
    space = param.Dict(None)
    _esm, _stylesheets = _files("space")
