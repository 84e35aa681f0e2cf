"""Print figures and animations."""

import math
import pickle
import string
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import GifImagePlugin, Image

from .. import drawing as drawn
from ..diagrams import diagram_of
from ..drawing import (
    Drawing,
    Subject,
    ViewOptions,
    colours,
    draw,
    draw_space,
    frame_ratio,
    options_from,
)
from ..drawing.diagram import varied_parameter
from ..drawing.overlays.line import draw_line_portrait
from ..drawing.overlays.portrait import draw_portrait
from ..dynamics.portrait import Portrait
from ..dynamics.portrait.quantities import QUANTITIES
from ..field import Field
from ..runtime import budget
from ..runtime.checks import one_of
from ..runtime.child import run_script
from ..scene import Scene
from . import rendering, scene_file
from .axes import paint, paint_keys, paint_legend, paint_series, set_font_size
from .diagrams import STYLE, diagram_figure
from .printing import Printing
from .space_axes import paint_space

_PANEL_INCHES = 4.2, 3.4
# What a panel's labels and colour bar take, across and up, for each point of the font's size.
_MARGIN_INCHES_PER_POINT = 0.135, 0.08
_FRAME_MILLISECONDS = 80
# Among other visitors, a larger figure is rendered in another process.
_MOST_PIXELS_HERE = 1_500_000
# Matplotlib's peak while it resamples and writes a figure.
_BYTES_PER_PIXEL = 16


def figure_of(field: Field, style: Mapping[str, object]) -> Figure:
    """`style` holds the keywords of `Field.save`."""
    look, printing = options_from(style), Printing.of(style)
    if look.view == "3d":
        return _space_figure(field, look, printing)
    if look.view == "bifurcations":
        diagram = diagram_of(field.scene, varied_parameter(field.scene, look), None)
        own = {key: style[key] for key in STYLE if key in style}
        return diagram_figure(diagram, own | {"variable": look.variable})
    drawing = draw(field, look)
    side = math.isqrt(len(drawing.images)) or 2
    width = printing.width or side * _PANEL_INCHES[0]
    size = printing.font_size or (min(10, 5 + 1.2 * width / side) if printing.width else 10)
    height, ratio = width * _PANEL_INCHES[1] / _PANEL_INCHES[0], frame_ratio(field.scene, look)
    if ratio and look.view != "time" and (printing.width or field.scene.system.data):
        across, up = (side * size * inches for inches in _MARGIN_INCHES_PER_POINT)
        height = min(height, max(width - across, width / 3) / ratio + up + 0.04 * size)
    figure = Figure(figsize=(width, height), dpi=printing.dpi, layout="compressed")
    if look.view == "time":
        panels = figure.subplots(len(field.scene.system.variables), sharex=True, squeeze=False)
        paint_series(panels.flat, field.scene, look)
    else:
        panels = figure.subplots(side, side, squeeze=False)
    for axes, view in zip(panels.flat, drawing.images, strict=False):
        paint(axes, drawing, view, look, size / 10)
    if field.scene.date:
        figure.suptitle(_dated(field.scene), wrap=True)
    if printing.letters:
        for axes, letter in zip(panels.flat, string.ascii_lowercase, strict=False):
            axes.set_title(f"({letter})", loc="left", fontweight="bold")
    if printing.font_size or printing.width:
        for axes in figure.axes:
            axes.tick_params(labelsize=size, length=0.35 * size, pad=0.3 * size)
        set_font_size(figure, size)
    # A default figure keeps its size whatever its legend holds.
    grows = bool(printing.width or look.overlays or look.points or look.between)
    paint_legend(figure, drawing, look, size if printing.font_size or printing.width else 8, grows)
    return figure


def _space_figure(field: Field, look: ViewOptions, printing: Printing) -> Figure:
    space, width = draw_space(Subject(field.scene, look, field)), printing.width or 6.5
    figure = Figure(figsize=(width, 0.72 * width), dpi=printing.dpi, layout="constrained")
    paint_space(figure.add_subplot(projection="3d", computed_zorder=False), space, look.colours)
    if printing.font_size:
        set_font_size(figure, printing.font_size)
    paint_keys(figure, space.legend, printing.font_size or 8, True)
    return figure


def _dated(scene: Scene) -> str:
    """The times may have been suggested, and a path's length means nothing without them."""
    date = scene.date.replace("T", " ")
    return f"{date}; days forward: {scene.tau_f:.4g}, backward: {scene.tau_b:.4g}"


def plot(field: Field, view: str, axes: Axes | None, style: Mapping[str, object]) -> Axes:
    """See `Field.plot`."""
    look = options_from({**style, "view": one_of("view", view, [*colours.TITLES, *QUANTITIES])})
    if axes is None:
        from matplotlib import pyplot  # it starts a back end, which files do not need

        axes = pyplot.subplots(layout="compressed")[1]
    paint(axes, draw(field, look), view, look)
    return axes


def portrait_figure(portrait: Portrait) -> Figure:
    figure, look = Figure(figsize=(5.2, 4), dpi=100, layout="compressed"), ViewOptions(view="edges")
    x, y = np.array(portrait.scene.window)
    drawing = Drawing(portrait.scene, {"edges": drawn.Image(np.zeros((2, 2)), x, y)})
    if portrait.scene.is_line:
        draw_line_portrait(drawing, portrait, look)
    else:
        draw_portrait(drawing, portrait)
    paint(figure.subplots(), drawing, "edges", look)
    paint_legend(figure, drawing, look, 8, True)
    return figure


def content_of(figure: Figure, kind: str, description: str = "") -> bytes:
    pixels, finished = int(figure.bbox.width * figure.bbox.height), None
    with budget.reserving(_BYTES_PER_PIXEL * pixels):
        if budget.is_shared() and pixels > _MOST_PIXELS_HERE:
            finished = run_script(rendering.__file__, [], pickle.dumps((figure, kind, description)))
        if finished and not finished.code:
            content = finished.output
        else:
            content = rendering.rendered(figure, kind, description)
        # The canvas holds the pixels, and a figure is full of cycles.
        figure.clear()
        vars(figure.canvas).clear()
    return content


def write_figure(field: Field, path: Path, kind: str, style: Mapping[str, object]) -> None:
    path.write_bytes(
        content_of(figure_of(field, style), kind, scene_file.stamp(field.scene, path.parent))
    )


def write_animation(
    frames: Iterable[tuple[str, Field]], path: Path, style: Mapping[str, object]
) -> None:
    """A looping GIF of (caption, field) frames. Pillow's own writer would hold them all at once."""
    places: list[Any] = []
    with path.open("wb") as file:
        for caption, field in frames:
            figure = figure_of(field, style)
            figure.suptitle(caption, parse_math=False)
            # Later frames keep the first one's layout, or the panels would jitter.
            if places:
                figure.set_layout_engine("none")
                for axes, place in zip(figure.axes, places, strict=True):
                    axes.set_position(place)
            else:
                figure.get_layout_engine().set(w_pad=0.2)  # type: ignore[union-attr, call-arg]
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3]).quantize()
            if not places:
                places = [axes.get_position(original=True) for axes in figure.axes]
                file.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
            timing: dict[str, Any] = {"duration": _FRAME_MILLISECONDS, "include_color_table": True}
            file.writelines(GifImagePlugin.getdata(image, **timing))
            figure.clear()  # it is full of cycles, which would pile up between collections
        file.write(b";")
