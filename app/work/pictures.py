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

MASKED = 4
TICKS = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels in `unit`s, as float32 cannot hold every descriptor, and the colour bar's ends."""

    pixels: NDArray[Any]
    x: Floats
    y: Floats
    unit: float = 1.0
    ends: colours.ColourRange = colours.ColourRange(0, 1)  # noqa: RUF009

    def columns(self) -> dict[str, list[Any]]:
        """Each pixel is centred on its sample point."""
        place: dict[str, list[float]] = {}
        for start, size, axis in (("x", "dw", self.x), ("y", "dh", self.y)):
            pixel = float(axis[-1] - axis[0]) / max(1, len(axis) - 1)
            place |= {start: [float(axis[0]) - pixel / 2], size: [pixel * len(axis)]}
        return {"image": [self.pixels], "unit": [self.unit], **place}

    def labels(self) -> dict[float, str]:
        ends = self.ends
        size = max(abs(ends.low), abs(ends.high))
        digits = 3 + max(0, math.floor(math.log10(size / (ends.high - ends.low))))
        texts = {share: _short(ends.value_at(share), digits) for share in TICKS}
        return texts | {0: "≤" * ends.below + texts[0], 1: "≥" * ends.above + texts[1]}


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
    largest = max(abs(float(extreme.reduce(values, axis=None))) for extreme in (np.fmin, np.fmax))
    # The largest value goes near the top of float32, to leave the most room below it.
    unit = largest / 1e30 if largest > 1e30 or 0 < largest < 1e-20 else 1.0
    return Picture((values / unit if unit != 1 else values).astype(np.float32), x, y, unit, ends)


def _edges(frame: Frame, look: Look) -> Picture:
    field = frame.field
    if look.edges == "curves":
        marks = MASKED * (np.isnan(field.forward) & np.isnan(field.backward))
    else:
        marks = np.nan_to_num(colours.edge_pixels(field, look.edges, look.thresholds), nan=MASKED)
    if not marks.any():
        return Picture(np.zeros((2, 2), np.uint8), field.x[[0, -1]], field.y[[0, -1]])
    return Picture(marks.astype(np.uint8), field.x, field.y)


def _short(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    text = (
        f"{rounded:.12g}"
        if 1e-2 <= abs(rounded) < 1e5 or not rounded
        else f"{rounded:.{digits - 1}e}"
    )
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
