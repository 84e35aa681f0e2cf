"""Lets visitors in while there is room, one at a time, and tells the rest that there is none."""

import asyncio
import random
import secrets
import time
import weakref
from collections import deque
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.core.templates import get_env

from ..model.session import ServerSession, Session
from ..state.limits import limits

# The next piece is built once _QUIET_TICKS sleeps in a row end on time, or else after _MOST_TICKS.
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
    """A page holds a seat from when it is asked for until it disconnects or is dropped."""

    def __init__(self) -> None:
        self._tickets: weakref.WeakValueDictionary[str, ServerSession] = (
            weakref.WeakValueDictionary()
        )

    def admit(self, session: ServerSession, ticket: str = "") -> str:
        """A new ticket, if there is room. A page that reloads shows its old one, and gives way."""
        if sum(one.connected for one in self._tickets.values()) >= limits().max_visitors:
            leaving = self._tickets.pop(ticket, None)
            if leaving is None or not leaving.connected:
                return ""
            leaving.is_closed = True
        self._tickets[ticket := secrets.token_hex(8)] = session
        return ticket


class Turns:
    """Builds pages one piece at a time, and lets the event loop serve open ones in between."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Session, Callable[[], object]]] = deque()
        self._task: asyncio.Task[None] | None = None

    def add(self, session: Session, *pieces: Callable[[], object]) -> None:
        self._waiting.extend((session, piece) for piece in pieces)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._build())

    async def _build(self) -> None:
        while self._waiting:
            session, build = self._waiting.popleft()
            if session.connected:
                session.call(build)
                await _quiet()


SEATS, TURNS = Seats(), Turns()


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
