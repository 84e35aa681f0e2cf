"""Turns a frame into what the browser paints."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldcore import Scene, colours
from ldcore.scene import DIRECTIONS
from ldcore.system import Floats

from ..look import Look
from .fields import Frame

MASKED = 255
TICKS = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, eq=False)
class Picture:
    """Each pixel's place in the palette, the true values for hovering, and the bar's labels."""

    shades: NDArray[np.uint8]
    x: Floats
    y: Floats
    values: NDArray[Any] | None = None
    labels: tuple[str, ...] = ()

    def columns(self) -> dict[str, list[Any]]:
        """Each pixel is centred on its sample point."""
        values = np.empty(0) if self.values is None else self.values.ravel()
        found: dict[str, Any] = {"image": self.shades, "values": values, "labels": self.labels}
        for start, size, axis in (("x", "dw", self.x), ("y", "dh", self.y)):
            pixel = float(axis[-1] - axis[0]) / max(1, len(axis) - 1)
            found |= {start: float(axis[0]) - pixel / 2, size: pixel * len(axis)}
        return {name: [value] for name, value in found.items()}


BLANK = Picture(np.zeros((2, 2), np.uint8), np.zeros(2), np.zeros(2))


@dataclass(frozen=True, eq=False)
class Pictures:
    scene: Scene
    final: bool
    views: dict[str, Picture]


class Painter:
    """Remembers its last pictures, so that an unchanged one is not made or sent again."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[Any, str, Picture]] = {}

    def __call__(self, frame: Frame, look: Look) -> Pictures:
        field, views = frame.field, {}
        for view in (*DIRECTIONS, "total"):
            values, x, y = getattr(field, view), field.x, field.y
            if view in frame.sharp:
                values, (x, y) = frame.sharp[view].values, frame.scene.grid()
            origin = field if view == "total" else values
            last = self._last.get(view)
            if last is None or last[0] is not origin or last[1] != look.scale:
                last = self._last[view] = origin, look.scale, _descriptor(values, x, y, look.scale)
            views[view] = last[2]
        views["edges"] = _edges(frame, look)
        return Pictures(frame.scene, frame.final, views)


def _descriptor(values: Floats, x: Floats, y: Floats, scale: str) -> Picture:
    ends = colours.colour_range(values, scale)
    shades = np.clip(ends.share_of(values) * MASKED, 0, MASKED - 1)
    shades[np.isnan(values)] = MASKED
    with np.errstate(over="raise", under="raise"):
        try:
            sent: NDArray[Any] = values.astype(np.float32)
        except FloatingPointError:
            sent = values
    labels = () if np.isnan(values).all() else _labels(ends)
    return Picture(shades.astype(np.uint8), x, y, sent, labels)


def _edges(frame: Frame, look: Look) -> Picture:
    field = frame.field
    if look.edges == "curves":
        marks = np.uint8(MASKED) * colours.masked(field)
    else:
        marks = np.nan_to_num(colours.edge_pixels(field, look.edges, look.thresholds), nan=MASKED)
    if not marks.any():
        return Picture(BLANK.shades, field.x[[0, -1]], field.y[[0, -1]])
    return Picture(marks.astype(np.uint8), field.x, field.y)


def _labels(ends: colours.ColourRange) -> tuple[str, ...]:
    size = max(abs(ends.low), abs(ends.high))
    digits = 3 + max(0, math.floor(math.log10(size / (ends.high - ends.low))))
    low, *inner, high = (_short(ends.value_at(share), digits) for share in TICKS)
    return "≤" * ends.below + low, *inner, "≥" * ends.above + high


def _short(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    is_plain = 1e-2 <= abs(rounded) < 1e5 or not rounded
    text = f"{rounded:.12g}" if is_plain else f"{rounded:.{digits - 1}e}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
