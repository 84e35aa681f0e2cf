"""A thread-safe cache of bounded size, and the one that all visitors share."""

import os
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from .budget import Condition

Value = TypeVar("Value")


class Memo:
    """Drops the least recently used entries once their sizes pass `limit`.

    `overhead` is added to each size, so that many tiny entries are bounded too.
    """

    def __init__(self, limit: int, overhead: int = 0) -> None:
        self.limit, self.size, self._overhead = limit, 0, overhead
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self.renew_locks()
        _ALL.add(self)

    def renew_locks(self) -> None:
        """A forked process must, since it lacks the threads that held them."""
        self._lock = threading.Lock()
        # For each key that is being made, what its other callers wait on.
        self._making: dict[Hashable, Condition] = {}

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: object, size: int) -> None:
        size += self._overhead
        if size > self.limit:
            return
        with self._lock:
            self.size += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, size
            while self.size > self.limit:
                self.size -= self._entries.popitem(last=False)[1][1]

    def once(self, key: Hashable, make: Callable[[], Value], size: Callable[[Value], int]) -> Value:
        """The value under `key`. Of threads that lack it, one makes it and the rest wait."""
        mine = Condition()
        while (value := self.get(key)) is None:
            with self._lock:
                making = self._making.setdefault(key, mine)
            if making is mine:
                return self._made(key, make, size)
            self._wait_for(key, making)
        return value

    def _wait_for(self, key: Hashable, making: Condition) -> None:
        making.wait_for(lambda: self._making.get(key) is not making)

    def _made(
        self, key: Hashable, make: Callable[[], Value], size: Callable[[Value], int]
    ) -> Value:
        try:
            # Another thread may have finished it just now.
            if (value := self.get(key)) is None:
                value = make()
                self.put(key, value, size(value))
            return value
        finally:
            with self._lock:
                making = self._making.pop(key)
            making.notify_all()

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.size = 0


def _after_fork() -> None:
    for memo in _ALL:
        memo.renew_locks()


_ALL = weakref.WeakSet[Memo]()
# It is bounded in bytes.
RESULTS = Memo(int(float(os.environ.get("LDCORE_CACHE_MB") or 200) * 2**20), overhead=4096)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
