"""The options of the commands that compute."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import settings
from ..drawing import OVERLAYS
from ..drawing.options import CHOICES
from ..files import formats
from . import sweep
from .bifurcations import run_bifurcations
from .compute import ANIMATION_DPI, run_compute
from .lessons import write_lessons


def add_options(command: str, parser: argparse.ArgumentParser) -> None:
    """It also sets `run`, the function that carries the command out."""
    if command == "compute":
        _add_scene_options(parser, formats.FIELD_FORMATS)
        add = parser.add_argument_group("a live page, in .html").add_argument
        add("--sliders", metavar="NAME,...", help="such as delta,tau_f (default: all)")
        add("--note", help="plain text above the plots")
        parser.set_defaults(run=run_compute)
    elif command == "lessons":
        parser.add_argument(
            "lessons",
            nargs="*",
            metavar="LESSON",
            help="a lesson file, or a built-in lesson's name (default: all the built-in ones)",
        )
        where = "a folder, which gets an index too, or for one lesson a file that ends in .html"
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=where)
        parser.set_defaults(run=lambda options: write_lessons(options.lessons, options.output))
    elif command == "sweep":
        parser.add_argument(
            "--over", required=True, metavar="KEY=FIRST:LAST:COUNT", help="the setting to vary"
        )
        _add_scene_options(parser, sweep.FORMATS)
        parser.set_defaults(run=sweep.run_sweep)
    else:
        _add_diagram_options(parser)
        parser.set_defaults(run=run_bifurcations)


def _add_scene_options(parser: argparse.ArgumentParser, kinds: Sequence[str]) -> None:
    add = parser.add_argument
    add(
        "scene",
        nargs="+",
        metavar="PRESET_OR_FILE",
        help="a preset's name, a scene file, an XPPAUT file, an export, or files of velocities",
    )
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=f"a file that ends in .{', .'.join(kinds)}",
    )
    add(
        "--set",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="a system parameter, fixed.VARIABLE, a key of a link, or one of: "
        + ", ".join(settings.KEYS),
    )
    _add_table_option(add)
    add("--scheduler", metavar="ADDRESS", help="compute on this dask.distributed cluster")
    add("-q", "--quiet", action="store_true", help="show no progress bar")
    add = parser.add_argument_group("velocity data").add_argument
    add("--u", metavar="NAME", help="the velocity along x, or eastward")
    add("--v", metavar="NAME", help="the velocity along y, or northward")
    add("--select", action="append", default=[], metavar="DIM=VALUE", help="such as depth=0")
    _add_picture_options(parser)


def _add_picture_options(parser: argparse.ArgumentParser) -> None:
    """It lists them in `style_keys`."""
    group, keys = parser.add_argument_group("pictures"), list[str]()
    parser.set_defaults(style_keys=keys)

    def add(flag: str, **how: Any) -> None:
        keys.append(group.add_argument(flag, **how).dest)

    add("--view", choices=CHOICES["view"], help="(default: all)")
    for key in ("colours", "scale", "edges"):
        add(f"--{key}", choices=CHOICES[key])
    add("--sensitivity", type=float, help="of the curves, from 0 to 1 (default: 0.5)")
    add("--overlays", metavar="NAME,...", help=f"of: {', '.join(OVERLAYS)}")
    add("--orbits", metavar="X,Y,...", help="points near which periodic orbits are sought")
    add("--points", metavar="X,Y,...", help="where trajectories start, as in --points=-1,0")
    add("--beside", choices=CHOICES["beside"], help="what takes the place of some views")
    add("--aspect", choices=CHOICES["aspect"])
    _add_printing_options(add)
    add("--letters", action="store_true", default=None, help="letter the panels")
    add("--dpi", type=float, help=f"(default: 300, or {ANIMATION_DPI} for an animation)")


def _add_diagram_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", nargs=1, metavar="PRESET_OR_FILE", help="a preset, a scene file or an XPPAUT file")
    add("--over", required=True, metavar="NAME[=LOW:HIGH]", help="by default the slider's range")
    add("--against", metavar="NAME[=LOW:HIGH]", help="a second parameter, for a map of the two")
    kinds = ", .".join(formats.DIAGRAM_FORMATS)
    add("-o", "--output", type=Path, metavar="OUT", help=f"a file that ends in .{kinds}")
    add("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="as for compute")
    _add_table_option(add)
    add("--variable", help="that which a figure shows (default: the slice's first)")
    _add_printing_options(add)
    add("--dpi", type=float, help="(default: 300)")
    style_keys = ["variable", "width", "font_size", "legend", "title", "dpi"]
    parser.set_defaults(u=None, v=None, select=[], style_keys=style_keys)


def _add_table_option(add: Callable[..., object]) -> None:
    words = "a NetCDF or CSV file with the values of a table that the equations declare"
    add("--table", action="append", default=[], metavar="NAME=FILE", help=words)


def _add_printing_options(add: Callable[..., object]) -> None:
    add("--width", help="with its unit, as in 85mm or 3.3in")
    add("--font-size", type=float, help="in points")
    add("--legend", action=argparse.BooleanOptionalAction, help="(default: with one)")
    add("--title", help="plain text")
