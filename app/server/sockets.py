"""Makes room for a class's connections. A browser opens six, and then keeps one websocket."""

import contextlib
import sys

from tornado.httpserver import HTTPServer

# Python on Windows can watch 512 sockets at most, so idle ones must not stay for Tornado's hour.
_IDLE_SECONDS = 5
# The most that macOS grants. Its default of 256 would serve about 35 browsers.
_OPEN_FILES = 10_240


def make_room() -> None:
    """It must be called before the server is made."""
    HTTPServer.configure(HTTPServer, idle_connection_timeout=_IDLE_SECONDS)
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
