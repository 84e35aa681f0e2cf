"""Composes one visitor's page."""

import base64
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from .controls.board import Board
from .jobs.engine import Engine
from .links import from_query, left_out, quick_part
from .server.admission import SEATS, turn_away
from .shell import Shell
from .store import OPENING, Store
from .views.plots import Plots

_HERE = Path(__file__).parent
_TEMPLATE = get_env().from_string((_HERE / "page.html").read_text(encoding="utf-8"))
_ICON = "data:image/png;base64," + base64.b64encode((_HERE / "icon.png").read_bytes()).decode()


def open_page() -> None:
    document: Any = pn.state.curdoc
    # The Shell reconnects.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    if not SEATS.has_room():
        return turn_away(document)
    pn.extension()  # without it, the page loads the scripts of every model that was ever imported
    arguments = {
        key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()
    }
    state, problems = from_query(quick := quick_part(arguments))
    store = Store(document, state, left_out(problems))
    shell = _shell(store, is_whole=quick is arguments)

    def start() -> None:
        SEATS.take(store)
        if quick is arguments:
            store.update()
        else:
            store.open_link(arguments, OPENING)
        store.on_page(lambda: shell.send("loaded"))

    def close(_: Any) -> None:
        store.closed = True

    pn.state.onload(start)
    pn.state.on_session_destroyed(close)
    shell.servable(title="ldcore")
    document.template = _TEMPLATE
    document.template_variables.update(icon=_ICON, apple_icon="", app_favicon="")
    SEATS.reserve(store)


def _shell(store: Store, is_whole: bool) -> Shell:
    shell = Shell(
        lambda message: board.heard(message), extra=pn.Column(sizing_mode="stretch_both", margin=0)
    )
    engine = Engine(store)
    board = Board(store, engine, shell.send)
    Plots(store, engine, shell)
    # Until a slow link is read, the address must stay as it is.
    shell.param.update(board.controls(store.snapshot) | ({} if is_whole else {"address": ["", ""]}))

    store.follow(shell.param.update, "controls")
    store.follow(lambda space: shell.param.update(space=space), "space")
    store.follow(lambda notice: shell.param.update(notice=notice), "notice")
    store.follow(lambda report: shell.param.update(status=[report.text, report.progress]), "report")
    return shell
