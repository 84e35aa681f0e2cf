"""A queue for work that is worth nothing until it is finished, such as a sketch.

If a crowd shared the cores for it equally, each would move a slider again before any was done.
"""

import contextlib
import threading
import time
from collections.abc import Iterator

from . import budget


class Queue:
    """Admits one worker for each core at a time, in the order of arrival.

    Whoever takes longer than `patience` seconds goes on, but holds nobody up any more.
    """

    def __init__(self, patience: float) -> None:
        self._patience, self._lock = patience, threading.Lock()
        self._waiting: list[object] = []
        self._began: dict[object, float] = {}
        self._changed = budget.Condition()

    def __len__(self) -> int:
        return len(self._waiting)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        with self._lock:
            self._waiting.append(place := object())
        try:
            while not self._changed.wait_for(lambda: self._admits(place), self._patience):
                pass  # by now a slow worker holds nobody up
            yield
        finally:
            with self._lock:
                if self._began.pop(place, None) is None:
                    self._waiting.remove(place)
            self._changed.notify_all()

    def _admits(self, place: object) -> bool:
        with self._lock:
            now = time.monotonic()
            busy = sum(now - began < self._patience for began in self._began.values())
            # In a crowd, one core is left to the event loop and the first pictures.
            cores = budget.BUDGET.cores
            if 1 < cores < len(self._waiting):
                cores -= 1
            if self._waiting.index(place) < cores - busy:
                self._waiting.remove(place)
                self._began[place] = now
            return place in self._began


SKETCHING = Queue(patience=1.5)
