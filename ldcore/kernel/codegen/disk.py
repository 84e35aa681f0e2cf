"""Compiled code on disk, bounded in size. A cache that cannot be used only costs time."""

import contextlib
import functools
import hashlib
import logging
import os
from pathlib import Path

import platformdirs

from ...runtime.atomic import replacing

MAX_BYTES = 32 * 2**20
_DIGEST_BYTES = 32


def folder() -> Path:
    return Path(os.environ.get("LDCORE_CACHE_DIR") or platformdirs.user_cache_dir("ldcore"))


def _path(key: str) -> Path:
    return folder() / f"{key}.step"


def has(key: str) -> bool:
    return os.access(_path(key), os.R_OK)


def read(key: str) -> bytes | None:
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(_path(key))  # the least recently used go first
    digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    # Running a damaged file would crash the process.
    return code if hashlib.sha256(code).digest() == digest else None


def write(key: str, code: bytes) -> None:
    try:
        folder().mkdir(parents=True, exist_ok=True, mode=0o700)
        with replacing(_path(key)) as temporary:
            temporary.write_bytes(hashlib.sha256(code).digest() + code)
    except OSError:
        _warn_once(folder())
        return
    with contextlib.suppress(OSError):  # another process may be pruning too
        total = 0
        for path in sorted(folder().glob("*.step"), key=lambda path: -path.stat().st_mtime):
            total += path.stat().st_size
            if total > MAX_BYTES:
                path.unlink()


@functools.cache
def _warn_once(unwritable: Path) -> None:
    logging.getLogger("ldcore").warning(
        "Cannot write to %s, so each start compiles again. "
        "Set LDCORE_CACHE_DIR to a writable folder.",
        unwritable,
    )
