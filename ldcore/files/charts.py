"""A map of two parameters as JSON or as CSV."""

import csv
import json
from pathlib import Path

from ..dynamics.continuation.chart import Chart
from . import scene_file
from .diagrams import entry

VERSION = 1
# A parameter or a variable with one of these names gets a word before it in the header.
_COLUMNS = ("kind", "item", "criticality", "label", "format_version")


def write_json(chart: Chart, path: Path) -> None:
    content = {
        "format_version": VERSION,
        "scene": scene_file.dumps(chart.scene, path.parent, True),
        "parameters": chart.parameters,
        "ranges": chart.ranges,
        "variables": chart.scene.system.variables,
        "points": [entry(one, "kind", "label", "values", "state") for one in chart.points],
        "curves": [entry(one, "kind", "values", "states", "criticality") for one in chart.curves],
        "regions": entry(chart, "axes", "counts", "stable"),
        "notes": chart.notes,
    }
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")


def write_csv(chart: Chart, path: Path) -> None:
    """A row for each special point, and then one for each point of each curve."""
    named = {"parameter": chart.parameters, "variable": chart.scene.system.variables}
    own = [f"{word} {x}" if x in _COLUMNS else x for word, names in named.items() for x in names]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*_COLUMNS[:2], *own, *_COLUMNS[2:]])
        for number, point in enumerate(chart.points):
            values = [*point.values.tolist(), *point.state.tolist()]
            writer.writerow([point.kind, number, *values, "", point.label, VERSION])
        for number, curve in enumerate(chart.curves, len(chart.points)):
            signs = (
                [""] * len(curve.values)
                if curve.criticality is None
                else curve.criticality.tolist()
            )
            for values, state, sign in zip(
                curve.values.tolist(), curve.states.tolist(), signs, strict=True
            ):
                writer.writerow([curve.kind, number, *values, *state, sign, "", VERSION])
