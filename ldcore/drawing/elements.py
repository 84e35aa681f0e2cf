"""Paints a Drawing as HoloViews elements, which hold the true values."""

import math
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from ..diagrams import diagram_of
from ..errors import InputError
from ..field import Field
from ..scene import Scene
from . import colours
from .compose import draw
from .diagram import DiagramDrawing, dots_line, draw_diagram, ordinate_label, varied_parameter
from .model import Drawing, Histogram, Image, Line, Marker, Tint
from .options import ViewOptions, axis_labels, frame_ratio, has_second_axis
from .panels import Panel, panels, replaced_views
from .series import Series, time_series, value_range

_FRAME_PIXELS = 300
_MOST_ROWS = 4


def load_backend() -> None:
    """Options need a backend. In a notebook this also loads its scripts, if nobody has yet."""
    hv.renderer("bokeh")


def styled(element: Any, **options: Any) -> Any:
    load_backend()
    return element.opts(backend="bokeh", **options)


def plain_label(name: str) -> str:
    """A canvas has no subscripts, so p_x is written as it is typed."""
    return ordinate_label(name).replace("_", "")


def field_elements(field: Field, look: ViewOptions) -> Any:
    """An Overlay for one view, or a Layout of them, whose axes are linked."""
    if look.view == "3d":
        raise InputError('HoloViews has no 3D view here. Use save(view="3d").')
    if look.view == "bifurcations":
        diagram = diagram_of(field.scene, varied_parameter(field.scene, look), None)
        return diagram_overlay(draw_diagram(diagram, look.variable))
    if look.view == "time":
        return series_layout(field.scene, time_series(field.scene, look))
    drawing = draw(field, look)
    views = [view_overlay(drawing, view, look) for view in drawing.images]
    return views[0] if len(views) == 1 else hv.Layout(views).cols(2)


def view_overlay(drawing: Drawing, view: str, look: ViewOptions) -> Any:
    scene = drawing.scene
    if view == "edges" and drawing.histogram:
        return styled(histogram_overlay(drawing.histogram), frame_width=_FRAME_PIXELS)
    axes = [hv.Dimension(name) for name in scene.slice.axes]
    panel = panels(scene, look).get(view, Panel(view, unit=""))
    layers = [_image(drawing.images[view], axes, view, look, panel)]
    layers += [_tint(tint, axes) for tint in drawing.tints_over(view).values()]
    own = drawing.over(view)
    layers += [_arrows(rows, axes) for rows in own.arrows]
    layers += [styled(hv.Points(dots, axes), color="white", size=1) for dots in own.dots]
    layers += [_line(line, axes) for line in own.lines if line.width]
    layers += _markers(own.markers, axes)
    x_label, y_label = (label.replace("_", "") for label in axis_labels(scene))
    frame = {
        "title": panel.name,
        "xlim": scene.window[0],
        "ylim": scene.window[1],
        "xlabel": x_label,
        "ylabel": y_label,
        "yaxis": "left" if has_second_axis(scene) else None,
        "frame_width": _FRAME_PIXELS,
        "frame_height": round(_FRAME_PIXELS / (frame_ratio(scene, look) or 1.25)),
    }
    # The image's options count, when the overlay is composed with more.
    styled(layers[0], **frame)
    has_legend = look.view != "all" or view == "edges"
    return styled(hv.Overlay(layers), **frame, show_legend=has_legend, legend_position="right")


def _image(image: Image, axes: list[Any], view: str, look: ViewOptions, panel: Panel) -> Any:
    # A variable may have a view's name.
    name = panel.name.lower() if view in replaced_views(look) else view
    name = f"{name} value" if name in axes else name
    element = hv.Image((image.x, image.y, image.values), axes, [name], group=view.title(), rtol=0.1)
    masked = {"NaN": colours.MASK}
    if (ends := image.range) is None:
        limits = -0.5, len(image.palette) - 0.5
        return styled(element, cmap=list(image.palette), clim=limits, clipping_colors=masked)
    return styled(
        element,
        cmap=look.colours,
        clim=(ends.low, ends.high),
        cnorm="log" if ends.logarithmic else "linear",
        clipping_colors=masked,
        colorbar=True,
        colorbar_opts={"width": 8},
        clabel=panel.unit,
        tools=["hover"],
    )


def _tint(tint: Tint, axes: list[Any]) -> Any:
    channels = [list(bytes.fromhex(f"{colour[1:]}ff"[:8])) for colour in tint.palette]
    pixels = np.array(channels, np.uint8)[tint.shades]
    return hv.RGB((tint.x, tint.y, *np.moveaxis(pixels, 2, 0)), axes, list("RGBA"), rtol=0.1)


def _line(line: Line, axes: list[Any]) -> Any:
    if line.dash == "points":
        dots = hv.Points(line.points, axes, label=line.label)
        return styled(dots, color=line.colour, size=line.width)
    path = hv.Path([line.points], axes, label=line.label)
    return styled(
        path,
        color=line.colour,
        line_width=line.width,
        line_dash=line.dash,
        show_legend=bool(line.label),
    )


def _arrows(rows: np.ndarray, axes: list[Any]) -> Any:
    shifts = rows[:, 2:] - rows[:, :2]
    angles = np.arctan2(shifts[:, 1], shifts[:, 0]) - np.pi / 2
    heads = hv.Points(np.column_stack([rows[:, 2:], np.degrees(angles)]), axes, ["heading"])
    return styled(heads, marker="triangle", angle="heading", color="#888888", size=6)


def _markers(markers: Sequence[Marker], axes: list[Any]) -> list[Any]:
    groups: dict[tuple[str, str, str], list[tuple[float, float, str]]] = {}
    for mark in markers:
        rows = groups.setdefault((mark.label, mark.colour, mark.shape), [])
        rows.append((mark.x, mark.y, mark.about))
    return [
        styled(
            hv.Points(rows, axes, ["description"], label=label),
            fill_color=colour,
            line_color="black",
            marker=shape,
            size=9,
            tools=["hover"],
        )
        for (label, colour, shape), rows in groups.items()
    ]


def diagram_overlay(drawing: DiagramDrawing) -> Any:
    axes = [hv.Dimension(name) for name in drawing.axes]
    layers = [_tint(drawing.tint, axes)] if drawing.tint else []
    layers += [_line(line, axes) for line in (dots_line(drawing), *drawing.lines)]
    layers += _markers(drawing.markers, axes)
    rows = [(mark.x, mark.y, tag) for mark, tag in zip(drawing.markers, drawing.tags, strict=True)]
    tags = hv.Labels(rows, axes, "name")
    offset = np.ptp(drawing.window, axis=1) / 70
    where = {
        "text_align": "left",
        "text_baseline": "bottom",
        "xoffset": offset[0],
        "yoffset": offset[1],
    }
    layers.append(styled(tags, text_color="#888888", text_font_size="10pt", **where))
    (xlabel, ylabel), (xlim, ylim) = map(plain_label, drawing.axes), drawing.window
    frame = {"xlabel": xlabel, "ylabel": ylabel, "xlim": xlim, "ylim": ylim}
    return styled(hv.Overlay(layers), **frame, show_legend=False)


def histogram_overlay(histogram: Histogram) -> Any:
    bars = hv.Histogram((histogram.edges, histogram.counts), kdims=["log indicator"])
    cut = styled(hv.VLine(histogram.cut), color="black", line_dash="dashed")
    whole = styled(bars, color="#888888", line_color=None) * cut
    return styled(whole, xlim=histogram.span, xlabel=histogram.label, ylabel="Points")


def series_overlays(scene: Scene, series: Sequence[Series]) -> list[Any]:
    """For each variable, its values along the trajectories."""
    time, overlays = scene.system.time_name, []
    for column, name in enumerate(scene.system.variables):
        curves = [
            styled(
                hv.Curve((one.t, one.states[:, column]), [time], [name]),
                color=one.colour,
                line_dash=one.dash,
            )
            for one in series
        ]
        whole = hv.Overlay(curves or [hv.Curve([], [time], [name])])
        overlays.append(styled(whole, ylim=value_range(series, column), ylabel=plain_label(name)))
    return overlays


def series_columns(count: int) -> int:
    return math.ceil(count / _MOST_ROWS)


def series_layout(scene: Scene, series: Sequence[Series]) -> Any:
    overlays = series_overlays(scene, series)
    sized = [styled(one, frame_width=2 * _FRAME_PIXELS, frame_height=150) for one in overlays]
    return hv.Layout(sized).cols(series_columns(len(sized)))
