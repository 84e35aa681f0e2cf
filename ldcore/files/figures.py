"""Print figures and animations."""

import io
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import GifImagePlugin, Image

from .. import colours
from ..checks import items, number, one_of
from ..colours import THRESHOLD
from ..curves.manifolds import SENSITIVITY, extract_manifolds
from ..field import Field
from ..notation.names import latex
from ..system import Floats

_PANEL_INCHES = 4.2, 3.4
_FRAME_MILLISECONDS = 80
_LARGEST_IMAGE = 2000


@dataclass(frozen=True)
class Style:
    """How a figure looks. `view` is "all" or one of the four."""

    view: str = "all"
    colours: str = "viridis"
    scale: str = "clipped"
    edges: str = "curves"
    sensitivity: float = SENSITIVITY
    thresholds: tuple[float, float] = (THRESHOLD, THRESHOLD)
    dpi: float = 300

    def __post_init__(self) -> None:
        one_of("view", self.view, ["all", *colours.TITLES])
        one_of("colour map", self.colours, colours.COLOUR_MAPS)
        one_of("scale", self.scale, colours.SCALES)
        one_of("kind of edges", self.edges, colours.EDGES)
        number("sensitivity", self.sensitivity, 0, 1)
        number("dpi", self.dpi, 30, 1200)
        for threshold in items("thresholds", self.thresholds, 2, "(95, 95)"):
            number("A threshold", threshold, 0, 100)


def draw(field: Field, style: Style) -> Figure:
    views = list(colours.TITLES) if style.view == "all" else [style.view]
    side = math.isqrt(len(views))
    width, height = (side * inches for inches in _PANEL_INCHES)
    figure = Figure(figsize=(width, height), dpi=style.dpi, layout="constrained")
    (x_name, y_name), (x_range, y_range) = field.scene.slice.axes, field.scene.window
    for axes, view in zip(figure.subplots(side, side, squeeze=False).flat, views, strict=True):
        if view == "edges":
            _draw_edges(axes, field, style)
        else:
            _draw_descriptor(axes, field, getattr(field, view), style)
        axes.set(xlim=x_range, ylim=y_range, title=colours.TITLES[view])
        axes.set(xlabel=f"${latex(x_name)}$", ylabel=f"${latex(y_name)}$")
    return figure


def write_figure(field: Field, path: Path, kind: str, style: Style) -> None:
    # In memory first: matplotlib buries a full disk under errors of its own.
    draw(field, style).savefig(content := io.BytesIO(), format=kind, dpi=style.dpi)
    path.write_bytes(content.getbuffer())


def write_animation(frames: Iterable[tuple[str, Field]], path: Path, style: Style) -> None:
    """A looping GIF of (caption, field) frames. Pillow's own writer would hold them all at once."""
    places: list[Any] = []
    with path.open("wb") as file:
        for caption, field in frames:
            figure = draw(field, style)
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


def _show(axes: Any, field: Field, values: Floats, **options: Any) -> Any:
    step = math.ceil(max(values.shape) / _LARGEST_IMAGE)
    extent = []
    for axis in (field.x[::step], field.y[::step]):
        half = (axis[-1] - axis[0]) / max(1, len(axis) - 1) / 2
        extent += [axis[0] - half, axis[-1] + half]
    shown = values[::step, ::step]
    return axes.imshow(
        shown, origin="lower", aspect="auto", extent=extent, interpolation="none", **options
    )


def _draw_descriptor(axes: Any, field: Field, values: Floats, style: Style) -> None:
    ends = colours.colour_range(values, style.scale)
    norm = (LogNorm if ends.logarithmic else Normalize)(ends.low, ends.high)
    palette = matplotlib.colormaps[style.colours].with_extremes(bad=colours.MASK)
    extend = ("neither", "min", "max", "both")[ends.below + 2 * ends.above]
    image = _show(axes, field, values, norm=norm, cmap=palette)
    axes.figure.colorbar(image, ax=axes, extend=extend, label="LD")


def _draw_edges(axes: Any, field: Field, style: Style) -> None:
    kinds = {"stable": colours.STABLE, "unstable": colours.UNSTABLE}
    if style.edges == "curves":
        marks = np.where(colours.masked(field), np.float32("nan"), np.float32(0))
        found = extract_manifolds(field, style.sensitivity)
        for kind, colour in kinds.items():
            axes.add_collection(LineCollection(getattr(found, kind), colors=colour, linewidths=0.9))
    else:
        marks = colours.edge_pixels(field, style.edges, style.thresholds)
    palette = ListedColormap(["white", *kinds.values(), colours.BOTH]).with_extremes(
        bad=colours.MASK
    )
    _show(axes, field, marks, cmap=palette, vmin=-0.5, vmax=3.5)
    # The key stands where the other panels have their bars, so that it hides no curve.
    key = ScalarMappable(Normalize(0, 2), ListedColormap(list(kinds.values())))
    bar = axes.figure.colorbar(key, ax=axes)
    bar.set_ticks([0.5, 1.5], labels=list(kinds), rotation=90, va="center")
