"""The `ldcore` command."""

import argparse
import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from .errors import InputError
from .systems import catalogue

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 128 + signal.SIGINT
_COMPUTING = {
    "compute": ("Compute one field.", "duffing-damped -o field.png --set delta=0.2 tau_f=10"),
    "sweep": (
        "Compute a field for each value of one setting. An interrupted sweep resumes.",
        "hopf-cycle --over beta=-0.5:0.5:40 -o hopf.gif",
    ),
    "bifurcations": (
        "List where the portrait changes along one parameter or two, and draw the diagram.",
        "morris-lecar --over I=0:120 -o diagram.png",
    ),
    "lessons": ("Write lessons as HTML files that are live with no server.", "-o site"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal shows what its encoding has of a line.
        sys.stdout.reconfigure(errors="replace")
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return _fail("Interrupted.", _INTERRUPTED)


def _run(arguments: Sequence[str]) -> int:
    parser = _parser(next((word for word in arguments if not word.startswith("-")), ""))
    options, others = parser.parse_known_args(arguments)
    if others and options.command != "serve":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        match options.command:
            case "presets":
                _list_presets()
            case "serve":
                from .commands.serve import serve

                serve(options.address, options.port, options.prefix, options.data, others)
            case _:
                with _interrupted_by_termination():
                    options.run(options)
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
        if options.command == "sweep":
            from .commands.sweep import parts_folder

            if parts_folder(options.output).exists():
                return _fail("Interrupted. Run the same command to resume.", _INTERRUPTED)
        raise
    return 0


class _Terminated(KeyboardInterrupt):
    """Raised on SIGTERM.

    A plain KeyboardInterrupt that passes through `exec`, as in an import, makes Python end by
    SIGINT even if it is caught. A subclass does not.
    """


def _raise_terminated(*_: object) -> None:
    raise _Terminated


@contextlib.contextmanager
def _interrupted_by_termination() -> Iterator[None]:
    """SIGTERM then acts as Ctrl-C does, and so leaves no half-written file behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _fail(message: str, code: int) -> int:
    print(f"ldcore: {message}", file=sys.stderr)
    return code


def _parser(chosen: str) -> argparse.ArgumentParser:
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
    for name, (does, example) in _COMPUTING.items():
        own = command(name, does, f"Example: ldcore {name} {example}")
        if name == chosen:
            # These options need the whole library, which takes seconds to import.
            from .commands.options import add_options

            add_options(name, own)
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


def _list_presets() -> None:
    for preset in catalogue.presets().values():
        figure = f"figure {preset.figure}" if preset.figure else ""
        print(f"{preset.name:26}{figure:11}{preset.title}")
