"""The `ldcore` command."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from . import settings
from .commands.bifurcations import run_bifurcations
from .commands.compute import ANIMATION_DPI, print_line, run_compute
from .commands.serve import serve
from .commands.sweep import FORMATS, parts_folder, run_sweep
from .drawing import OVERLAYS, colours
from .drawing.options import ASPECTS, BESIDE
from .errors import InputError
from .files import formats
from .systems import catalogue

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 128 + signal.SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if others and options.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        match options.command:
            case "presets":
                _list_presets()
            case "compute":
                run_compute(options)
            case "sweep":
                run_sweep(options)
            case "bifurcations":
                run_bifurcations(options)
            case "serve":
                serve(options.address, options.port, options.prefix, options.data, others)
    except InputError as error:
        return _fail(str(error), _BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except OSError as error:
        return _fail(
            f"{error.filename}: {error.strerror}." if error.filename else str(error), _FAILED
        )
    except MemoryError:
        return _fail("There is not enough memory. Lower the resolution.", _FAILED)
    except KeyboardInterrupt:
        if options.command == "sweep" and parts_folder(options.output).exists():
            return _fail("Interrupted. Run the same command to resume.", _INTERRUPTED)
        return _fail("Interrupted.", _INTERRUPTED)
    return 0


def _fail(message: str, code: int) -> int:
    print(f"ldcore: {message}", file=sys.stderr)
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ldcore", description="Paint phase space with Lagrangian descriptors."
    )
    parser.add_argument("--version", action="version", version=metadata.version("ldcore"))
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, does: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=does, description=does, epilog=epilog, allow_abbrev=False
        )

    command("presets", "List the built-in scenes.")
    one = command(
        "compute",
        "Compute one field.",
        "Example: ldcore compute duffing-damped -o field.png --set delta=0.2 tau_f=10",
    )
    _add_scene_options(one, formats.FIELD_FORMATS)
    many = command(
        "sweep",
        "Compute a field for each value of one setting. An interrupted sweep resumes.",
        "Example: ldcore sweep hopf-cycle --over beta=-0.5:0.5:40 -o hopf.gif",
    )
    many.add_argument(
        "--over", required=True, metavar="KEY=FIRST:LAST:COUNT", help="the setting to vary"
    )
    _add_scene_options(many, FORMATS)
    _add_diagram_options(
        command(
            "bifurcations",
            "List where the portrait changes along one parameter, and draw the diagram.",
            "Example: ldcore bifurcations morris-lecar --over I=0:120 -o diagram.png",
        )
    )
    server = command(
        "serve", "Run the dashboard.", "Other options go to `panel serve`, such as --basic-auth."
    )
    variable = os.environ.get
    server.add_argument(
        "--address",
        default=variable("LDCORE_ADDRESS") or "127.0.0.1",
        help="0.0.0.0 lets other machines in (default: %(default)s)",
    )
    server.add_argument(
        "--port", type=int, default=variable("PORT") or 5006, help="(default: %(default)s)"
    )
    server.add_argument(
        "--prefix", default=variable("LDCORE_PREFIX", ""), help="a path such as /ld, behind a proxy"
    )
    server.add_argument("--data", type=Path, metavar="FOLDER", help="velocity data for visitors")
    return parser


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
    add("--scheduler", metavar="ADDRESS", help="compute on this dask.distributed cluster")
    add("-q", "--quiet", action="store_true", help="show no progress bar")
    add = parser.add_argument_group("velocity data").add_argument
    add("--u", metavar="NAME", help="the velocity along x, or eastward")
    add("--v", metavar="NAME", help="the velocity along y, or northward")
    add("--select", action="append", default=[], metavar="DIM=VALUE", help="such as depth=0")
    add = parser.add_argument_group("pictures").add_argument
    add("--view", choices=["all", *colours.TITLES, "time", "3d"], help="(default: all)")
    add("--colours", choices=colours.COLOUR_MAPS)
    add("--scale", choices=colours.SCALES)
    add("--edges", choices=colours.EDGES)
    add("--sensitivity", type=float, help="of the curves, from 0 to 1 (default: 0.5)")
    add("--overlays", metavar="NAME,...", help=f"of: {', '.join(OVERLAYS)}")
    add("--points", metavar="X,Y,...", help="where trajectories start, as in --points=-1,0")
    add("--beside", choices=BESIDE, help="what takes the place of some views")
    add("--aspect", choices=ASPECTS)
    add("--width", help="with its unit, as in 85mm or 3.3in")
    add("--font-size", type=float, help="in points")
    add("--letters", action="store_true", default=None, help="letter the panels")
    add("--dpi", type=float, help=f"(default: 300, or {ANIMATION_DPI} for an animation)")


def _add_diagram_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", nargs=1, metavar="PRESET_OR_FILE", help="a preset, a scene file or an XPPAUT file")
    add("--over", required=True, metavar="NAME[=LOW:HIGH]", help="by default the slider's range")
    kinds = ", .".join(formats.DIAGRAM_FORMATS)
    add("-o", "--output", type=Path, metavar="OUT", help=f"a file that ends in .{kinds}")
    add("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="as for compute")
    add("--variable", help="that which a figure shows (default: the slice's first)")
    add("--width", help="with its unit, as in 85mm or 3.3in")
    add("--font-size", type=float, help="in points")
    add("--dpi", type=float, help="(default: 300)")
    parser.set_defaults(u=None, v=None, select=[])


def _list_presets() -> None:
    for preset in catalogue.presets().values():
        figure = f"figure {preset.figure}" if preset.figure else ""
        print_line(f"{preset.name:26}{figure:11}{preset.title}")
