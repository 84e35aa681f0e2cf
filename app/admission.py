"""Decides whether the server has room for another page, and tells those for whom it has none."""

import random
import weakref
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from .limits import limits
from .store import Store

# Nobody can connect while pages are being built, and Bokeh drops a page that stays unconnected.
_LONGEST_BACKLOG = 25.0
_FULL = "ldcore is full just now"
# It loads no scripts and opens no connection, so a crowd outside costs those inside little.
_WAITING_PAGE = get_env().from_string("""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{{ title }}</title>
<link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width">
<meta http-equiv="refresh" content="{{ seconds }}">
<body style="font: 1.2rem system-ui, sans-serif; margin: 2.5rem">
<h1>{{ title }}</h1><p>This page will try again by itself within a minute.</p></body></html>""")


class Seats:
    """A page holds a seat from when it is built until it disconnects or is dropped."""

    def __init__(self) -> None:
        # How long each page took to build; None once it has loaded in a browser.
        self._pages: weakref.WeakKeyDictionary[Store, float | None] = weakref.WeakKeyDictionary()

    def reserve(self, store: Store, building_seconds: float) -> None:
        self._pages[store] = building_seconds

    def take(self, store: Store) -> None:
        self._pages[store] = None

    def has_room(self) -> bool:
        visitors, backlog = 0, 0.0
        for store, seconds in list(self._pages.items()):
            if store.connected:
                visitors += 1
            elif seconds is not None and not store.closed:
                visitors += 1
                backlog += seconds
        return visitors < limits().max_visitors and backlog < _LONGEST_BACKLOG


SEATS = Seats()


def turn_away(document: Any) -> None:
    pn.pane.Markdown(_FULL).servable(title=_FULL)  # Panel wants something to serve
    document.template = _WAITING_PAGE
    # At random, so that the crowd does not come back all at once.
    document.template_variables["seconds"] = random.randint(30, 60)
