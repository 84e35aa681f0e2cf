"""What a saved HTML file holds for ldcore itself: its version, its scene, and any lesson."""

import base64
import binascii
import re
from html.parser import HTMLParser
from pathlib import Path

from ..errors import InputError
from ..runtime.decoding import decoded
from ..scene import Scene
from . import lessons, scene_file

VERSION = 1
# The stamps stand at the top, and a lesson's is the longest.
_HEAD_BYTES = 2 * scene_file.MAX_BYTES_WITH_TABLES
_START = re.compile(r"\s*(```\w*\s*)?<(!doctype html|html|!--)", re.I)


def stamps(scene: Scene, folder: Path, lesson: lessons.Lesson | None = None) -> str:
    """The <meta> elements. A lesson's scene is that of its first slide."""
    texts = {"scene": scene_file.dumps(scene, folder, is_export=True)}
    if lesson:
        texts["lesson"] = lessons.dumps(lesson)
    words = {name: base64.b64encode(text.encode()).decode() for name, text in texts.items()}
    entries = {"version": str(VERSION), **words}.items()
    return "\n".join(f'<meta name="ldcore-{name}" content="{word}">' for name, word in entries)


class _Stamps(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, str] = {}

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        named = dict(attributes)
        if tag == "meta" and (name := named.get("name") or "").startswith("ldcore-"):
            self.found.setdefault(name.removeprefix("ldcore-"), named.get("content") or "")


def held_in(path: Path) -> dict[str, bytes] | None:
    """The text of the "scene", and of any "lesson". It is None if the file is not HTML."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    try:
        text = decoded(head).lstrip("\ufeff")
    except InputError:
        return None
    if not _START.match(text):
        return None
    (parser := _Stamps()).feed(text)
    if not parser.found.keys() >= {"version", "scene"}:
        raise InputError(f"{path.name} holds no scene. Only the pages that ldcore saved do.")
    try:
        scene_file.check_version(int(parser.found.pop("version")), VERSION)
        return {name: base64.b64decode(word) for name, word in parser.found.items()}
    except InputError:
        raise
    except (binascii.Error, ValueError):
        raise InputError(f"{path.name} is damaged.") from None


def lesson_in(path: Path) -> lessons.Lesson | None:
    """That of a lesson file or of a saved page, or None if the file holds none."""
    if (held := held_in(path)) is not None:
        return lessons.loads(held["lesson"]) if "lesson" in held else None
    if path.stat().st_size <= lessons.MAX_BYTES and lessons.is_lesson(path.read_bytes()):
        return lessons.loads(path.read_bytes())
    return None
