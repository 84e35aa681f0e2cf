"""A thread that keeps up with changing input by always working on the newest."""

import contextlib
import logging
import threading
from collections.abc import Callable
from typing import Protocol

from ldcore import InputError
from ldcore.runtime.budget import USUAL, Account, Cancelled, working_for

_FAILED = "Something went wrong on the server. Its log has the details."


class Visitor(Protocol):
    """Whom the work is for."""

    account: Account

    @property
    def connected(self) -> bool: ...

    def complain(self, error: InputError) -> None: ...


class Worker:
    """Runs `work` after each `wake`. Wakes during a run lead to just one more.

    The work is charged to the visitor, and stops when the page is closed. The thread exists only
    while there is work, so an idle or closed page holds none.
    """

    def __init__(
        self,
        work: Callable[[], object],
        visitor: Visitor,
        complain: Callable[[InputError], None] | None = None,
        priority: float = USUAL,
    ) -> None:
        self._work, self._visitor, self._priority = work, visitor, priority
        self._complain = complain or visitor.complain
        self._lock = threading.Lock()
        self._running = self._woken = False

    def wake(self, unless: Callable[[], bool] = lambda: False) -> None:
        """`unless` says quickly that there is nothing to do, which saves starting a thread."""
        with self._lock:
            if not self._running and unless():
                return
            self._woken = True
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        visitor = self._visitor
        while True:
            with self._lock:
                self._running, self._woken = self._woken and visitor.connected, False
                if not self._running:
                    return
            try:
                with (
                    contextlib.suppress(Cancelled),
                    working_for(visitor.account, lambda: not visitor.connected, self._priority),
                ):
                    self._work()
            except Exception as error:
                self._complain(as_input_error(error))


def as_input_error(error: Exception) -> InputError:
    """What a visitor is told of an error. Any but their own is logged, and gives nothing away."""
    if isinstance(error, InputError):
        return error
    logging.getLogger("ldcore").error("Work for a page failed", exc_info=error)
    return InputError(_FAILED)
