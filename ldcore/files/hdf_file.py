"""A file for HDF5 to write to. HDF5 crashes the process if it is told that a write failed."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class _Uncomplaining(io.FileIO):
    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while len(rest) and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        return 0 if self.error else super().truncate(size)


@contextmanager
def hdf_file(path: Path) -> Iterator[Any]:
    """Keeps a write error, such as a full disk, to itself until HDF5 is done."""
    with _Uncomplaining(path, "w+") as file:
        try:
            yield file
        finally:
            if file.error:
                raise file.error
