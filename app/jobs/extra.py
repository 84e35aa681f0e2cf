"""The plots that come on demand. HoloViews builds them on a thread, as Bokeh figures."""

import base64
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.layouts import gridplot

from ldcore import Scene
from ldcore.drawing import Histogram, Series

_PLAIN = {"responsive": True, "toolbar": None}


@dataclass(frozen=True, eq=False)
class Extra:
    """What `view` shows of `scene`: a Bokeh layout, or for "3d" what `Space` draws."""

    view: str
    scene: Scene
    content: Any


def rendered(element: Any, name: str, **properties: Any) -> Any:
    # HoloViews takes a second to import, which a first visit should not wait for.
    import holoviews

    from ldcore.drawing.elements import styled

    figure = holoviews.render(styled(element, **_PLAIN), backend="bokeh")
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


@functools.cache
def plotly_address(is_served: bool) -> str:
    """Panel ships Plotly. A notebook has no server of ours to ask, so it is sent the script."""
    dist = Path(pn.__file__).parent / "dist"
    script = next((dist / "bundled").rglob("plotly*.min.js"))
    if is_served:
        return f"static/extensions/panel/{script.relative_to(dist).as_posix()}"
    return "data:text/javascript;base64," + base64.b64encode(script.read_bytes()).decode()
