"""Encodes a frame's images as the browser paints them."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from bokeh import palettes
from numpy.typing import NDArray

from ldcore import Scene
from ldcore.drawing import Drawing, Image, ViewOptions, colours, descriptor_image, edge_image
from ldcore.runtime.arrays import Floats
from ldcore.scene import Direction
from ldcore.schedule.live import Frame

_DESCRIPTORS: tuple[Direction | Literal["total"], ...] = ("forward", "backward", "total")
MASKED = 255
TICKS = (0, 0.25, 0.5, 0.75, 1)


def palette(name: str) -> tuple[str, ...]:
    """A colour map as 256 colours."""
    return tuple(getattr(palettes, f"{name.title()}256"))


@dataclass(frozen=True, eq=False)
class Picture:
    """Each pixel's place in the palette, the true values for hovering, and the bar's labels.

    Until there are true values, the browser estimates them from the bar's `ends`.
    """

    shades: NDArray[np.uint8]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    values: NDArray[Any] | None = None
    labels: tuple[str, ...] = ()
    # If it is not the chosen colour map.
    palette: tuple[str, ...] = ()
    ends: tuple[float, ...] = ()

    def columns(self, with_values: bool = False) -> dict[str, list[Any]]:
        """Each pixel is centred on its sample point."""
        values = self.values if with_values and self.values is not None else np.empty((0, 0))
        row: dict[str, Any] = {"image": self.shades, "values": values, "labels": self.labels}
        row["ends"] = self.ends
        for start, size, axis in (("x", "dw", self.x), ("y", "dh", self.y)):
            pixel = float(axis[-1] - axis[0]) / max(1, len(axis) - 1)
            row |= {start: float(axis[0]) - pixel / 2, size: pixel * len(axis)}
        return {name: [value] for name, value in row.items()}


BLANK = Picture(np.zeros((2, 2), np.uint8), np.zeros(2), np.zeros(2), palette=colours.EDGE_COLOURS)


@dataclass(frozen=True, eq=False)
class Pictures:
    """Without a `frame` they are all grey, and `refusal` says why."""

    scene: Scene
    frame: Frame | None
    views: dict[str, Picture]
    refusal: str = ""

    @property
    def final(self) -> bool:
        return self.frame is None or self.frame.final


def grey_pictures(scene: Scene, reason: str) -> Pictures:
    grey = Picture(np.full((2, 2), MASKED, np.uint8), *np.array(scene.window))
    return Pictures(scene, None, dict.fromkeys(colours.TITLES, grey), reason)


@dataclass(frozen=True, eq=False)
class Beside:
    """What takes the place of some views."""

    drawing: Drawing
    views: dict[str, Picture]
    plot: Any


class Painter:
    """Remembers its last pictures, so that an unchanged one is not made or sent again."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[Any, str, Picture]] = {}

    def __call__(self, frame: Frame, look: ViewOptions) -> Pictures:
        views: dict[str, Picture] = {}
        for view in _DESCRIPTORS:
            true = frame.true_values(view)
            origin: object = frame if frame.sharp else frame.field
            if view != "total":
                origin = frame.sharp.get(view, frame.field if true is None else true)
            last = self._last.get(view)
            if last is None or last[0] is not origin or last[1] != look.scale:
                # A preview is computed at a looser tolerance than the scene's own.
                computed = frame.field.scene if true is None else frame.scene
                error = colours.absolute_error(computed, view)
                picture = encoded(descriptor_image(*frame.best(view), look, error), true)
                last = self._last[view] = origin, look.scale, picture
            views[view] = last[2]
        views["edges"] = encoded(edge_image(frame.field, look), None)
        return Pictures(frame.scene, frame, views)


def encoded(image: Image, true: Floats | None) -> Picture:
    values, ends = image.values, image.range
    if ends is None:
        marks = np.nan_to_num(values, nan=MASKED).astype(np.uint8)
        if not marks.any() and image.palette == BLANK.palette:
            return replace(BLANK, x=image.x[[0, -1]], y=image.y[[0, -1]])
        return Picture(marks, image.x, image.y, palette=image.palette)
    shades = np.clip(ends.share_of(values) * MASKED, 0, MASKED - 1)
    shades[np.isnan(values)] = MASKED
    # Single precision will do, unless the values are beyond it.
    with np.errstate(over="raise", under="raise"), contextlib.suppress(FloatingPointError):
        true = None if true is None else true.astype(np.float32)
    labels = () if np.isnan(values).all() else ends.labels(TICKS)
    bar = ends.low, ends.high, float(ends.logarithmic)
    return Picture(shades.astype(np.uint8), image.x, image.y, true, labels, ends=bar)
