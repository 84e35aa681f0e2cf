"""The one way in which ldcore uses numba: without the GIL, and cached on disk if possible."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(function, nogil=True, cache=True, error_model="numpy")
    except RuntimeError:  # numba found no folder that it can write to
        return numba.njit(function, nogil=True, error_model="numpy")
