"""How a figure is printed: its size, its lettering and its resolution."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..errors import quoted, refusal
from ..runtime.checks import number

_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}


class Printing(NamedTuple):
    """`width` is in inches, and `font_size` in points."""

    dpi: float
    width: float | None
    font_size: float | None
    letters: bool

    @classmethod
    def of(cls, style: Mapping[str, object]) -> "Printing":
        width, size, letters = (style.get(key) for key in ("width", "font_size", "letters"))
        if letters not in (None, True, False, "on", "off"):
            raise refusal("letters", f"must be True or False, not {quoted(letters)}.")
        return cls(
            number("dpi", style.get("dpi", 300), 30, 1200),
            None if width is None else _inches(width),
            None if size is None else number("font_size", size, 3, 40),
            letters in (True, "on"),
        )


def _inches(width: object) -> float:
    match = re.fullmatch(
        r"\s*(\d+\.?\d*)\s*(mm|cm|in|pt)(?:ch|ches)?\s*", str(width).replace('"', "in")
    )
    if not match:
        raise refusal("width", f"needs a unit, as in 85mm or 3.3in, not {quoted(width)}.")
    if not 1.5 <= (inches := float(match[1]) * _INCHES[match[2]]) <= 20:
        raise refusal("width", f"must be from 39mm to 508mm, not {quoted(width)}.")
    return inches
