"""A figure's legend, which never takes more room than its plots."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ..drawing import Key, colours
from .axes import marker_style
from .printing import Printing, tell_caller

# Of the legend's text, at a size of 1 point.
_CHARACTERS_PER_INCH, _INCHES_PER_ROW = 136, 0.021
# A swatch and the gap between two columns take as much room as so many characters.
_SWATCH = 8
# The legend's greatest share of the plots' height.
_MOST_HEIGHT = 0.5


class Printed(NamedTuple):
    """A figure, and the notes that stay out of its picture."""

    figure: Figure
    notes: list[str]


def finished(figure: Figure, keys: Sequence[Key], size: float, has_legend: bool = True) -> Printed:
    """Puts the legend below the plots, which keep their size."""
    wanted = keys if has_legend else []
    shown, columns, rows, left_out = _fitted(wanted, size, *figure.get_size_inches())
    if shown:
        place: Any = "outside lower center"
        _plain(figure.legend(*_entries(shown), loc=place, ncols=columns, fontsize=size))
        figure.set_figheight(figure.get_figheight() + 0.1 + _INCHES_PER_ROW * size * rows)
    return Printed(figure, _details(keys) + left_out)


def finished_axes(axes: Axes, keys: Sequence[Key], printing: Printing) -> Axes:
    """The same on a caller's own axes, whose figure keeps its size. It warns of the notes."""
    size, inches = printing.font_size or 8, np.divide(axes.bbox.size, axes.figure.dpi)
    shown, columns, _, left_out = _fitted(keys if printing.legend else [], size, *inches)
    if shown:
        # The pad, in units of the font's size, clears the axis and its label.
        place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
        _plain(axes.legend(*_entries(shown), **place, ncols=columns, fontsize=size))
    if printing.title is not None:
        axes.set_title(printing.title, parse_math=False)
    tell_caller(_details(keys) + left_out, depth=3)
    return axes


def _details(keys: Sequence[Key]) -> list[str]:
    return [key.label for key in keys if key.shape == "detail"]


def _fitted(
    keys: Sequence[Key], size: float, width: float, height: float
) -> tuple[list[Key], int, int, list[str]]:
    """The first keys that fit, with their labels wrapped; their columns and rows; and the rest."""
    keys = [key for key in keys if key.shape != "detail" and not key.is_in_bar]
    if all(key.colour == colours.MASK for key in keys):
        return [], 0, 0, []
    room = max(2 * _SWATCH, int(_CHARACTERS_PER_INCH / size * width))
    most_rows = max(2, _MOST_HEIGHT * height / (_INCHES_PER_ROW * size))
    for count in range(len(keys), 0, -1):
        more = [Key(f"and {len(keys) - count} more", shape="none")] if count < len(keys) else []
        shown = [
            key._replace(label=textwrap.fill(key.label, room - _SWATCH))
            for key in (*keys[:count], *more)
        ]
        columns = max(1, min(len(shown), room // (_SWATCH + max(len(k.label) for k in shown))))
        rows = math.ceil(sum(key.label.count("\n") + 1 for key in shown) / columns)
        if rows <= most_rows:
            break
    return shown, columns, rows, [f"Not in the legend: {key.label}" for key in keys[count:]]


def _entries(keys: Sequence[Key]) -> tuple[list[Line2D], list[str]]:
    return list(map(_sample, keys)), [key.label for key in keys]


def _plain(legend: Legend) -> None:
    legend.set_frame_on(False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _sample(key: Key) -> Line2D:
    if key.shape == "none":
        return Line2D([], [], linestyle="none")
    if key.shape in ("solid", "dashed", "dotted", "dashdot"):
        return Line2D([], [], color=key.colour, linestyle=key.shape)  # type: ignore[arg-type]
    shape = "square" if key.shape == "area" else key.shape
    return Line2D([], [], **marker_style(key.colour, shape))
