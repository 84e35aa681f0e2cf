"""Child processes for the tests and the benchmarks. Everything listens on loopback."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil

LDCORE = [sys.executable, "-m", "ldcore"]
ROOT = Path(__file__).parent.parent


def copy_sources(folder):
    """What a clone would hold, as far as installing goes."""
    for name in ("ldcore", "app"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(url):
    """The body, or None if nothing answers."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with contextlib.suppress(OSError), opener.open(url, timeout=120) as response:
        return response.read().decode()


@contextlib.contextmanager
def running(command, environment=None, **options):
    """A process with a `log()`, stopped by SIGTERM at the end."""
    with tempfile.TemporaryFile("a+") as output:
        options.setdefault("env", os.environ | (environment or {}))
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        process.log = lambda: (output.seek(0), output.read())[1]
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.Error):
                # With --num-procs, Panel's own processes outlive their parent.
                if "--num-procs=2" in command:
                    for child in psutil.Process(process.pid).children():
                        child.terminate()
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


@contextlib.contextmanager
def serving(*arguments, command=(*LDCORE, "serve"), port=None, prefix="", **options):
    """A running dashboard, whose page is at `url`."""
    port = port or free_port()
    root = f"http://127.0.0.1:{port}{prefix}"
    with running([*command, f"--port={port}", *arguments], **options) as server:
        wait_until(lambda: server.poll() is not None or fetch(f"{root}/static/js/bokeh.min.js"))
        assert server.poll() is None, server.log()
        server.port, server.url = port, f"http://localhost:{port}{prefix}/app"
        yield server
