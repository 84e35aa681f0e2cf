"""Where a page runs: in a server's session, or in a notebook. Threads reach it only so."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc
from panel.viewable import Viewable
from tornado.ioloop import IOLoop

from ldcore.runtime.budget import BUDGET

# A longer turn, such as building a page, must not have to share the interpreter.
_BRIEF_SECONDS = 0.05


class Session(Protocol):
    @property
    def connected(self) -> bool: ...

    def call(self, action: Callable[[], object]) -> None:
        """From any thread, has `action` run where it may touch widgets and plots."""


class ServerSession:
    """Until its page `has_loaded` in a browser it counts as connected, so that work may begin."""

    def __init__(self, document: Document, has_loaded: bool = True) -> None:
        self._document, self.has_loaded, self.is_closed = document, has_loaded, False
        self._actions: deque[Callable[[], object]] = deque()
        # JupyterLab's preview has no server. A server may run this on another thread than its loop.
        server = document.session_context.server_context
        self.loop = server.application_context.io_loop if server else IOLoop.current()
        document.on_session_destroyed(self._close)

    def load(self) -> None:
        self.has_loaded = True
        for _ in range(len(self._actions)):
            self._ask_for_a_turn()

    @property
    def connected(self) -> bool:
        if self.is_closed or not self.has_loaded:
            return not self.is_closed
        return self._has_socket

    @property
    def _has_socket(self) -> bool:
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0

    def call(self, action: Callable[[], object]) -> None:
        if not self.is_closed:
            self._actions.append(action)
            self._ask_for_a_turn()

    def _ask_for_a_turn(self) -> None:
        # Not a next-tick callback: one that a thread adds just as a hold ends can be lost.
        if context := self._document.session_context:
            self.loop.add_callback(context.with_locked_document, self._take_turn)

    # A coroutine, because newer Bokeh servers run plain callbacks on other threads.
    async def _take_turn(self, document: Document) -> None:
        """Runs the oldest action, so that none overtakes one that had to wait for the page."""
        # Panel drops what changes between a browser's fetching the page and showing it.
        if not self._actions or (self._has_socket and not self.has_loaded):
            return
        began = time.monotonic()
        with set_curdoc(document), pn.io.hold(document):
            self._actions.popleft()()
        if time.monotonic() - began > _BRIEF_SECONDS:
            BUDGET.note_work()

    def _close(self, _: Any) -> None:
        self.is_closed = True
        self._actions.clear()


class NotebookSession:
    """It is made on the kernel's event loop. Changes to Bokeh's own models must be pushed."""

    connected = True

    def __init__(self, root: Viewable) -> None:
        self._root, self._loop = root, asyncio.get_event_loop()

    def call(self, action: Callable[[], object]) -> None:
        def turn() -> None:
            action()
            pn.io.push_notebook(self._root)

        self._loop.call_soon_threadsafe(turn)


def current_session(root: Viewable) -> Session:
    """That of the browser whose message is being handled."""
    document = pn.state.curdoc
    return (
        ServerSession(document) if document and document.session_context else NotebookSession(root)
    )
