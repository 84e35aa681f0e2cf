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
from ..charts import bifurcation_curves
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
from ..drawing.chart import chart_parameters
from ..drawing.diagram import varied_parameter
from ..drawing.overlays.line import draw_line_portrait
from ..drawing.overlays.portrait import draw_portrait
from ..drawing.overlays.streamlines import draw_streamlines, usual_overlays
from ..dynamics.portrait import Portrait
from ..dynamics.portrait.quantities import QUANTITIES
from ..field import Field
from ..gridded.assumptions import ANSWERS
from ..runtime import budget
from ..runtime.checks import one_of
from ..runtime.child import run_script
from ..scene import Scene
from . import rendering, scene_file
from .axes import paint, paint_series, set_font_size
from .diagrams import STYLE, diagram_figure
from .legends import Printed, finished, finished_axes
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


def figure_of(field: Field, style: Mapping[str, object]) -> Printed:
    """`style` holds the keywords of `Field.save`."""
    look, printing = options_from(style, field.scene), Printing.of(style)
    if look.view == "3d":
        return _space_figure(field, look, printing)
    if look.view == "bifurcations":
        own = {key: style[key] for key in STYLE if key in style}
        if look.against:
            ranges = dict.fromkeys(chart_parameters(field.scene, look))
            return diagram_figure(bifurcation_curves(field.scene, ranges), own)
        diagram = diagram_of(field.scene, varied_parameter(field.scene, look), None)
        return diagram_figure(diagram, own | {"variable": look.variable})
    drawing = draw(field, look)
    views = [view for view in drawing.images if view not in _idle_views(field.scene, look)]
    side = 1 if len(views) == 1 else 2
    rows = math.ceil(len(views) / side) or side
    width = printing.width or side * _PANEL_INCHES[0]
    size = printing.font_size or (min(10, 5 + 1.2 * width / side) if printing.width else 10)
    height, ratio = width * _PANEL_INCHES[1] / _PANEL_INCHES[0], frame_ratio(field.scene, look)
    if ratio and look.view != "time" and (printing.width or field.scene.system.data):
        across, up = (side * size * inches for inches in _MARGIN_INCHES_PER_POINT)
        height = min(height, max(width - across, width / 3) / ratio + up + 0.04 * size)
    height *= rows / side
    figure = Figure(figsize=(width, height), dpi=printing.dpi, layout="compressed")
    if look.view == "time":
        panels = figure.subplots(len(field.scene.system.variables), sharex=True, squeeze=False)
        paint_series(panels.flat, field.scene, look)
    else:
        panels = figure.subplots(rows, side, squeeze=False)
    for axes, view in zip(panels.flat, views, strict=False):
        paint(axes, drawing, view, look, size / 10)
    if printing.title is not None and len(views) == 1:
        panels.flat[0].set_title(printing.title, parse_math=False, wrap=True)
    elif title := _source_and_times(field.scene) if printing.title is None else printing.title:
        figure.suptitle(title, parse_math=False, wrap=True)
    if printing.letters:
        for axes, letter in zip(panels.flat, string.ascii_lowercase, strict=False):
            axes.set_title(f"({letter})", loc="left", fontweight="bold")
    if printing.font_size or printing.width:
        for axes in figure.axes:
            axes.tick_params(labelsize=size, length=0.35 * size, pad=0.3 * size)
        set_font_size(figure, size)
    legend_size = size if printing.font_size or printing.width else 8
    return finished(figure, drawing.keys_for(look.view), legend_size, printing.legend)


def _idle_views(scene: Scene, look: ViewOptions) -> tuple[str, ...]:
    """With one direction of time, the other's view would be blank, and the total a duplicate."""
    if look.view != "all" or look.beside != "none":
        return ()
    if not scene.tau_b or scene.system.irreversible:
        return "backward", "total"
    return () if scene.tau_f else ("forward", "total")


def _space_figure(field: Field, look: ViewOptions, printing: Printing) -> Printed:
    space, width = draw_space(Subject(field.scene, look, field)), printing.width or 6.5
    figure = Figure(figsize=(width, 0.72 * width), dpi=printing.dpi, layout="constrained")
    paint_space(figure.add_subplot(projection="3d", computed_zorder=False), space, look.colours)
    if printing.title:
        figure.suptitle(printing.title, parse_math=False, wrap=True)
    if printing.font_size:
        set_font_size(figure, printing.font_size)
    return finished(figure, space.legend, printing.font_size or 8, printing.legend)


def _source_and_times(scene: Scene) -> str:
    """A map's title. The times may have been suggested, and a length means nothing without them."""
    if not (data := scene.system.data):
        return "" if scene.formula is None else f"Integrand: {scene.integrand}"
    choices = [f"{name} = {value}" for name, value in data.select if name not in ANSWERS]
    source = ", ".join([data.title, f"{data.u} and {data.v}", *choices])
    if not scene.date:
        return source
    date = scene.date.replace("T", " ")
    return f"{source}\n{date}; days forward: {scene.tau_f:.4g}, backward: {scene.tau_b:.4g}"


def plot(field: Field, view: str, axes: Axes | None, style: Mapping[str, object]) -> Axes:
    """See `Field.plot`."""
    view = one_of("view", view, [*colours.TITLES, *QUANTITIES])
    look, printing = options_from({**style, "view": view}, field.scene), Printing.of(style)
    if axes is None:
        from matplotlib import pyplot  # it starts a back end, which files do not need

        axes = pyplot.subplots(layout="compressed")[1]
    paint(axes, drawing := draw(field, look), view, look)
    return finished_axes(axes, drawing.keys_for(view), printing)


def portrait_figure(portrait: Portrait) -> Figure:
    figure, look = Figure(figsize=(5.2, 4), dpi=100, layout="compressed"), ViewOptions(view="edges")
    x, y = np.array(portrait.scene.window)
    drawing = Drawing(portrait.scene, {"edges": drawn.Image(np.zeros((2, 2)), x, y)})
    if portrait.scene.is_line:
        draw_line_portrait(drawing, portrait, look)
    else:
        if usual_overlays(portrait.scene):
            draw_streamlines(drawing)
        draw_portrait(drawing, portrait)
    paint(figure.subplots(), drawing, "edges", look)
    return finished(figure, drawing.legend, 8).figure


def content_of(figure: Figure, kind: str, description: str = "", notes: str = "") -> bytes:
    """The two texts go into the file's metadata."""
    pixels, child = int(figure.bbox.width * figure.bbox.height), None
    with budget.reserving(_BYTES_PER_PIXEL * pixels):
        if budget.is_shared() and pixels > _MOST_PIXELS_HERE:
            task = pickle.dumps((figure, kind, description, notes))
            child = run_script(rendering.__file__, [], task)
        if child and not child.code:
            content = child.output
        else:
            content = rendering.rendered(figure, kind, description, notes)
        # The canvas holds the pixels, and a figure is full of cycles.
        figure.clear()
        vars(figure.canvas).clear()
    return content


def write_figure(printed: Printed, scene: Scene, path: Path, kind: str) -> None:
    stamp = scene_file.stamp(scene, path.parent)
    path.write_bytes(content_of(printed.figure, kind, stamp, "\n".join(printed.notes)))


def write_animation(
    frames: Iterable[tuple[str, Field]], path: Path, style: Mapping[str, object]
) -> None:
    """A looping GIF of (caption, field) frames. Pillow's own writer would hold them all at once."""
    places: list[Any] = []
    inches: Any = None
    title, style = Printing.of(style).title, {k: x for k, x in style.items() if k != "title"}
    with path.open("wb") as file:
        for caption, field in frames:
            figure = figure_of(field, style).figure
            figure.suptitle("\n".join(filter(None, [title, caption])), parse_math=False)
            # A legend may grow from one frame to the next, and a GIF may not.
            figure.set_size_inches(inches := inches or tuple(figure.get_size_inches()))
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
