"""Makes room for a class's connections. A browser opens six, and then keeps one websocket."""

import asyncio
import contextlib
import sys
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPConnection, HTTPMessageDelegate

# Python on Windows can watch 512 sockets at most, so idle ones must not stay for Tornado's hour.
_IDLE_SECONDS = 5
# The turns that the event loop needs to take a request that has come as far as its headers.
_TURNS_TO_READ = 5
# The most that macOS grants. Its default of 256 would serve about 35 browsers.
_OPEN_FILES = 10_240


class _NextRequest(HTTPMessageDelegate):
    """Closes a connection on which no request comes.

    Tornado's own limit also drops a request that came in time, if the loop was busy meanwhile.
    """

    def __init__(self, handler: HTTPMessageDelegate, connection: Any) -> None:
        self._handler = handler
        self._closing = asyncio.ensure_future(_close_later(connection))

    def headers_received(self, start_line: Any, headers: Any) -> Any:
        self._closing.cancel()
        return self._handler.headers_received(start_line, headers)

    def data_received(self, chunk: bytes) -> Any:
        return self._handler.data_received(chunk)

    def finish(self) -> None:
        self._handler.finish()

    def on_connection_close(self) -> None:
        self._handler.on_connection_close()


async def _close_later(connection: Any) -> None:
    await asyncio.sleep(_IDLE_SECONDS)
    for _ in range(_TURNS_TO_READ):
        await asyncio.sleep(0)
    connection.close()


class _Server(HTTPServer):
    def start_request(self, server_conn: Any, request_conn: HTTPConnection) -> HTTPMessageDelegate:
        return _NextRequest(super().start_request(server_conn, request_conn), request_conn)


def make_room() -> None:
    """It must be called before the server is made."""
    HTTPServer.configure(_Server)
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
