"""Runs a script in a process of its own, which shares no lock and can be stopped half way."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from typing import NamedTuple

from . import budget

# A fork during the start of a process would inherit a pipe that the start waits on.
_STARTING = threading.Lock()


class Finished(NamedTuple):
    """A negative `code` is the signal that ended the process."""

    output: bytes
    code: int


def run_script(script: str, arguments: list[str], content: bytes) -> Finished | None:
    """Gives `content` to the script as its input. It is killed if the work is cancelled.

    The result is None if no process can be started, as where Python is embedded.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))}
    try:
        # Files, because a pipe would never close while a forked copy of this process held its end.
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as made:
            given.write(content)
            given.seek(0)
            with _STARTING:
                process = subprocess.Popen(
                    [sys.executable, "-P", script, *arguments],
                    stdin=given,
                    stdout=made,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                )
            _wait_for(process)
            made.seek(0)
            return Finished(made.read(), process.returncode)
    except OSError:
        return None


def _wait_for(process: subprocess.Popen[bytes]) -> None:
    began, ended = time.monotonic(), budget.Condition()

    def watch() -> None:
        process.wait()
        ended.notify_all()

    threading.Thread(target=watch, daemon=True).start()
    try:
        ended.wait_for(lambda: process.returncode is not None)
    finally:
        process.kill()
        process.wait()
        budget.charge(time.monotonic() - began)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_STARTING.acquire,
        after_in_parent=_STARTING.release,
        after_in_child=_STARTING.release,
    )
