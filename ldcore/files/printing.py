"""How a figure is printed: its size, its lettering and its resolution."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import quoted, refusal
from ..runtime.checks import number

_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}


class FileNote(UserWarning):
    """Says what a figure or a saved page lacks, or where a search for it stopped short."""


def tell_caller(notes: Sequence[str], depth: int = 1) -> None:
    """The warnings point at the user's own call, which is `depth` calls above this one's caller."""
    for note in notes:
        warnings.warn(note, FileNote, stacklevel=2 + depth)


class Printing(NamedTuple):
    """`width` is in inches, and `font_size` in points. Without a `title` it has its usual one."""

    dpi: float
    width: float | None
    font_size: float | None
    letters: bool
    legend: bool
    title: str | None

    @classmethod
    def of(cls, style: Mapping[str, object]) -> "Printing":
        width, size, title = (style.get(key) for key in ("width", "font_size", "title"))
        if not isinstance(title, str | None):
            raise refusal("title", f"must be text, not {quoted(title)}.")
        return cls(
            number("dpi", style.get("dpi", 300), 30, 1200),
            None if width is None else _inches(width),
            None if size is None else number("font_size", size, 3, 40),
            _is_on("letters", style, False),
            _is_on("legend", style, True),
            title,
        )


def _is_on(key: str, style: Mapping[str, object], default: bool) -> bool:
    if (value := style.get(key)) not in (None, True, False, "on", "off"):
        raise refusal(key, f"must be True or False, not {quoted(value)}.")
    return default if value is None else value in (True, "on")


def _inches(width: object) -> float:
    match = re.fullmatch(
        r"\s*(\d+\.?\d*)\s*(mm|cm|in|pt)(?:ch|ches)?\s*", str(width).replace('"', "in")
    )
    if not match:
        raise refusal("width", f"needs a unit, as in 85mm or 3.3in, not {quoted(width)}.")
    if not 1.5 <= (inches := float(match[1]) * _INCHES[match[2]]) <= 20:
        raise refusal("width", f"must be from 39mm to 508mm, not {quoted(width)}.")
    return inches
