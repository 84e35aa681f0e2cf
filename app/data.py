"""The velocity data that a visitor may open: what is in the server's folder, and own uploads."""

import functools
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ldcore import InputError, System
from ldcore.gridded import VELOCITIES, ChoiceError, Folder, NoVelocitiesError, Source
from ldcore.settings import DATA
from ldcore.system import system_of

# Before an upload's name in a link, which nobody else can open.
UPLOADED = "uploaded:"
_LISTING_SECONDS, _MOST_NAMES = 10, 400
_HOW_TO_PAIR = "For two files, put both in a subfolder of the one given to ldcore serve --data."


@dataclass(frozen=True)
class Request:
    """Files in a folder, the `answers` so far, and the `choices` for each question."""

    folder: Folder
    names: tuple[str, ...]
    answers: tuple[tuple[str, str], ...] = ()
    choices: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @classmethod
    def of(cls, source: Source) -> "Request":
        answers = (VELOCITIES, f"{source.u},{source.v}"), *source.select
        folder, choices = Folder(Path(source.base), is_sealed=True), source.archive.choices
        return cls(folder, tuple(source.names(Path())), answers, tuple(choices.items()))

    @classmethod
    def in_link(cls, arguments: Mapping[str, str]) -> "Request":
        if arguments["data"].startswith(UPLOADED):
            raise InputError("This data was uploaded, and is private. Open the file again.")
        if not (folder := data_folder()):
            raise InputError("This server has no data folder.")
        answers = ((k.removeprefix(DATA), x) for k, x in arguments.items() if k.startswith(DATA))
        return cls(folder, tuple(arguments["data"].split("|")[:_MOST_NAMES]), tuple(answers))

    def answered(self, question: str, answer: str) -> "Request":
        """Other velocities may have other dimensions."""
        if question == VELOCITIES:
            return replace(self, answers=((question, answer),), choices=self.choices[:1])
        return replace(self, answers=tuple((dict(self.answers) | {question: answer}).items()))

    def opened(self) -> "System | Request":
        """Or this request with the questions that are still open."""
        select = dict(self.answers)
        u, _, v = select.pop(VELOCITIES, "").partition(",")
        try:
            return system_of(self.folder.open(self.names, u or None, v or None, select))
        except ChoiceError as error:
            return replace(self, choices=tuple((dict(self.choices) | error.choices).items()))
        except NoVelocitiesError as error:
            raise InputError(f"{error.cause} {_HOW_TO_PAIR}") from None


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
