"""The velocity data that a visitor may open: what is in the server's folder, and own uploads."""

import functools
import os
import time
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ldcore import InputError, System
from ldcore.gridded import VELOCITIES, ChoiceError, Folder, NoVelocitiesError, Source
from ldcore.notation.tables import Table
from ldcore.scene import Scene
from ldcore.settings import DATA, TABLE
from ldcore.system import system_of

from .limits import limits

# Before an upload's name in a link, which nobody else can open.
UPLOADED = "uploaded:"
# A link with all these keys is taken as written by the page; see `Request.is_saved`.
_ALWAYS_WRITTEN = {"window", "resolution", "tolerance", "integrand"}
_LISTING_SECONDS, _MOST_NAMES = 10, 400
_HOW_TO_PAIR = (
    "For two files, upload both together, or put them in a subfolder of the server's data folder."
)
# A visitor's uploads may take this many times the size of the largest one.
_KEPT_UPLOADS = 4
_KEPT_TABLES = 16


class Uploads:
    """One visitor's tables and velocities. The latter have folders, which go when the page does."""

    def __init__(self) -> None:
        self._folders: list[TemporaryDirectory[str]] = []
        self._tables = deque(_explored_tables(), _KEPT_TABLES)

    def keep_tables(self, tables: Iterable[Table]) -> None:
        self._tables.extend([table for table in tables if table not in self._tables])

    def tables_in(self, arguments: Mapping[str, str]) -> dict[str, Table]:
        """Those that a link names by their digests, as far as they are at hand."""
        known = {table.digest: table for table in self._tables}
        named = ((key, x) for key, x in arguments.items() if key.startswith(TABLE) and x in known)
        return {key.removeprefix(TABLE): known[digest] for key, digest in named}

    def keep(self, folder: TemporaryDirectory[str]) -> None:
        self._folders.insert(0, folder)
        while self._size() > _KEPT_UPLOADS * limits().largest_upload:
            self._folders.pop().cleanup()

    def folders(self) -> list[Folder]:
        """The newest comes first."""
        return [Folder(Path(one.name).resolve(), is_sealed=True) for one in self._folders]

    def holding(self, names: tuple[str, ...]) -> Folder | None:
        return next((one for one in self.folders() if set(names) <= set(one.listing())), None)

    def _size(self) -> int:
        return sum(file.stat().st_size for one in self.folders() for file in one.path.iterdir())


@functools.cache
def _explored_tables() -> tuple[Table, ...]:
    """Those of the scene for which `ldcore.explore` started this server."""
    path = os.environ.get("LDCORE_EXPLORED")
    return Scene.load(path).system.tables if path else ()


class MissingUpload(InputError):
    """A link names files that were uploaded to another page."""

    def __init__(self, names: tuple[str, ...]) -> None:
        super().__init__(
            f"This view needs {' and '.join(names)}, which was uploaded and is private."
        )
        self.names = names


@dataclass(frozen=True)
class Request:
    """Files in a folder, the `answers` so far, and the `choices` for each question.

    It `is_saved` if it comes from a link that the page wrote.
    """

    folder: Folder
    names: tuple[str, ...]
    answers: tuple[tuple[str, str], ...] = ()
    choices: tuple[tuple[str, tuple[str, ...]], ...] = ()
    is_saved: bool = False

    @classmethod
    def of(cls, source: Source) -> "Request":
        answers = (VELOCITIES, f"{source.u},{source.v}"), *source.select
        folder, choices = Folder(Path(source.base), is_sealed=True), source.archive.choices
        return cls(folder, tuple(source.names(Path())), answers, tuple(choices.items()))

    @classmethod
    def in_link(cls, arguments: Mapping[str, str], uploads: Uploads | None = None) -> "Request":
        names = tuple(arguments["data"].removeprefix(UPLOADED).split("|")[:_MOST_NAMES])
        if arguments["data"].startswith(UPLOADED):
            if not (folder := uploads and uploads.holding(names)):
                raise MissingUpload(names)
        elif not (folder := data_folder()):
            raise InputError("This server has no data folder.")
        answers = ((k.removeprefix(DATA), x) for k, x in arguments.items() if k.startswith(DATA))
        return cls(folder, names, tuple(answers), is_saved=arguments.keys() >= _ALWAYS_WRITTEN)

    @property
    def link(self) -> dict[str, str]:
        """The keys that `in_link` reads."""
        prefix = "" if self.folder == data_folder() else UPLOADED
        return {"data": prefix + "|".join(self.names)} | {DATA + k: x for k, x in self.answers}

    def answered(self, question: str, answer: str) -> "Request":
        """Other velocities may have other dimensions."""
        if question == VELOCITIES:
            return replace(self, answers=((question, answer),), choices=self.choices[:1])
        return replace(self, answers=tuple((dict(self.answers) | {question: answer}).items()))

    def opened(self) -> "System | Request":
        """Or this request with the questions that are still open."""
        select = dict(self.answers)
        u, _, v = select.pop(VELOCITIES, "").partition(",")
        read = self.folder.reopen if self.is_saved else self.folder.open
        try:
            return system_of(read(self.names, u or None, v or None, select))
        except ChoiceError as error:
            return replace(self, choices=tuple((dict(self.choices) | error.choices).items()))
        except NoVelocitiesError as error:
            raise InputError(f"{error.cause} {_HOW_TO_PAIR}") from None


@dataclass(frozen=True)
class Pending:
    """A view of data that cannot be shown yet, while the last picture stays, marked as old.

    It waits for the choices of `request`, for the `missing` uploads, or for the values of a
    `table`. If it came from a link, `link` holds that link's keys, which apply once data is open.
    """

    request: Request | None = None
    missing: tuple[str, ...] = ()
    link: tuple[tuple[str, str], ...] = ()
    table: Table | None = None

    @property
    def names(self) -> tuple[str, ...]:
        if self.table:
            return (f"the table {self.table.heading}",)
        return self.request.names if self.request else self.missing

    @property
    def keys(self) -> dict[str, str]:
        return dict(self.link) | (self.request.link if self.request else {})


def data_folder() -> Folder | None:
    path = os.environ.get("LDCORE_DATA")
    return Folder(Path(path).resolve(), is_sealed=True) if path else None


def is_upload(source: Source) -> bool:
    return Folder(Path(source.base), is_sealed=True) != data_folder()


def listing() -> list[str]:
    return _listing(data_folder(), time.monotonic() // _LISTING_SECONDS)


@functools.lru_cache(maxsize=1)
def _listing(folder: Folder | None, _: float) -> list[str]:
    return folder.listing()[:_MOST_NAMES] if folder else []
