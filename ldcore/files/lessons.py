"""A lesson: views in order, each with a title, a note and the few sliders that matter."""

import base64
import binascii
import functools
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError, quoted
from ..runtime.checks import one_of
from ..runtime.decoding import decoded
from .scene_file import check_version
from .text import read_toml

VERSION = 1
MAX_BYTES, MOST_SLIDES = 200_000, 100
LONGEST = {"title": 200, "note": 3000, "link": 30_000}


@dataclass(frozen=True)
class Slide:
    """`link` is a link's query. `sliders` holds keys of a link, and None stands for all."""

    link: str
    title: str = ""
    note: str = ""
    sliders: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for key in LONGEST:
            _check_text(key, getattr(self, key))


@dataclass(frozen=True)
class Lesson:
    title: str
    slides: tuple[Slide, ...]

    def __post_init__(self) -> None:
        _check_text("title", self.title)
        if not 0 < len(self.slides) <= MOST_SLIDES:
            raise InputError(f"A lesson has 1 to {MOST_SLIDES} [[slides]], not {len(self.slides)}.")


def _check_text(key: str, text: object) -> None:
    if not isinstance(text, str):
        raise InputError(f"{key} must be text in quotes, not {quoted(text)}.")
    if len(text) > LONGEST[key]:
        raise InputError(f"A {key} may have {LONGEST[key]} characters at most.")


def dumps(lesson: Lesson) -> str:
    parts = [tomli_w.dumps({"version": VERSION, "title": lesson.title})]
    for slide in lesson.slides:
        entries = {key: getattr(slide, key) for key in ("title", "note", "link", "sliders")}
        given = {key: value for key, value in entries.items() if value is not None}
        parts.append("[[slides]]\n" + tomli_w.dumps(given, multiline_strings=True))
    return "\n".join(parts)


def is_lesson(content: bytes) -> bool:
    try:
        return "[slide" in "".join(decoded(content).lower().split())
    except InputError:
        return False


def loads(content: str | bytes) -> Lesson:
    if len(content) > MAX_BYTES:
        raise InputError(f"This is too large for a lesson; the limit is {MAX_BYTES} bytes.")
    data = read_toml(decoded(content))
    check_version(data.pop("version", VERSION), VERSION)
    for key in data:
        one_of("key", key, ("title", "slides"))
    entries = data.get("slides", [])
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError("Begin each slide with [[slides]], in double brackets.")
    return Lesson(data.get("title", ""), tuple(map(_slide, range(1, len(entries) + 1), entries)))


def _slide(number: int, entry: dict[str, Any]) -> Slide:
    try:
        for key in entry:
            one_of("key", key, ("title", "note", "link", "sliders"))
        _check_text("link", link := entry.get("link"))
        sliders = entry.get("sliders")
        sliders = sliders.replace(",", " ").split() if isinstance(sliders, str) else sliders
        if not (
            sliders is None
            or (isinstance(sliders, list) and all(isinstance(s, str) for s in sliders))
        ):
            raise InputError('sliders must list names, as in ["beta", "tau_f"].')
        # A whole address is taken too, of which only the query counts.
        query = str(link).strip()
        query = query.partition("?")[2] if query.startswith(("http", "/", "?")) else query
        return Slide(
            query,
            entry.get("title", ""),
            entry.get("note", ""),
            None if sliders is None else tuple(sliders),
        )
    except InputError as error:
        raise InputError(f"Slide {number}: {error}") from None


@functools.cache
def built_in() -> dict[str, Lesson]:
    paths = sorted((Path(__file__).parents[1] / "systems" / "lessons").glob("*.toml"))
    return {path.stem: loads(path.read_bytes()) for path in paths}


@functools.lru_cache(maxsize=64)
def packed(lesson: Lesson) -> str:
    """A lesson as one word for a link: a built-in one's name, or else the compressed file."""
    name = next((name for name, known in built_in().items() if known == lesson), None)
    return name or base64.urlsafe_b64encode(
        zlib.compress(dumps(lesson).encode(), 9)
    ).decode().rstrip("=")


def unpacked(word: str) -> Lesson:
    if len(word) < 30:
        return built_in()[one_of("lesson", word, built_in())]
    try:
        stream = zlib.decompressobj()
        content = stream.decompress(base64.urlsafe_b64decode(word + "=="), MAX_BYTES + 1)
    except (binascii.Error, ValueError, zlib.error):
        content = b""
    if not stream.eof and len(content) <= MAX_BYTES:
        raise InputError("The lesson in this link is cut short or damaged. Ask for its file.")
    return loads(content)
