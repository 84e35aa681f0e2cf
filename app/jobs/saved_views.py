"""A drawing as plain values that a saved file holds. `unpack.js` reads them."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldcore.drawing import DiagramDrawing, Drawing, Line
from ldcore.drawing.diagram import dots_line, ordinate_label
from ldcore.runtime.arrays import Floats, Window

from ..state.wording import subscripts
from .pictures import encoded

# Larger images and longer lines are thinned, so that a view stays under a megabyte.
_MOST_SIDE, _MOST_POINTS = 400, 60_000
# A line's places are rounded to this many steps across three windows, and this one is a gap.
_GAP = 65535


class SavedViews:
    """`views` name their `lines` by number, since most lie over several views."""

    def __init__(self, drawing: Drawing, diagram: DiagramDrawing | None) -> None:
        self.lines: list[dict[str, Any]] = []
        self._numbers: dict[Line, int] = {}
        every = [*drawing.lines, *drawing.curves, *drawing.graphs.values()]
        self._stride = math.ceil(sum(len(line.points) for line in every) / _MOST_POINTS) or 1
        self.views = {view: self._view(drawing, view) for view in drawing.images}
        if diagram:
            self.views["diagram"] = self._diagram(diagram)

    def _view(self, drawing: Drawing, view: str) -> dict[str, Any]:
        own, image, window = drawing.over(view), drawing.images[view], drawing.scene.window
        picture = encoded(image, None)
        tints = own.tints_over(view).values()
        dots = [Line(points, "#ffffff", 1, "points", "") for points in own.dots]
        ends = image.range
        return {
            "images": [
                _image(picture.shades, picture.x, picture.y, picture.palette),
                *(_image(tint.shades, tint.x, tint.y, tint.palette) for tint in tints),
            ],
            "lines": [self._number(line, window) for line in (*dots, *own.lines)],
            "markers": [marker._asdict() for marker in own.markers],
            "arrows": [
                _short(row) for rows in own.arrows for row in rows if np.isfinite(row).all()
            ],
            "labels": picture.labels,
            "range": ends and {"low": ends.low, "high": ends.high, "isLog": ends.logarithmic},
        }

    def _diagram(self, diagram: DiagramDrawing) -> dict[str, Any]:
        lines, tint = (dots_line(diagram), *diagram.lines), diagram.tint
        caption = f"drag the blue {'point' if tint else 'line'}"
        return {
            "images": [_image(tint.shades, tint.x, tint.y, tint.palette)] if tint else [],
            "lines": [self._number(line, diagram.window) for line in lines],
            "markers": [marker._asdict() for marker in diagram.markers],
            "labels": [],
            "window": diagram.window,
            "axes": [subscripts(ordinate_label(name)) for name in diagram.axes],
            "titles": {"diagram": {"name": "Bifurcations", "caption": caption}},
        }

    def _number(self, line: Line, window: Window) -> int:
        if line not in self._numbers:
            self._numbers[line] = len(self.lines)
            self.lines.append(_line(line, window, self._stride))
        return self._numbers[line]


def _packed(numbers: NDArray[Any]) -> str:
    """Each row as its difference from the one before, which compresses well."""
    differences = np.diff(numbers, axis=0, prepend=np.zeros_like(numbers[:1]))
    little = differences.astype(differences.dtype.newbyteorder("<"))
    return base64.b64encode(zlib.compress(little.tobytes(), 9)).decode()


def _image(shades: NDArray[np.uint8], x: Floats, y: Floats, palette: Any) -> dict[str, Any]:
    rows, columns = (
        np.linspace(0, count - 1, min(count, _MOST_SIDE)).round().astype(int)
        for count in shades.shape
    )
    return {
        "shades": _packed(shades[np.ix_(rows, columns)].ravel()),
        "shape": [len(columns), len(rows)],
        "window": [[float(axis[0]), float(axis[-1])] for axis in (x, y)],
        "palette": list(palette) or None,
    }


def _line(line: Line, window: Window, stride: int) -> dict[str, Any]:
    low, high = np.transpose(window)
    low, high = 2 * low - high, 2 * high - low
    with np.errstate(all="ignore"):
        shares = (line.points - low) / (high - low)
    is_gap = ~((shares >= 0) & (shares <= 1)).all(axis=1)
    steps = np.where(is_gap[:, None], _GAP, np.round(shares * (_GAP - 1))).astype(np.uint16)
    # Thinning keeps each piece's ends.
    is_end = (
        np.convolve(np.r_[True, is_gap, True], [1, 1, 1], "valid") > 0 if len(steps) else is_gap
    )
    kept = steps[is_end | (np.arange(len(steps)) % stride == 0)]
    style = {name: getattr(line, name) for name in ("colour", "width", "dash", "label")}
    return {"points": _packed(kept), "box": np.transpose([low, high]).tolist(), **style}


def _short(numbers: Floats) -> list[float]:
    return [float(f"{number:.9g}") for number in numbers]
