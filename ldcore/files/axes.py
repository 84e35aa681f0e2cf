"""Paints a Drawing with Matplotlib."""

import math
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from ..drawing import (
    Drawing,
    Image,
    Tint,
    ViewOptions,
    axis_labels,
    colours,
    frame_ratio,
    has_second_axis,
    time_series,
    value_range,
)
from ..drawing.model import Histogram, Line, Marker
from ..drawing.panels import Panel, panels
from ..notation import latex
from ..scene import Scene

# Matplotlib's names for a bar's arrows, by whether values lie below it and above it.
_EXTENSIONS = {
    (False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both",
}  # fmt: skip
_LARGEST_IMAGE = 2000
# The Drawing's widths are in pixels of a screen.
_POINTS_PER_PIXEL = 0.6
_SHAPES = {"circle": "o", "circle_x": "X", "diamond": "D", "square": "s", "triangle": "^"}


def paint(axes: Axes, drawing: Drawing, view: str, look: ViewOptions, scale: float = 1) -> None:
    """`scale` is that of lines and marks."""
    panel = panels(drawing.scene, look).get(view, Panel(view, unit=""))
    if view == "edges" and drawing.histogram:
        return _paint_histogram(axes, drawing.histogram)
    _paint_image(axes, drawing.images[view], look, panel)
    for tint in drawing.tints_over(view).values():
        paint_tint(axes, tint)
    own = drawing.over(view)
    for line in own.lines:
        paint_line(axes, line, scale)
    head = {"arrowstyle": "-|>", "color": "#888888", "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
    for arrows in own.arrows:
        for x0, y0, x1, y1 in arrows:
            axes.annotate("", (x1, y1), (x0, y0), arrowprops=head)
    for dots in own.dots:
        axes.plot(*dots.T, ".", color="white", markersize=0.8, markeredgewidth=0, rasterized=True)
    for mark in own.markers:
        if _is_inside(drawing, mark.x, mark.y):
            paint_marker(axes, mark, scale)
    (x_name, y_name), (x_range, y_range) = drawing.scene.slice.axes, drawing.scene.window
    axes.set(xlim=x_range, ylim=y_range, title=panel.name)
    axes.set(xlabel=f"${latex(x_name)}$", ylabel=f"${latex(y_name)}$")
    # Labels of five digits and more run into each other. A caller's axes may have their own format.
    if isinstance(axes.xaxis.get_major_formatter(), ScalarFormatter):
        axes.ticklabel_format(axis="x", scilimits=(-4, 4), useMathText=True)
    if drawing.scene.system.data:
        # A narrow map has room for few longitudes.
        counts = 2 if (frame_ratio(drawing.scene, look) or 1) < 0.8 else 4, 5
        labels = axis_labels(drawing.scene)
        for axis, label, bins in zip((axes.xaxis, axes.yaxis), labels, counts, strict=True):
            axis.set_label_text(label)
            if drawing.scene.system.unit == "degrees":
                axis.set_major_formatter("{x:.8g}°")
            axis.get_major_locator().set_params(nbins=bins)  # type: ignore[call-arg]
    if ratio := frame_ratio(drawing.scene, look):
        axes.set_box_aspect(1 / ratio)
    axes.yaxis.set_visible(has_second_axis(drawing.scene))


def paint_line(axes: Axes, line: Line, scale: float = 1) -> None:
    width = scale * _POINTS_PER_PIXEL * line.width
    if line.dash == "points":
        dots = {"markersize": 2 * width, "markeredgewidth": 0}
        axes.plot(*line.points.T, ".", color=line.colour, **dots)  # type: ignore[arg-type]
    else:
        style = line.dash if width else "none"
        axes.plot(*line.points.T, color=line.colour, linewidth=width, linestyle=style)


def paint_marker(axes: Axes, mark: Marker, scale: float = 1) -> None:
    axes.plot(mark.x, mark.y, clip_on=False, **marker_style(mark.colour, mark.shape, scale))


def paint_series(panels: Iterable[Axes], scene: Scene, look: ViewOptions) -> None:
    series = time_series(scene, look)
    for column, (axes, name) in enumerate(zip(panels, scene.system.variables, strict=True)):
        for one in series:
            axes.plot(one.t, one.states[:, column], color=one.colour, linestyle=one.dash)
        axes.set(ylim=value_range(series, column), ylabel=f"${latex(name)}$")
    axes.set_xlabel("$t$")


def set_font_size(figure: Figure, size: float) -> None:
    for text in figure.findobj(Text):
        text.set_fontsize(size)


def _is_inside(drawing: Drawing, *point: float) -> bool:
    return all(
        low <= at <= high for at, (low, high) in zip(point, drawing.scene.window, strict=True)
    )


def marker_style(colour: str, shape: str, scale: float = 1) -> dict[str, Any]:
    edge = {"markeredgecolor": "black", "markeredgewidth": 0.6, "linestyle": "none"}
    return {"marker": _SHAPES[shape], "color": colour, "markersize": 5.5 * scale, **edge}


def _paint_histogram(axes: Axes, histogram: Histogram) -> None:
    axes.stairs(histogram.counts, histogram.edges, fill=True, color="#888888")
    axes.axvline(histogram.cut, color="black", linestyle="dashed")
    axes.set(
        xlabel=histogram.label.replace("₁₀", "$_{10}$"),
        ylabel="Points",
        title="Histogram",
        xlim=histogram.span,
    )


def _paint_image(axes: Axes, image: Image, look: ViewOptions, panel: Panel) -> None:
    if (ends := image.range) is None:
        palette = ListedColormap(image.palette).with_extremes(bad=colours.MASK)
        _show(axes, image, cmap=palette, vmin=-0.5, vmax=len(image.palette) - 0.5)
        if not panel.key:
            return
        # The key stands where the other panels have their bars, so that it hides no curve.
        key = ScalarMappable(Normalize(0, 2), ListedColormap([colours.STABLE, colours.UNSTABLE]))
        bar = axes.figure.colorbar(key, ax=axes)
        bar.set_ticks([0.5, 1.5], labels=panel.key, rotation=90, va="center")
        return
    norm = (LogNorm if ends.logarithmic else Normalize)(ends.low, ends.high)
    palette = matplotlib.colormaps[look.colours].with_extremes(bad=colours.MASK)
    extend = _EXTENSIONS[ends.below, ends.above]
    shown = _show(axes, image, norm=norm, cmap=palette)
    axes.figure.colorbar(shown, ax=axes, extend=extend, label=panel.unit)


def paint_tint(axes: Axes, tint: Tint) -> None:
    palette, image = ListedColormap(tint.palette), Image(tint.shades.astype(float), tint.x, tint.y)
    _show(axes, image, cmap=palette, vmin=-0.5, vmax=palette.N - 0.5)


def _show(axes: Axes, image: Image, **options: Any) -> AxesImage:
    step = math.ceil(max(image.values.shape) / _LARGEST_IMAGE)
    extent: Any = []
    for axis in (image.x[::step], image.y[::step]):
        half = (axis[-1] - axis[0]) / max(1, len(axis) - 1) / 2
        extent += [axis[0] - half, axis[-1] + half]
    shown = image.values[::step, ::step]
    return axes.imshow(
        shown, origin="lower", aspect="auto", extent=extent, interpolation="none", **options
    )
