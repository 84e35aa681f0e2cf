"""Opens the dashboard on a scene, from a script or in a notebook."""

import atexit
import contextlib
import html
import os
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

from . import settings
from .drawing import OPTION_KEYS
from .errors import InputError, quoted
from .scene import Scene
from .systems import catalogue

_PATIENCE = 120
# One's own server need not be protected from oneself.
_UNLIMITED = {f"LDCORE_MAX_{name}": "1e18" for name in ("RESOLUTION", "TAU", "STEPS", "WORK")}
# By their data folders.
_SERVERS: dict[str, tuple[subprocess.Popen[bytes], int]] = {}


@dataclass(frozen=True)
class Dashboard:
    """A running dashboard. A notebook shows it inline."""

    url: str
    height: int

    def stop(self) -> None:
        """Stops the server, which all dashboards of this process share."""
        _stop()

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self.height}px; border: 0"
        return f'<iframe title="ldcore" src="{html.escape(self.url)}" style="{style}"></iframe>'


def explore(scene: Scene | None = None, *, show: bool = True, height: int = 680) -> Dashboard:
    """The dashboard on a scene, served on this computer's loopback address.

    In a notebook, end a cell with it. In a script it opens the browser, and serves until Ctrl-C.

    Parameters
    ----------
    scene : Scene, optional
    show : bool
        If False, a script gets the Dashboard at once, and no browser is opened.
    height : int
        In pixels, in a notebook.

    Returns
    -------
    Dashboard
        With `url` and `stop()`.

    Examples
    --------
    >>> import ldcore
    >>> page = ldcore.explore(ldcore.Scene.preset("ueda").replace(tau_f=9), show=False)
    >>> page.url.partition("?")[2]
    'preset=ueda&tau_f=9'
    >>> page.stop()
    """
    if not isinstance(scene, Scene | None):
        raise InputError(f"Expected a Scene, such as Scene.suggest(system), not {quoted(scene)}.")
    folder = _data_folder(scene) if scene else ""
    query = "" if scene is None else urlencode(_link(scene, folder))
    process, port = _server(folder, scene if scene and scene.system.tables else None)
    page = Dashboard(f"http://localhost:{port}/app?{query}", height)
    if show and "ipykernel" not in sys.modules:
        print(f"ldcore is at {page.url}\nPress Ctrl-C to stop.", flush=True)
        webbrowser.open(page.url)
        with contextlib.suppress(KeyboardInterrupt):
            process.wait()
        _stop()
    return page


def _data_folder(scene: Scene) -> str:
    if not (data := scene.system.data) or scene.system.name:
        return ""
    data.check()
    if not data.files:
        raise InputError("The dashboard reads data from files. Save the Dataset, and open that.")
    return os.path.commonpath([path.parent for path in (*map(Path, data.patterns), *data.files)])


def _link(scene: Scene, folder: str) -> dict[str, str]:
    if folder:
        return settings.of_data(scene, Path(folder))
    name = settings.nearest_preset(scene)
    reserved = ("preset", "version", "theme", "lesson", "slide", *OPTION_KEYS)
    query = settings.differences(scene, Scene.preset(name or catalogue.OPENING_PRESET), reserved)
    return {"preset": name} | query if name else query | {"overlays": "none"}


def _server(folder: str, tabulated: Scene | None = None) -> tuple[subprocess.Popen[bytes], int]:
    """One that reads data from the folder, or that knows the tables of that scene."""
    key = " ".join(table.digest for table in tabulated.system.tables) if tabulated else folder
    if key in _SERVERS and _SERVERS[key][0].poll() is None:
        return _SERVERS[key]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    command = [sys.executable, "-m", "ldcore", "serve", "--address=127.0.0.1", f"--port={port}"]
    command += ["--prefix=", f"--data={folder}"] if folder else ["--prefix="]
    environment = _UNLIMITED | dict(os.environ) | {"LDCORE_PARENT": str(os.getpid())}
    if tabulated:
        atexit.register((kept := tempfile.TemporaryDirectory(prefix="ldcore-")).cleanup)
        environment["LDCORE_EXPLORED"] = str(Path(kept.name, "scene.toml"))
        tabulated.save(environment["LDCORE_EXPLORED"])
    # In a session of its own, so that interrupting a cell does not stop it.
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, start_new_session=True
    )
    _SERVERS[key], deadline = (process, port), time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return process, port
        time.sleep(0.1)
    _stop()
    raise OSError("The dashboard did not start. Run `ldcore serve` to see why.")


@atexit.register
def _stop() -> None:
    while _SERVERS:
        _, (process, _) = _SERVERS.popitem()
        process.terminate()
        process.wait()
