"""Paints the Drawings' lines, markers and points over the plots' images."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import models
from numpy.typing import NDArray

from ldcore.drawing import Drawing, Line, Tint
from ldcore.drawing.model import lies_over
from ldcore.runtime.arrays import Floats

from ..jobs.pictures import Picture

# A canvas skips a stroke of no length.
_DOT = 1e-5
_LINE_STYLES = ("colour", "width", "dash", "label")
_LIT = "#ffd400"

Columns = dict[str, Any]


def _line_columns(lines: Sequence[Line]) -> Columns:
    lines = [_as_strokes(line) if line.dash == "points" else line for line in lines]
    xs, ys = ([_compact(line.points[:, k]) for line in lines] for k in (0, 1))
    styles = {name: [getattr(line, name) for line in lines] for name in _LINE_STYLES}
    caps = ["round" if line.dash == "solid" else "butt" for line in lines]
    return {"xs": xs, "ys": ys, "cap": caps, **styles}


def _compact(places: Floats) -> NDArray[Any]:
    """In single precision, if that moves no point by a thousandth of the usual step."""
    with np.errstate(all="ignore"):
        single = places.astype(np.float32)
        moves = np.abs(np.diff(places))
        usual = np.nanmedian(moves) if np.isfinite(moves).any() else 0
        is_close = not (np.abs(single - places) > 1e-3 * usual).any()
    return single if is_close else np.ascontiguousarray(places)


def _as_strokes(line: Line) -> Line:
    """One broken line paints several times faster than as many markers."""
    points = line.points
    strokes = np.stack([points, points * (1 + _DOT) + 1e-12, points * np.nan], axis=1)
    return replace(line, points=strokes.reshape(-1, 2), dash="solid")


def _marker_columns(markers: Sequence[Any]) -> Columns:
    names = "x", "y", "colour", "shape", "about", "label"
    return {name: [getattr(marker, name) for marker in markers] for name in names}


def _arrow_columns(arrows: Sequence[Any]) -> Columns:
    rows = np.concatenate([np.empty((0, 4)), *arrows])
    return dict(zip(("x_start", "y_start", "x_end", "y_end"), rows.T.copy(), strict=True))


def _dot_columns(dots: Sequence[Any]) -> Columns:
    points = np.concatenate([np.empty((0, 2)), *dots])
    x, y = _as_strokes(Line(points, "", 0, "points", "")).points.T.astype(np.float32, order="C")
    return {"x": x, "y": y}


# Each of a Drawing's lists has one source.
_COLUMNS: dict[str, Callable[[Sequence[Any]], Columns]] = {
    "lines": _line_columns,
    "markers": _marker_columns,
    "curves": _line_columns,
    "points": _marker_columns,
    "arrows": _arrow_columns,
    "dots": _dot_columns,
}


class Marks:
    def __init__(self, figures: dict[str, Any]) -> None:
        self._figures = figures
        self._graphs: dict[str, Any] = {}
        self._tints: dict[tuple[str, str], tuple[Tint | None, Any]] = {}
        self._shown: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
        self._sources = sources = {
            name: models.ColumnDataSource(columns([]), name=name, syncable=False)
            for name, columns in _COLUMNS.items()
        }
        # The legend fills these in the browser, with what its hovered entry names.
        lit_lines = models.ColumnDataSource({"xs": [], "ys": []}, name="lit lines", syncable=False)
        lit_marks = models.ColumnDataSource({"x": [], "y": []}, name="lit marks", syncable=False)
        glow = {"line_color": _LIT, "line_alpha": 0.75, "line_width": 8}
        figures["edges"].add_glyph(lit_lines, models.MultiLine(xs="xs", ys="ys", **glow))
        figures["edges"].add_glyph(lit_marks, models.Scatter(x="x", y="y", size=18, **glow))
        # From the bottom up. The plots share each glyph, which makes a page quicker to build.
        glyphs = {
            "curves": _lines(),
            "dots": models.Line(x="x", y="y", line_color="white", line_cap="square"),
            "lines": _lines(),
            "points": (markers := _markers()),
            "markers": markers,
        }
        head = models.VeeHead(size=9, fill_color="#888888", line_color="#888888")
        for view, figure in figures.items():
            for layer, glyph in glyphs.items():
                if lies_over(layer, view):
                    figure.add_glyph(sources[layer], glyph)
            if lies_over("arrows", view):
                figure.add_layout(models.Arrow(source=sources["arrows"], end=head, line_alpha=0))

    def show(self, whole: Drawing) -> None:
        for view in {*whole.graphs, *self._graphs}:
            self._graph(view, whole.graphs.get(view))
        tints = {
            (view, name): tint
            for view in self._figures
            for name, tint in whole.tints_over(view).items()
        }
        for place in tints | self._tints:
            self._tint(place, tints.get(place))
        for name, columns in _COLUMNS.items():
            # Even an update that changes nothing would make the browser repaint every plot.
            if list(map(id, items := getattr(whole, name))) != list(map(id, self._shown[name])):
                self._shown[name], self._sources[name].data = items, columns(items)

    def _graph(self, view: str, line: Line | None) -> None:
        if view not in self._graphs:
            source = models.ColumnDataSource(
                _line_columns([]), name=f"{view} graph", syncable=False
            )
            self._graphs[view] = self._figures[view].add_glyph(source, _lines()).data_source
        if line or self._graphs[view].data["xs"]:
            self._graphs[view].data = _line_columns([line] if line else [])

    def _tint(self, place: tuple[str, str], tint: Tint | None) -> None:
        """Its glyph is made when it is first needed."""
        shown, renderer = self._tints.get(place, (None, None))
        if tint and tint is not shown:
            columns = Picture(tint.shades, tint.x, tint.y).columns()
            if renderer is None:
                glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh")
                source = models.ColumnDataSource(columns, name=" ".join(place), syncable=False)
                renderer = self._figures[place[0]].add_glyph(source, glyph, level="underlay")
            renderer.data_source.data = columns
            renderer.glyph.color_mapper.update(
                palette=list(tint.palette), low=-0.5, high=len(tint.palette) - 0.5
            )
        renderer.visible = tint is not None
        self._tints[place] = tint, renderer


def _markers() -> models.Scatter:
    return models.Scatter(
        x="x", y="y", size=10, marker="shape", fill_color="colour", line_color="black"
    )


def _lines() -> models.MultiLine:
    return models.MultiLine(
        xs="xs",
        ys="ys",
        line_color="colour",
        line_width="width",
        line_dash={"field": "dash"},
        line_cap={"field": "cap"},
    )
