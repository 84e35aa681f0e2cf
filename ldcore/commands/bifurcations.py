"""Lists the bifurcations along one parameter or two, and writes the diagram."""

import argparse
import sys

from .. import settings
from ..charts import bifurcation_curves
from ..diagrams import bifurcations
from ..dynamics.continuation.chart import Chart
from ..dynamics.continuation.results import Diagram
from ..errors import InputError, quoted
from ..files import formats
from .compute import chosen_scene, output_format


def _named_range(text: str) -> tuple[str, tuple[float, float] | None]:
    name, has_range, span = (part.strip() for part in text.partition("="))
    if has_range and span.count(":") != 1:
        raise InputError(f"Write the range as name=low:high, not {quoted(text)}.")
    ends = [settings.read_number(name, end) for end in span.split(":") if has_range]
    return name, (ends[0], ends[1]) if ends else None


def run_bifurcations(options: argparse.Namespace) -> None:
    if options.output:
        output_format(options.output, formats.DIAGRAM_FORMATS)
    diagram: Diagram | Chart
    if options.against:
        ranges = dict(map(_named_range, (options.over, options.against)))
        diagram = bifurcation_curves(chosen_scene(options), ranges)
        rows: list[tuple[list[float], str, str]] = [
            (one.values.tolist(), one.kind, one.label) for one in diagram.points
        ]
        nothing = "No cusp, Bogdanov-Takens or Bautin point was found."
    else:
        name, ends = _named_range(options.over)
        diagram = bifurcations(chosen_scene(options), name, ends)
        rows = [([point.value], point.kind, point.label) for point in diagram.points]
        nothing = "No bifurcation was found."
    for values, kind, label in rows:
        print("".join(f"{value:<16.9g}" for value in values) + f"{kind:24}{label}")
    for note in diagram.notes if rows else [nothing, *diagram.notes]:
        print(note, file=sys.stderr)
    if options.output:
        style = {key: x for key in options.style_keys if (x := getattr(options, key)) is not None}
        for note in formats.save_diagram(diagram, options.output, **style):
            if note not in diagram.notes:
                print(note, file=sys.stderr)
