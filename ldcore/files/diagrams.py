"""A bifurcation diagram as a figure, as JSON, or as CSV. A map of two parameters as a figure."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing.chart import draw_either
from ..drawing.diagram import DiagramDrawing, dots_line, ordinate_label
from ..dynamics.continuation.chart import Chart
from ..dynamics.continuation.results import Diagram
from ..notation import latex
from ..runtime.checks import one_of
from . import scene_file
from .axes import paint_line, paint_marker, paint_tint, set_font_size
from .legends import Printed, finished, finished_axes
from .printing import Printing

VERSION = 1
STYLE = ("variable", "dpi", "width", "font_size", "legend", "title")
_INCHES = 6.5, 4.2
# A parameter or a variable with one of these names gets a word before it in a CSV's header.
_COLUMNS = ("kind", "item", "stable", "period", "label", "format_version")
_OF_ORBITS = ("periods", "low", "high", "orbits", "amplitude")


def plot(
    diagram: Diagram | Chart, axes: Axes | None, variable: str | None, style: Mapping[str, Any]
) -> Axes:
    printing = printing_of(style)
    if axes is None:
        from matplotlib import pyplot  # it starts a back end, which files do not need

        axes = pyplot.subplots(layout="constrained")[1]
    _paint(axes, drawing := draw_either(diagram, variable))
    return finished_axes(axes, drawing.legend, printing)


def printing_of(style: Mapping[str, Any]) -> Printing:
    for key in style:
        one_of("style option", key, STYLE)
    return Printing.of(style)


def diagram_figure(diagram: Diagram | Chart, style: Mapping[str, Any]) -> Printed:
    printing, drawing = printing_of(style), draw_either(diagram, style.get("variable"))
    width = printing.width or _INCHES[0]
    size = width, width * _INCHES[1] / _INCHES[0]
    figure = Figure(figsize=size, dpi=printing.dpi, layout="constrained")
    _paint(axes := figure.subplots(), drawing)
    axes.set_title(printing.title or "", parse_math=False, wrap=True)
    if printing.font_size:
        set_font_size(figure, printing.font_size)
    return finished(figure, drawing.legend, printing.font_size or 8, printing.legend)


def _paint(axes: Axes, drawing: DiagramDrawing) -> None:
    if drawing.tint:
        paint_tint(axes, drawing.tint)
    for line in [dots_line(drawing), *drawing.lines]:
        paint_line(axes, line)
    for mark, tag in zip(drawing.markers, drawing.tags, strict=True):
        paint_marker(axes, mark)
        axes.annotate(tag, mark[:2], xytext=(4, 4), textcoords="offset points", fontsize=8)
    x_label, y_label = (ordinate_label(name, lambda x: f"${latex(x)}$") for name in drawing.axes)
    axes.set(xlim=drawing.window[0], ylim=drawing.window[1], xlabel=x_label, ylabel=y_label)


def entry(item: object, *names: str) -> dict[str, Any]:
    """Those of an item's attributes that are not None, for JSON."""
    values = {name: getattr(item, name) for name in names}
    return {name: np.asarray(x).tolist() for name, x in values.items() if x is not None}


def write_json(diagram: Diagram, path: Path) -> None:
    columns = ("label", "values", "states", "stable", *_OF_ORBITS, "notes")
    content = {
        "format_version": VERSION,
        "scene": scene_file.dumps(diagram.scene, path.parent, True),
        "parameter": diagram.parameter,
        "range": diagram.range,
        "variables": diagram.scene.system.variables,
        "points": [entry(one, "kind", "label", "value", "state") for one in diagram.points],
        "branches": [entry(one, *columns) for one in diagram.branches],
        "notes": diagram.notes,
    }
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")


def write_csv(diagram: Diagram, path: Path) -> None:
    """A row for each bifurcation, and then one for each point of each branch."""
    names = diagram.scene.system.variables
    ends = [f"{end} {name}" for end in ("least", "greatest") for name in names]
    blank = [""] * (1 + len(ends))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        own = [f"parameter {name}" if name in _COLUMNS else name for name in [diagram.parameter]]
        own += [f"variable {name}" if name in _COLUMNS else name for name in names]
        heads = [*own, "stable", "period", *ends]
        writer.writerow(["kind", "item", *heads, "label", "format_version"])
        for number, point in enumerate(diagram.points):
            values = [point.value, *point.state.tolist(), "", *blank]
            writer.writerow([point.kind, number, *values, point.label, VERSION])
        for number, branch in enumerate(diagram.branches, len(diagram.points)):
            orbits: Any = [blank] * len(branch.values)
            if branch.periods is not None and branch.low is not None and branch.high is not None:
                orbits = np.column_stack([branch.periods, branch.low, branch.high]).tolist()
            rows = np.column_stack([branch.values, branch.states]).tolist()
            for row, is_stable, orbit in zip(rows, branch.stable, orbits, strict=True):
                values = [*row, int(is_stable), *orbit]
                writer.writerow(["branch", number, *values, branch.label, VERSION])
