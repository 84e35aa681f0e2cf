"""A thread that keeps up with changing input by always working on the newest."""

import contextlib
import logging
import threading
from collections.abc import Callable

from ldcore import InputError


class Superseded(Exception):
    """Raised inside work whose result nobody wants any more."""


class Follower:
    """Runs `work` after each poke. Pokes during a run lead to just one more.

    The thread exists only while there is work, so an idle or closed page holds none.
    """

    def __init__(self, work: Callable[[], None], report: Callable[[str], None]) -> None:
        self._work, self._report = work, report
        self._lock = threading.Lock()
        self._running = self._poked = False

    def poke(self) -> None:
        with self._lock:
            self._poked = True
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            with self._lock:
                self._running, self._poked = self._poked, False
                if not self._running:
                    return
            try:
                with contextlib.suppress(Superseded):
                    self._work()
            except InputError as error:
                self._report(str(error))
            except Exception:
                logging.getLogger("ldcore").exception("Work for a page failed")
                self._report("Something went wrong on the server. Its log has the details.")
