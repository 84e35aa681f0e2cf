"""A queue for work that is worth nothing until it is finished, such as a sketch.

If a crowd shared the cores for it equally, each would move a slider again before any was done.
"""

import contextlib
import threading
import time
from collections.abc import Iterator

from . import budget

_POLL_SECONDS, _LONGEST_POLL = 0.05, 1.0


class Queue:
    """Admits one worker for each core at a time, in the order of arrival.

    Whoever takes longer than `patience` seconds goes on, but holds nobody up any more.
    """

    def __init__(self, patience: float) -> None:
        self._patience, self._lock = patience, threading.Lock()
        self._waiting: list[object] = []
        self._began: dict[object, float] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        with self._lock:
            self._waiting.append(place := object())
        try:
            while not self._admits(place):
                # Those at the back ask less often, since each try takes the interpreter.
                ahead = self._waiting.index(place) // budget.BUDGET.cores
                budget.sleep(min(_POLL_SECONDS * (1 + ahead), _LONGEST_POLL))
            yield
        finally:
            with self._lock:
                if self._began.pop(place, None) is None:
                    self._waiting.remove(place)

    def _admits(self, place: object) -> bool:
        with self._lock:
            now = time.monotonic()
            busy = sum(now - began < self._patience for began in self._began.values())
            # In a crowd, one core is left to the event loop and the first pictures.
            cores = budget.BUDGET.cores
            cores -= cores > 1 and len(self._waiting) > cores
            if self._waiting.index(place) < cores - busy:
                self._waiting.remove(place)
                self._began[place] = now
            return place in self._began


SKETCHING = Queue(patience=1.5)
