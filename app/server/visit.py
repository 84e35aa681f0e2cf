"""One visit. The page is sent empty, and is built in its turn, once its link has been read."""

import base64
from dataclasses import replace
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from ldcore.systems import catalogue

from ..data import Uploads
from ..links import opened
from ..model import Model
from ..page import Page
from ..session import ServerSession
from ..state import preset_state
from ..store import OPENING, Store
from ..widgets.sources import APP, source
from .admission import SEATS, TURNS, turn_away

_TEMPLATE = get_env().from_string(source("page.html"))
_PANEL = "static/extensions/panel/"
_ICON = "data:image/png;base64," + base64.b64encode((APP / "icon.png").read_bytes()).decode()


def open_page() -> None:
    document: Any = pn.state.curdoc
    # The page reconnects by itself.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    session = ServerSession(document)
    if not (ticket := SEATS.admit(session, pn.state.cookies.get("ldcore_seat", ""))):
        return turn_away(document)
    pn.extension()  # without it, the page loads the scripts of every model that was ever imported
    arguments = {
        key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()
    }
    store = Store(replace(preset_state(catalogue.OPENING_PRESET), uploads=Uploads()))
    page = Page(Model(store))
    page.is_dark, page.browser.ticket = arguments.get("theme") == "dark", ticket

    def start() -> None:
        store.session = session
        SEATS.take(session)
        store.edit(
            lambda state: page.fitted(opened(state, arguments)),
            OPENING,
            lambda _: TURNS.add(session, page.built),
        )

    page.start = start
    # With --num-procs, another process may have sent the HTML. This one would then point to a CDN.
    document.template_variables["dist_url"] = "/".join(filter(None, [pn.state.rel_path, _PANEL]))
    page.root.servable(title="ldcore")
    document.template = _TEMPLATE
    document.template_variables.update(icon=_ICON, apple_icon="", app_favicon="")
