"""The plots that come on demand. HoloViews builds them on a thread, as Bokeh figures."""

import base64
import functools
import math
import posixpath
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn
from bokeh import models
from bokeh.layouts import gridplot

from ldcore import Scene
from ldcore.drawing import DiagramDrawing, Histogram, Key, Series, SpaceDrawing
from ldcore.notation import symbol
from ldcore.runtime.arrays import Floats

_PRESENT_VALUE_STYLE = {"line_color": "#2f66b3", "line_width": 2.5}


@dataclass(frozen=True, eq=False)
class Extra:
    """A Bokeh layout, or for the 3D view what `Space` draws, or why there is neither."""

    content: Any
    legend: Sequence[Key] = ()


def rendered(element: Any, name: str, **properties: Any) -> Any:
    # HoloViews takes a second to import, which a first visit should not wait for.
    import holoviews

    from ldcore.drawing.elements import styled

    figure = holoviews.render(styled(element, responsive=True, toolbar=None), backend="bokeh")
    figure.update(name=name, output_backend="canvas", **properties)
    return figure


def series_plots(scene: Scene, series: list[Series]) -> Any:
    from ldcore.drawing.elements import series_columns, series_overlays

    overlays = zip(scene.system.variables, series_overlays(scene, series), strict=True)
    plots = [rendered(one, f"{name} against time", min_border_left=70) for name, one in overlays]
    for plot in plots:
        plot.x_range = plots[0].x_range
    across = series_columns(len(plots))
    return gridplot(plots, ncols=across, sizing_mode="stretch_both", toolbar_location=None)


def histogram_plot(histogram: Histogram) -> Any:
    from ldcore.drawing.elements import histogram_overlay

    return rendered(histogram_overlay(histogram), "histogram", min_border=12)


def diagram_plot(drawing: DiagramDrawing, title: str = "") -> Any:
    """Its "present value" is a line. A map also has a "second value", and a "present point"."""
    from ldcore.drawing.elements import diagram_overlay, styled

    overlay = styled(diagram_overlay(drawing), default_tools=[], active_tools=[])
    plot = rendered(overlay, "diagram", background_fill_color=None, border_fill_color=None)
    plot.toolbar.tools = [
        *(tool for tool in plot.toolbar.tools if isinstance(tool, models.HoverTool)),
        wheel := models.WheelZoomTool(),
    ]
    plot.toolbar.update(active_drag=None, active_scroll=wheel)
    plot.hover.tooltips = "@description"
    plot.title.update(text=title, text_color="#888888")
    plot.axis.major_label_text_color = plot.axis.axis_label_text_color = "#888888"
    style = _PRESENT_VALUE_STYLE | ({"line_width": 0.7} if drawing.tint else {})
    plot.add_layout(models.Span(name="present value", dimension="height", **style))
    if drawing.tint:
        plot.add_layout(models.Span(name="second value", dimension="width", **style))
        point = models.ColumnDataSource({"x": [], "y": []}, name="present point")
        plot.scatter(
            source=point,
            x="x",
            y="y",
            size=15,
            fill_color=style["line_color"],
            line_color="#ffffff",
            line_width=2,
        )
    return plot


def space_figure(space: SpaceDrawing, colours: Sequence[str]) -> dict[str, Any]:
    """What `space.js` draws."""
    labels = [symbol(name) for name in space.variables]
    return dict(_for_json(space._replace(legend=[])), labels=labels, colours=colours)


def _for_json(value: Any) -> Any:
    """Lists and dicts, with rounded numbers and None for NaN, so that it is small and valid."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        digits = _digits_for(value)
        flat = [
            float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in value.ravel().tolist()
        ]
        return np.array(flat, object).reshape(value.shape).tolist()
    if hasattr(value, "_asdict"):
        return {name: _for_json(x) for name, x in value._asdict().items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def _digits_for(values: Floats) -> int:
    """Enough for five digits of each column's spread, which a deep zoom makes small."""
    columns = np.ma.masked_invalid(values.reshape(len(values), -1) if values.size else [[0.0]])
    shares = columns.ptp(axis=0) / np.abs(columns).max(axis=0)
    least = min((share for share in shares.compressed() if share > 0), default=1)
    return min(17, 6 - math.floor(math.log10(min(least, 1))))


@functools.cache
def plotly_address(is_served: bool, root: str = "") -> str:
    """Panel ships Plotly. A notebook has no server of ours to ask, so it is sent the script.

    `root` leads from the page's address to the server's.
    """
    dist = Path(pn.__file__).parent / "dist"
    script = next((dist / "bundled").rglob("plotly*.min.js"))
    if is_served:
        return posixpath.join(root, "static/extensions/panel", script.relative_to(dist).as_posix())
    return "data:text/javascript;base64," + base64.b64encode(script.read_bytes()).decode()
