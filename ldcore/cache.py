"""A thread-safe cache that is bounded in bytes."""

import os
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

# What an entry costs beside its arrays, so that many tiny ones are bounded too.
_OVERHEAD = 4096


class ByteCache:
    """Drops the least recently used entries once their sizes pass `limit`."""

    def __init__(self, limit: int) -> None:
        self.limit, self.size = limit, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._making: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any, size: int) -> None:
        size += _OVERHEAD
        if size > self.limit:
            return
        with self._lock:
            self.size += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, size
            while self.size > self.limit:
                self.size -= self._entries.popitem(last=False)[1][1]

    def once(self, key: Hashable, make: Callable[[], Any], size: Callable[[Any], int]) -> Any:
        """The value under `key`. Of threads that lack it, one makes it and the rest wait."""
        with self._lock:
            turn = self._making.setdefault(key, threading.Lock())
        with turn:
            if (value := self.get(key)) is None:
                value = make()
                self.put(key, value, size(value))
            return value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.size = 0


RESULTS = ByteCache(int(float(os.environ.get("LDCORE_CACHE_MB") or 200) * 2**20))
