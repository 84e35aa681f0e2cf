"""Lists the bifurcations along one parameter, and writes the diagram."""

import argparse
import sys

from .. import settings
from ..diagrams import bifurcations
from ..errors import InputError, quoted
from ..files import formats
from .compute import chosen_scene, output_format


def run_bifurcations(options: argparse.Namespace) -> None:
    if options.output:
        output_format(options.output, formats.DIAGRAM_FORMATS)
    name, has_range, span = (part.strip() for part in options.over.partition("="))
    if has_range and span.count(":") != 1:
        raise InputError(f"Write the range as name=low:high, not {quoted(options.over)}.")
    ends = tuple(settings.read_number(name, end) for end in span.split(":") if has_range)
    diagram = bifurcations(chosen_scene(options), name, (ends[0], ends[1]) if ends else None)
    for point in diagram.points:
        print(f"{point.value:<16.9g}{point.kind:24}{point.label}")
    for note in diagram.notes if diagram.points else ["No bifurcation was found.", *diagram.notes]:
        print(note, file=sys.stderr)
    if options.output:
        style = {key: x for key in options.style_keys if (x := getattr(options, key)) is not None}
        for note in formats.save_diagram(diagram, options.output, **style):
            if note not in diagram.notes:
                print(note, file=sys.stderr)
