"""One visit. The page is sent empty, and is built in its turn, once its link has been read."""

import base64
from dataclasses import replace
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from ldcore.runtime.budget import BUDGET
from ldcore.systems import catalogue

from ..model.model import Model
from ..model.session import ServerSession
from ..model.store import OPENING, Store
from ..page import Page
from ..state.data import Uploads
from ..state.links import opened
from ..state.state import preset_state
from ..widgets.sources import APP, source
from .admission import SEATS, TURNS, turn_away
from .memory import release_soon

_TEMPLATE = get_env().from_string(source("page.html"))
_WITHOUT_THE_SLASH = get_env().from_string(
    '<!DOCTYPE html><link rel="icon" href="data:,">'
    '<script>location.replace("../app" + location.search)</script>'
)
# The browser fetches its scripts first. The page is then built while it reads them.
_SCRIPTS_SECONDS = 0.15
_PANEL = "static/extensions/panel/"
_ICON = "data:image/png;base64," + base64.b64encode((APP / "icon.png").read_bytes()).decode()


def open_page() -> None:
    document: Any = pn.state.curdoc
    context = document.session_context
    if not (context and context.id):
        return None  # with --dev or --warm, Panel runs the app once with no visitor
    if context.request and context.request.path.endswith("/app/"):
        return _redirect(document)
    document.on_session_destroyed(_leave)
    # The page reconnects by itself.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    session = ServerSession(document, has_loaded=False)
    if not (ticket := SEATS.admit(session, pn.state.cookies.get("ldcore_seat", ""))):
        return turn_away(document)
    BUDGET.note_work()
    pn.extension()  # without it, the page loads the scripts of every model that was ever imported
    arguments = {
        key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()
    }
    store = Store(replace(preset_state(catalogue.OPENING_PRESET), uploads=Uploads()))
    page = Page(Model(store))
    page.is_dark, page.browser.ticket = arguments.get("theme") == "dark", ticket

    store.session = session
    pn.state.onload(session.load)
    # A guess, which saves laying the page out twice. The browser says for certain.
    page.is_phone = "Mobi" in pn.state.headers.get("User-Agent", "")

    def read_link() -> None:
        store.edit(
            lambda state: opened(state, arguments),
            OPENING,
            lambda _: TURNS.add(session, *page.pieces()),
        )

    session.loop.add_callback(session.loop.call_later, _SCRIPTS_SECONDS, read_link)
    # With --num-procs, another process may have sent the HTML. This one would then point to a CDN.
    document.template_variables["dist_url"] = "/".join(filter(None, [pn.state.rel_path, _PANEL]))
    page.root.servable(title="ldcore")
    document.template = _TEMPLATE
    document.template_variables.update(icon=_ICON, apple_icon="", app_favicon="")


def _redirect(document: Any) -> None:
    """Panel serves the page with a slash at its end too, where its scripts are not found."""
    pn.pane.Markdown("ldcore").servable()  # Panel wants something to serve
    document.template = _WITHOUT_THE_SLASH


def _leave(_: object) -> None:
    release_soon()
