"""A ViewOptions as text, under the keys of a link, and as the keywords of a figure."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..dynamics.portrait.quantities import QUANTITIES
from ..errors import refusal
from ..notation.tokens import MAX_NAME_LENGTH, canonical
from ..runtime.arrays import Point
from ..runtime.checks import items, number, one_of
from ..scene import Scene
from ..settings import read_number, read_pairs, read_positive, write_value
from .diagram import AMPLITUDE
from .options import CHOICES, OPTION_KEYS, SHOWN, VIEWS, ViewOptions
from .overlays import OVERLAYS
from .overlays.streamlines import usual_overlays

MOST_POINTS = 8
# How a figure is printed is no part of a ViewOptions.
PRINT_KEYS = ("dpi", "width", "font_size", "letters", "legend", "title")


def changed_options(look: ViewOptions, key: str, text: str) -> ViewOptions:
    return replace(look, **{key: _read(key, text.strip())})


def written_options(look: ViewOptions) -> dict[str, str]:
    texts = {key: write_value(value) or "none" for key, value in vars(look).items()}
    return texts | {"balanced": "on" if look.balanced else "off"}


def options_from(options: Mapping[str, object], scene: Scene | None = None) -> ViewOptions:
    """Reads the keywords of `Field.save`. By default `scene` gets its usual overlays."""
    look = ViewOptions(overlays=usual_overlays(scene) if scene else ())
    for key, value in options.items():
        match one_of("style option", key, (*OPTION_KEYS, "thresholds", *PRINT_KEYS)):
            case "view":
                look = replace(look, view=one_of(key, value, [*VIEWS, *QUANTITIES]))
            case "thresholds":
                for kind, one in zip(
                    ("stable", "unstable"), items(key, value, 2, "(95, 95)"), strict=True
                ):
                    look = changed_options(
                        look, f"{kind}_threshold", str(number("A threshold", one))
                    )
            case "balanced" if isinstance(value, bool):
                look = replace(look, balanced=value)
            case _ if key not in PRINT_KEYS:
                look = changed_options(look, key, write_value(value))
    return look


def _read(key: str, text: str) -> Any:
    listed = "" if text == "none" else text
    if key in CHOICES:
        return one_of(key, text, CHOICES[key])
    match key:
        case "balanced":
            return one_of(key, text, ("on", "off")) == "on"
        case "overlays":
            names = {one_of("overlay", name, OVERLAYS) for name in re.findall(r"[^\s,]+", listed)}
            return tuple(name for name in OVERLAYS if name in names)
        case "shown":
            names = {one_of(key, name, SHOWN) for name in re.findall(r"[^\s,]+", listed)}
            return tuple(sorted(names))
        case "over" | "variable" | "against":
            return canonical(listed[: len(AMPLITUDE) + MAX_NAME_LENGTH]) or None
        case "points" | "between" | "orbits":
            return _points(key, listed)
        case "expansion" | "contraction":
            return read_positive(key, text) if listed else None
    return number(key, read_number(key, text), 0, 1 if key == "sensitivity" else 100)


def _points(key: str, text: str) -> tuple[Point, ...]:
    points = tuple((number(key, x), number(key, y)) for x, y in read_pairs(key, text))
    if len(points) > MOST_POINTS:
        raise refusal(key, f"may hold {MOST_POINTS} points at most.")
    if key == "between" and len(points) not in (0, 2):
        raise refusal("between", "needs two points, as in 0,0,1,0.")
    return points
