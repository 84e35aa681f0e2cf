"""The lines, markers and points that lie over the plots' images."""

from typing import Any

import numpy as np
from bokeh import models

from ldcore import Scene

from ..store import Store
from ..work.drawing import LINE_COLUMNS, MARKER_COLUMNS, Drawing, Orbit, no_rows

_FADED = 0.25
# A canvas skips a stroke of no length.
_DOT = 1e-5


class Marks:
    def __init__(self, store: Store, figures: dict[str, Any]) -> None:
        self._store = store
        self._shown: dict[Any, Any] = {}
        self._lines, self._markers, self._curves, self._arrows, self._orbit = (
            models.ColumnDataSource(name=name, syncable=False)
            for name in ("lines", "markers", "curves", "arrows", "poincare")
        )
        self._show_overlays(None)
        self._curve_glyph = _lines()
        self._show_curves(None)
        self._show_orbit(None)
        figures["edges"].add_glyph(self._curves, self._curve_glyph)
        head = models.VeeHead(size=9, fill_color="#888888", line_color="#888888")
        figures["edges"].add_layout(models.Arrow(source=self._arrows, end=head, line_alpha=0))
        # One broken line paints several times faster than as many markers.
        dots = models.Line(x="x", y="y", line_color="white", line_cap="square")
        figures["backward"].add_glyph(self._orbit, dots)
        for figure in figures.values():
            figure.add_glyph(self._lines, _lines())
            glyph = models.Scatter(
                x="x", y="y", size=10, marker="marker", fill_color="colour", line_color="black"
            )
            markers = figure.add_glyph(self._markers, glyph)
            figure.add_tools(
                models.HoverTool(renderers=[markers], tooltips="@about", attachment="above")
            )
        for name in ("pictures", "overlays", "curves", "poincare"):
            store.follow(self._update, name)

    def _update(self, _: Any) -> None:
        """Results come in any order, so each is shown only over a picture of its own plane."""
        store = self._store
        if store.pictures is None:
            return
        scene = store.pictures.scene
        # An earlier scene's curves stay, faded, until the new ones come.
        curves = store.curves or self._shown.get(self._show_curves)
        fresh = store.curves and (store.playing or store.curves.scene == scene)
        self._curve_glyph.line_alpha = 1 if fresh else _FADED
        for show, result in (
            (self._show_overlays, store.overlays),
            (self._show_curves, curves),
            (self._show_orbit, store.poincare),
        ):
            fitting = result if result and _plane(result.scene) == _plane(scene) else None
            if fitting is not self._shown.get(show):
                self._shown[show] = fitting
                show(fitting)

    def _show_overlays(self, drawing: Drawing | None) -> None:
        _replace(self._lines, drawing.lines if drawing else no_rows(LINE_COLUMNS))
        _replace(self._markers, drawing.markers if drawing else no_rows(MARKER_COLUMNS))

    def _show_curves(self, drawing: Drawing | None) -> None:
        _replace(self._curves, drawing.lines if drawing else no_rows(LINE_COLUMNS))
        arrows = drawing.arrows.T.copy() if drawing else np.empty((4, 0))
        _replace(
            self._arrows, dict(zip(("x_start", "y_start", "x_end", "y_end"), arrows, strict=True))
        )

    def _show_orbit(self, orbit: Orbit | None) -> None:
        points = orbit.points if orbit else np.empty((0, 2))
        dashes = np.stack([points, points * (1 + _DOT), points * np.nan], axis=1)
        x, y = dashes.reshape(-1, 2).T.astype(np.float32, order="C")
        _replace(self._orbit, {"x": x, "y": y})


def _plane(scene: Scene) -> tuple[str, tuple[str, str]]:
    return scene.system.text, scene.slice.axes


def _lines() -> models.MultiLine:
    return models.MultiLine(
        xs="xs", ys="ys", line_color="colour", line_width="width", line_dash={"field": "dash"}
    )


def _replace(source: models.ColumnDataSource, columns: dict[str, Any]) -> None:
    """Even an empty update would make the browser repaint every plot."""
    if not source.data or any(len(column) for column in (*source.data.values(), *columns.values())):
        source.data = dict(columns)
