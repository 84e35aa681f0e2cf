"""How a scene is shown: everything about a page that computes no descriptor."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

from ldcore import InputError, colours
from ldcore.checks import number, one_of, positive
from ldcore.colours import THRESHOLD
from ldcore.curves.manifolds import SENSITIVITY
from ldcore.dynamics.trajectories import Point
from ldcore.settings import read_number, read_pairs, write_value

VIEWS = {"all": "All", **colours.TITLES, "3d": "3D"}
MODES = ("explore", "present", "embed")
OVERLAYS = {
    "equilibria": "Equilibria",
    "known": "Exact curves",
    "flow": "Direction of the flow",
    "poincare": "Poincaré section",
    "boundary": "Energy boundary",
    "potential": "Potential contours",
}
MOST_POINTS = 8
_CHOICES = {
    "view": VIEWS,
    "mode": MODES,
    "colours": colours.COLOUR_MAPS,
    "scale": colours.SCALES,
    "edges": colours.EDGES,
}


@dataclass(frozen=True)
class Look:
    """`between` holds two points whose basin boundary is sought, or none.

    `expansion` and `contraction` override the saddle's rates in the τ_b helper.
    """

    mode: str = "explore"
    view: str = "all"
    colours: str = "viridis"
    scale: str = "clipped"
    edges: str = "curves"
    sensitivity: float = SENSITIVITY
    stable_threshold: float = THRESHOLD
    unstable_threshold: float = THRESHOLD
    overlays: tuple[str, ...] = ()
    points: tuple[Point, ...] = ()
    between: tuple[Point, ...] = ()
    balanced: bool = False
    expansion: float | None = None
    contraction: float | None = None

    @property
    def thresholds(self) -> tuple[float, float]:
        return self.stable_threshold, self.unstable_threshold

    @property
    def style(self) -> dict[str, Any]:
        """The keywords with which `Field.save` draws the same."""
        view = self.view if self.view in colours.TITLES else "all"
        names = (
            "colours",
            "scale",
            "edges",
            "sensitivity" if self.edges == "curves" else "thresholds",
        )
        return {"view": view} | {name: getattr(self, name) for name in names}

    def changed(self, key: str, text: str) -> "Look":
        return replace(self, **{key: _read(key, text.strip())})

    def written(self) -> dict[str, str]:
        texts = {key: write_value(value) or "none" for key, value in vars(self).items()}
        return texts | {"balanced": "on" if self.balanced else "off"}


KEYS = tuple(field.name for field in fields(Look))


def _read(key: str, text: str) -> Any:
    listed = "" if text == "none" else text
    if key in _CHOICES:
        return one_of(key, text, _CHOICES[key])
    match key:
        case "balanced":
            return one_of(key, text, ("on", "off")) == "on"
        case "overlays":
            names = {one_of("overlay", name, OVERLAYS) for name in re.findall(r"[^\s,]+", listed)}
            return tuple(name for name in OVERLAYS if name in names)
        case "points" | "between":
            points = tuple((number(key, x), number(key, y)) for x, y in read_pairs(key, listed))
            if len(points) > MOST_POINTS:
                raise InputError(f"{key} may hold {MOST_POINTS} points at most.")
            if key == "between" and len(points) not in (0, 2):
                raise InputError("between needs two points, as in 0,0,1,0.")
            return points
        case "expansion" | "contraction":
            return positive(key, read_number(key, text)) if listed else None
    return number(key, read_number(key, text), 0, 1 if key == "sensitivity" else 100)
