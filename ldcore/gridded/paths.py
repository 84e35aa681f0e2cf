"""Which files a pattern means, and whether they are still the same."""

import glob
import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError, quoted
from ..runtime.budget import checkpoint

_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5")
_ZARR_MARKS = (".zgroup", "zarr.json")
# A larger archive is fingerprinted by blocks that are spread evenly over each file.
_MOST_HASHED, _BLOCK = 2**28, 2**14


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def is_data(path: Path) -> bool:
    """Whether a path's name says that it holds velocity data."""
    return not path.name.startswith(".") and (
        is_zarr(path) or (path.suffix.lower() in _SUFFIXES and path.is_file())
    )


def expanded(patterns: Sequence[str]) -> list[Path]:
    """Each is a file, a Zarr store, a pattern, or a folder of files."""
    found: list[Path] = []
    for pattern in patterns:
        if (path := Path(pattern)).is_dir() and not is_zarr(path):
            matches = [entry for entry in path.iterdir() if is_data(entry)]
        elif path.exists():
            matches = [path]
        else:
            # Only the part below the last real folder is a pattern.
            root = next(parent for parent in path.parents if parent.is_dir())
            names = glob.glob(str(path.relative_to(root)), root_dir=root)  # noqa: PTH207
            matches = [root / name for name in names]
        if not matches:
            raise InputError(f"The data {quoted(path.name)} is missing: no file is there.")
        found += sorted(matches)
    return list(dict.fromkeys(found))


def members(paths: Sequence[Path]) -> Iterator[Path]:
    """The plain files, those inside Zarr stores too."""
    for path in paths:
        yield from sorted(p for p in path.rglob("*") if not p.is_dir()) if path.is_dir() else [path]


def stamp(paths: Sequence[Path]) -> str:
    """A value that changes whenever one of the files is written to, and is quick to take."""
    try:
        facts = [(s.st_ino, s.st_size, s.st_mtime_ns) for s in map(os.stat, members(paths))]
    except FileNotFoundError as error:
        raise InputError(f"The data {quoted(Path(error.filename).name)} is missing.") from None
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def fingerprint(paths: Sequence[Path]) -> str:
    """A hash of the files' content, which survives copying and renaming."""
    files, digests = list(members(paths)), []
    allowed = max(8, _MOST_HASHED // _BLOCK // max(1, len(files)))
    for path in files:
        size = path.stat().st_size
        digest, blocks = hashlib.sha256(str(size).encode()), size // _BLOCK + 1
        with path.open("rb") as file:
            for k in range(count := min(allowed, blocks)):
                checkpoint()
                file.seek(_BLOCK * (k * (blocks - 1) // max(1, count - 1)))
                digest.update(file.read(_BLOCK))
        digests.append(digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:16]
