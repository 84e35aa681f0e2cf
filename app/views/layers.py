"""The lines, markers and points that lie over the plots' images."""

from typing import Any

import numpy as np
from bokeh import models

from ldcore import Scene

from ..store import Store
from ..work.drawing import Drawing

_NOTHING = Drawing(((0, 1), (0, 1)))
_FADED = 0.25
# A canvas skips a stroke of no length.
_DOT = 1e-5


class Layers:
    def __init__(self, store: Store, figures: dict[str, Any]) -> None:
        self._scene: Scene | None = None
        self._lines, self._markers, self._curves, self._arrows, self._orbit = (
            models.ColumnDataSource(name=name, syncable=False)
            for name in ("lines", "markers", "curves", "arrows", "poincare")
        )
        self._show_overlays(_NOTHING)
        self._curve_glyph = _lines()
        self._show_curves(_NOTHING)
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
        store.follow(self._show_overlays, "overlays")
        store.follow(self._show_curves, "curves")
        store.follow(self._show_orbit, "poincare")

    def keep_up_with(self, scene: Scene) -> None:
        """Curves of an earlier scene fade until the new ones come, or go if the system did."""
        before, self._scene = self._scene, scene
        if before is None or before == scene:
            return
        if (before.system.text, before.slice.axes) != (scene.system.text, scene.slice.axes):
            self._show_overlays(_NOTHING)
            self._show_curves(_NOTHING)
            self._show_orbit(None)
        self._show_curves(None)

    def _show_overlays(self, drawing: Drawing) -> None:
        _replace(self._lines, drawing.lines)
        _replace(self._markers, drawing.markers)

    def _show_curves(self, drawing: Drawing | None) -> None:
        self._curve_glyph.line_alpha = _FADED if drawing is None else 1
        if drawing is not None:
            _replace(self._curves, drawing.lines)
        arrows = (drawing or _NOTHING).arrows.T.copy()
        _replace(
            self._arrows, dict(zip(("x_start", "y_start", "x_end", "y_end"), arrows, strict=True))
        )

    def _show_orbit(self, section: Any) -> None:
        points = np.empty((0, 2)) if section is None else section[1]
        dashes = np.stack([points, points * (1 + _DOT), points * np.nan], axis=1)
        x, y = dashes.reshape(-1, 2).T.astype(np.float32, order="C")
        _replace(self._orbit, {"x": x, "y": y})


def _lines() -> models.MultiLine:
    return models.MultiLine(
        xs="xs", ys="ys", line_color="colour", line_width="width", line_dash={"field": "dash"}
    )


def _replace(source: models.ColumnDataSource, columns: dict[str, Any]) -> None:
    """Even an empty update would make the browser repaint every plot."""
    if not source.data or any(len(column) for column in (*source.data.values(), *columns.values())):
        source.data = dict(columns)
