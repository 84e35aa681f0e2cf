"""The `ldcore` command."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from tqdm import tqdm

from . import catalogue, colours, settings
from .cluster import compute_on
from .computing import compute
from .errors import InputError, quoted
from .field import Field
from .files import formats
from .scene import Scene
from .serving import serve
from .status import remarks
from .sweep import FORMATS, Sweep, parts_folder

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 128 + signal.SIGINT
_STYLE = ("view", "colours", "scale", "edges", "sensitivity", "dpi")
_ANIMATION_DPI = 100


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
                _compute(options)
            case "sweep":
                _sweep(options)
            case "serve":
                serve(options.address, options.port, options.prefix, others)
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
        resumes = options.command == "sweep" and parts_folder(options.output).exists()
        return _fail("Interrupted." + " Run the same command to resume." * resumes, _INTERRUPTED)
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
    return parser


def _add_scene_options(parser: argparse.ArgumentParser, kinds: Sequence[str]) -> None:
    add = parser.add_argument
    add("scene", metavar="PRESET_OR_FILE", help="a preset's name, a scene file, or an export")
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
        help=f"a system parameter, fixed.VARIABLE, or one of: {', '.join(settings.KEYS)}",
    )
    add("--scheduler", metavar="ADDRESS", help="compute on this dask.distributed cluster")
    add("-q", "--quiet", action="store_true", help="show no progress bar")
    add = parser.add_argument_group("pictures").add_argument
    add("--view", choices=["all", *colours.TITLES], help="(default: all)")
    add("--colours", choices=colours.COLOUR_MAPS)
    add("--scale", choices=colours.SCALES)
    add("--edges", choices=colours.EDGES)
    add("--sensitivity", type=float, help="of the curves, from 0 to 1 (default: 0.5)")
    add("--dpi", type=float, help=f"(default: 300, or {_ANIMATION_DPI} for an animation)")


def _list_presets() -> None:
    for preset in catalogue.presets().values():
        figure = f"figure {preset.figure}" if preset.figure else ""
        line = f"{preset.name:26}{figure:11}{preset.title}"
        encoding = sys.stdout.encoding or "utf-8"
        print(line.encode(encoding, "replace").decode(encoding))


def _prepared(options: argparse.Namespace, kinds: Sequence[str]) -> tuple[Scene, dict[str, Any]]:
    """The scene and the style, with everything checked that can be before the work starts."""
    kind = formats.format_of(options.output, kinds)
    if not options.output.parent.is_dir():
        raise InputError(f"There is no folder {options.output.parent}. Create it first.")
    style = {name: value for name in _STYLE if (value := getattr(options, name)) is not None}
    if style:
        formats.style_of(style)
    path = Path(options.scene)
    is_file = path.is_file() or path.suffix[1:].isalpha()
    is_preset = options.scene in catalogue.presets() or not is_file
    scene = Scene.preset(options.scene) if is_preset else Scene.load(path)
    for setting in options.set:
        if "=" not in setting:
            raise InputError(f"Write a setting as key=value, not {quoted(setting)}.")
    pairs = (setting.split("=", 1) for setting in options.set)
    scene = settings.applied(scene, {key.strip(): value for key, value in pairs})
    return scene, ({"dpi": _ANIMATION_DPI} if kind == "gif" else {}) | style


def _fields(
    scenes: Iterable[Scene], scheduler: str | None, progress: Callable[[float], object]
) -> Iterator[Field]:
    if scheduler:
        return compute_on(scheduler, scenes, progress)
    return (compute(scene, progress) for scene in scenes)


def _compute(options: argparse.Namespace) -> None:
    scene, style = _prepared(options, formats.FIELD_FORMATS)
    with tqdm(
        total=1, disable=options.quiet, delay=0.3, bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
    ) as bar:
        (field,) = _fields([scene], options.scheduler, lambda share: bar.update(share - bar.n))
    field.save(options.output, **style)
    for remark in remarks(field.forward_status, field.backward_status):
        print(remark, file=sys.stderr)


def _sweep(options: argparse.Namespace) -> None:
    scene, style = _prepared(options, FORMATS)
    sweep = Sweep.parse(scene, options.over)
    with tqdm(total=len(sweep.values), disable=options.quiet, delay=0.3, unit="field") as bar:
        sweep.write(
            options.output,
            lambda scenes: _fields(scenes, options.scheduler, lambda _: None),
            style,
            lambda count: bar.update(count - bar.n),
        )
