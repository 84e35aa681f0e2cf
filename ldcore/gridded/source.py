"""A data set as a value: which files, which variables, and the content that they had."""

import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats, Mask
from ..runtime.budget import reserving
from ..runtime.memo import Memo
from ..status import Status
from . import paths, times
from .assumptions import ZEROS
from .extent import Extent
from .variables import ChoiceError

if TYPE_CHECKING:
    from .archive import Archive
    from .splines import Record

RECORDS = Memo(int(float(os.environ.get("LDCORE_RECORDS_MB") or 300) * 2**20), overhead=4096)
_ARCHIVES = Memo(16)
_BYTES_PER_NODE, _BYTES_WHILE_READING = 12, 120


@dataclass(frozen=True)
class Source:
    """`fingerprint` is of the content, and `stamp` of the files as they lay when they were opened.

    `patterns` are absolute. In scene files they are written relative to `base`, if that is given.
    If there is a `problem`, the data could not be opened, and only the extent is known.
    """

    fingerprint: str
    u: str
    v: str
    select: tuple[tuple[str, str], ...]
    extent: Extent
    stamp: str = ""
    patterns: tuple[str, ...] = ()
    base: str = ""
    problem: str = ""
    files: tuple[Path, ...] = field(default=(), compare=False)
    dataset: Any = field(default=None, compare=False)

    @property
    def title(self) -> str:
        """A short name for the data, which gives away no folder above its own."""
        names = self.names(Path(self.patterns[0]).parent) if self.patterns else ["a Dataset"]
        return f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0]

    def names(self, folder: Path) -> list[str]:
        """The patterns, as a file in `folder` refers to them."""
        start = self.base or folder.resolve()
        return [_relative(pattern, start) for pattern in self.patterns]

    def check(self) -> None:
        """Raises unless the data is still as it was."""
        if self.problem:
            raise InputError(self.problem)
        if self.files and paths.stamp(self.files) != self.stamp:
            raise InputError(f"The data {quoted(self.title)} has changed. Open it again.")

    @property
    def archive(self) -> "Archive":
        def index() -> "Archive":
            self.check()
            return _indexed(self.files or [self.dataset], self.u, self.v, dict(self.select))

        return _ARCHIVES.once(self, index, lambda _: 1)

    @property
    def notices(self) -> tuple[str, ...]:
        return (self.problem,) if self.problem else (*self.archive.notices, *self.gaps()[:3])

    def gaps(self, start: float = -np.inf, stop: float = np.inf) -> list[str]:
        """A sentence for each gap in time between two times."""
        archive = self.archive
        return [
            f"There is a gap in time: no record lies between {archive.when(k)} and "
            f"{archive.when(k + 1)}."
            for k in times.gaps(archive.times)
            if archive.times[k] < stop and start < archive.times[k + 1]
        ]

    def metric(self, states: Floats) -> Floats:
        """The km in a unit of each coordinate, at states of shape (..., 2)."""
        lengths = self.extent.metric(states)
        if self.problem or not (projection := self.archive.projection):
            return lengths
        column, row = (
            np.nan_to_num(place).round().clip(0, count - 1).astype(int)
            for place, count in zip(
                self.extent.places(states[..., 0], states[..., 1]), self.extent.counts, strict=True
            )
        )
        return lengths / np.abs(np.diagonal(projection.rates[row, column], axis1=-2, axis2=-1))

    def record(self, index: int) -> "Record":
        def read() -> "Record":
            self.check()
            with reserving(_BYTES_WHILE_READING * int(np.prod(self.extent.counts))):
                return self.archive.record(index)

        return RECORDS.once((self, index), read, lambda record: record.nbytes)

    def nearest_record(self, t: float) -> "Record":
        return self.record(int(np.argmin(np.abs(self.archive.times - t))))

    def fits_the_cache(self, span: float) -> bool:
        """Whether the records of a run, and of one as long the other way, stay in memory."""
        count = 2 + len(self.archive.times) * min(1, 2 * abs(span) / (self.extent.duration or 1))
        return bool(count * _BYTES_PER_NODE * np.prod(self.extent.counts) < RECORDS.limit)

    def land(self, x: Floats, y: Floats, t: float) -> Mask:
        """Where there is land on the grid of two axes, shape (ny, nx)."""
        cells = self.nearest_record(t).cells
        column, row = (np.floor(place) for place in self.extent.places(x, y))
        rows, columns = (row >= 0) & (row < len(cells)), (column >= 0) & (column < cells.shape[1])
        sampled = cells[np.ix_((row * rows).astype(int), (column * columns).astype(int))]
        return (sampled == Status.ASHORE) & np.outer(rows, columns)


def open_source(
    data: Any, u: str | None = None, v: str | None = None, select: Mapping[str, Any] | None = None
) -> Source:
    """See `System.from_data`."""
    if not isinstance(select, Mapping | None):
        raise InputError(f"select must map dimensions to values, not {quoted(select)}.")
    if hasattr(data, "data_vars"):
        # A copy, and a name of its own, since a Dataset can be changed in place.
        origin: dict[str, Any] = {"fingerprint": secrets.token_hex(8), "dataset": data.copy(True)}
    else:
        patterns = _patterns(data)
        files = tuple(paths.expanded(patterns))
        origin = {"patterns": patterns, "files": files, "stamp": paths.stamp(files)}

    def make() -> Source:
        archive = _indexed(origin.get("files") or [origin["dataset"]], u, v, select or {})
        if "files" in origin:
            origin["fingerprint"] = paths.fingerprint(files)
        chosen: dict[str, Any] = dict(zip("uv", archive.names, strict=True))
        source = Source(
            select=tuple(archive.select.items()), extent=archive.extent, **chosen, **origin
        )
        _ARCHIVES.put(source, archive, 1)
        return source

    if "dataset" in origin:
        return make()
    return _ARCHIVES.once(
        (patterns, origin["stamp"], repr((u, v, select or {}))), make, lambda _: 1
    )


def _relative(path: str, start: str | Path) -> str:
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # it is on another of Windows' drives
        return Path(path).as_posix()


def _indexed(origins: Sequence[Any], u: str | None, v: str | None, select: Mapping) -> "Archive":
    from .archive import Archive  # SciPy's splines are slow to import

    return Archive(origins, u, v, select)


def _patterns(data: Any) -> tuple[str, ...]:
    listed = [data] if isinstance(data, str | os.PathLike) else data
    listed = list(listed) if hasattr(listed, "__iter__") else []
    if not listed or not all(isinstance(one, str | os.PathLike) for one in listed):
        raise InputError(f"Expected a file, a pattern, a list or a Dataset, not {quoted(data)}.")
    if any("://" in str(one) for one in listed):
        raise InputError("URLs are not read. Download the data, or open it with xarray.")
    return tuple(os.path.abspath(Path(one).expanduser()) for one in listed)  # noqa: PTH100


@dataclass(frozen=True)
class Folder:
    """Where a scene file's or a link's data is sought. If `is_sealed`, nothing outside is read."""

    path: Path
    is_sealed: bool = False

    def open(
        self, names: Sequence[str], u: str | None, v: str | None, select: Mapping[str, Any]
    ) -> Source:
        root = self.path.resolve()
        patterns = [str(root / name) if "://" not in name else name for name in names]
        if not self.is_sealed:
            return open_source(patterns, u, v, select)
        refusal = InputError(f"The data {quoted(', '.join(names))} is not in this server's folder.")
        for name in names:
            if PurePath(name).anchor or ".." in PurePath(name).parts or "://" in name:
                raise refusal
        try:
            members = list(paths.members(paths.expanded(patterns)))
        except (InputError, OSError, ValueError):
            raise refusal from None
        if not all(member.resolve().is_relative_to(root) for member in members):
            raise refusal
        source = open_source(patterns, u, v, select)
        sealed = replace(source, base=str(root))
        _ARCHIVES.put(sealed, source.archive, 1)
        return sealed

    def reopen(
        self, names: Sequence[str], u: str | None, v: str | None, select: Mapping[str, Any]
    ) -> Source:
        """For a saved scene. What it leaves unsaid had its usual meaning when it was saved."""
        try:
            return self.open(names, u, v, {ZEROS: "water", **select})
        except ChoiceError as error:
            if not error.usual:
                raise
            return self.reopen(names, u, v, {**select, **error.usual})

    def listing(self) -> list[str]:
        """Each file and Zarr store in it, and each folder of files, which is one data set."""
        try:
            entries = sorted(entry for entry in self.path.iterdir() if entry.name[0] != ".")
        except OSError:
            return []
        return [
            entry.name
            for entry in entries
            if paths.is_data(entry) or (entry.is_dir() and any(map(paths.is_data, entry.glob("*"))))
        ]
