"""Gives the memory of visitors who have left back to the operating system."""

import ctypes
import gc
import platform

from tornado.ioloop import IOLoop

# Students leave together, and collecting garbage pauses every page, so it waits for the others.
_DELAY_SECONDS = 10
_is_due = False


def release_soon() -> None:
    """Call it on the server's event loop."""
    global _is_due
    if not _is_due:
        _is_due = True
        IOLoop.current().call_later(_DELAY_SECONDS, _release)


def _release() -> None:
    global _is_due
    _is_due = False
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        # glibc keeps freed blocks that lie below one that is in use.
        ctypes.CDLL(None).malloc_trim(0)
