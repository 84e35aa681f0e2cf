"""The one way in which ldcore uses numba: without the GIL, and cached on disk if possible."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
    # Without a folder to write to, or if a later numba has other private names, nothing is cached.
    with contextlib.suppress(RuntimeError, ImportError, AttributeError):
        from numba.core.caching import FunctionCache

        cache: Any = FunctionCache(function)
        cache._cache_file = _CheckedFiles(cache._cache_file, cast(FunctionType, function))
        dispatcher._cache = cache
    return cast(Function, dispatcher)


class _CheckedFiles:
    """Stands between numba and its cache files, so that a bad cache only costs time.

    numba itself fails on a damaged file or a full disk, and does not notice a change in a constant
    that a function took from another module.
    """

    def __init__(self, files: Any, function: FunctionType) -> None:
        self._files, self._function = files, function
        self.flush = files.flush

    def load(self, key: object) -> object:
        try:
            digest, content = self._files.load(key) or (None, b"")
            # Running damaged machine code would crash the process.
            return pickle.loads(content) if digest == self._digest(key, content) else None
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save(self, key: object, data: object) -> None:
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            content = dumps(data)
            self._files.save(key, (self._digest(key, content), content))

    def _digest(self, key: object, content: bytes) -> bytes:
        return hashlib.sha256(repr((key, _baked_in(self._function))).encode() + content).digest()


def _baked_in(function: FunctionType) -> list[object]:
    """The global constants that numba freezes into a function and into those that it calls."""
    constants: list[object] = [function.__code__.co_code]
    for name in function.__code__.co_names:
        value: Any = function.__globals__.get(name)
        if isinstance(value, int | float | tuple):
            constants.append((name, value))
        elif hasattr(value, "py_func") and value.py_func is not function:
            constants.append(_baked_in(value.py_func))
    return constants
