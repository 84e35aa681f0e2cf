"""Lets visitors in one at a time while there is room, and tells the rest that there is none."""

import asyncio
import random
import time
import weakref
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from ..limits import limits
from ..store import Store

# A page is built once the event loop has kept time for so many ticks, or has failed to for so many.
_TICK_SECONDS, _QUIET_TICKS, _MOST_TICKS = 0.002, 2, 20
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
        # Whether each page has loaded in a browser.
        self._pages: weakref.WeakKeyDictionary[Store, bool] = weakref.WeakKeyDictionary()

    def reserve(self, store: Store) -> None:
        self._pages[store] = False

    def take(self, store: Store) -> None:
        self._pages[store] = True

    def has_room(self) -> bool:
        pages = list(self._pages.items())
        taken = sum(store.connected or not (loaded or store.closed) for store, loaded in pages)
        return taken < limits().max_visitors


SEATS = Seats()


def build_pages_in_turn(application_context: Any) -> None:
    """Bokeh would build the pages of a whole crowd before it answered anyone else."""
    create, lock = application_context.create_session_if_needed, asyncio.Lock()

    async def create_in_turn(session_id: str, *more: Any, **options: Any) -> Any:
        if any(session.id == session_id for session in application_context.sessions):
            return await create(session_id, *more, **options)
        async with lock:
            await _quiet()
            return await create(session_id, *more, **options)

    application_context.create_session_if_needed = create_in_turn


async def _quiet() -> None:
    punctual = 0
    for _ in range(_MOST_TICKS):
        began = time.monotonic()
        await asyncio.sleep(_TICK_SECONDS)
        punctual = punctual + 1 if time.monotonic() - began < 4 * _TICK_SECONDS else 0
        if punctual == _QUIET_TICKS:
            return


def turn_away(document: Any) -> None:
    pn.pane.Markdown(_FULL).servable(title=_FULL)  # Panel wants something to serve
    document.template = _WAITING_PAGE
    # At random, so that the crowd does not come back all at once.
    document.template_variables["seconds"] = random.randint(30, 60)
