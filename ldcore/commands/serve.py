"""Runs `panel serve` on the installed dashboard, with settings that suit a classroom."""

import argparse
import ctypes
import errno
import importlib
import importlib.util
import ipaddress
import os
import platform
import socket
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from ..errors import InputError
from ..runtime.checks import whole
from ..runtime.dashboard import dashboard_folder

_CLASSROOM = {
    # Long enough for a page to load over a lecture hall's network.
    "--unused-session-lifetime": 45_000,
    "--check-unused-sessions": 5_000,
    "--keep-alive": 20_000,
    "--websocket-max-message-size": 2**20,
    "--log-level": "warning",
}
# A page's token holds the request's cookies and headers, and must fit into a header itself.
_KEPT_IN_TOKEN = {
    "cookies": [
        "user", "is_guest", "access_token", "id_token", "refresh_token", "oauth_expiry",
        "ldcore_seat",
    ],
    "headers": ["Host", "User-Agent"],
}  # fmt: skip
_EVERYWHERE = ("0.0.0.0", "::")
_REASONS = {
    errno.EADDRINUSE: "Address already in use",
    errno.EACCES: "Permission denied",
    getattr(errno, "WSAEACCES", errno.EACCES): "Permission denied",
}
_M_ARENA_MAX = -8


def serve(
    address: str, port: int, prefix: str, data: Path | None, panel_options: Sequence[str]
) -> None:
    if data:
        if not data.is_dir():
            raise InputError(f"There is no data folder {data}.")
        os.environ["LDCORE_DATA"] = str(data.resolve())
    whole("port", port, 1, 65535)
    _check_free(address, port)
    prefix = "/".join(["", *filter(None, prefix.split("/"))])
    hosts = shared_hosts(address)
    secure = any(option.startswith("--ssl-certfile") for option in panel_options)
    scheme = "https" if secure else "http"
    own = "localhost" if address in (*_EVERYWHERE, "127.0.0.1") else address
    urls = [f"{scheme}://{_bracketed(host)}:{port}{prefix}/app" for host in (own, *hosts)]
    print(f"ldcore is starting at {urls[0]}", flush=True)
    if public := os.environ.setdefault("LDCORE_PUBLIC_URL", urls[1] if hosts else ""):
        print(f"Give your students: {public}", flush=True)
    taken, panel_options = _taken_options(panel_options)
    if taken.num_procs != 1:
        print("One process uses all the cores and keeps the limits, so --num-procs is left out.")
    origins = [*urls, f"localhost:{port}", f"127.0.0.1:{port}", *taken.allow_websocket_origin]
    origins += f"{os.environ.get('LDCORE_ALLOWED_ORIGINS', '')},{public}".replace(",", " ").split()
    # Panel's option for them takes no IPv6 address.
    os.environ.setdefault("BOKEH_ALLOW_WS_ORIGIN", ",".join(map(websocket_origin, origins)))
    if platform.libc_ver()[0] == "glibc":
        # With an arena for each thread, glibc keeps what closed tabs have freed.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
    if parent := os.environ.get("LDCORE_PARENT"):
        threading.Thread(target=_end_with, args=[psutil.Process(int(parent))], daemon=True).start()
    sys.argv = [
        "panel", "serve", str(dashboard_folder()), "--liveness",
        "--plugins=ldcore.commands.static",
        f"--address={address}", f"--port={port}", f"--prefix={prefix}",
        *(f"{option}={value}" for option, value in _CLASSROOM.items()),
        *panel_options, *_token_options(panel_options),
    ]  # fmt: skip
    importlib.import_module("panel.command").main()


def _taken_options(panel_options: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
    """The options of Panel's that are carried out here, and the others."""
    parser = argparse.ArgumentParser("ldcore serve", add_help=False, allow_abbrev=False)
    parser.add_argument("--num-procs", type=int, default=1)
    parser.add_argument("--allow-websocket-origin", action="append", default=[])
    return parser.parse_known_args(panel_options)


def websocket_origin(address: str) -> str:
    """A URL or a host as Bokeh compares it: in lower case, and with 80 for any default port."""
    if address == "*":
        return address
    parts = urlsplit(address.lower() if "//" in address else f"//{address.lower()}")
    host = parts.netloc.removesuffix(":443") if parts.scheme == "https" else parts.netloc
    has_port = ":" in host.rpartition("]")[2]
    # Bokeh takes the colons of an IPv6 address for a port.
    return host if has_port or host.endswith("]") else f"{host}:80"


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _end_with(parent: psutil.Process) -> None:
    """A notebook's kernel may be killed before it can stop the server that it started."""
    parent.wait()
    psutil.Process().terminate()


def _token_options(panel_options: Sequence[str]) -> list[str]:
    options = []
    for kind, names in _KEPT_IN_TOKEN.items():
        if not any(
            given.startswith((f"--include-{kind}", f"--exclude-{kind}")) for given in panel_options
        ):
            options += [f"--include-{kind}", *names]
    return options


def shared_hosts(address: str) -> list[str]:
    """The names under which other machines reach a server on `address`, the likeliest first."""
    if address not in _EVERYWHERE:
        return [] if address in ("localhost", "::1") or address.startswith("127.") else [address]
    is_virtual = {}
    for name, entries in psutil.net_if_addrs().items():
        for ip in (ipaddress.ip_address(e.address) for e in entries if e.family == socket.AF_INET):
            if not (ip.is_loopback or ip.is_link_local):
                is_virtual[str(ip)] = name.startswith(("docker", "br", "vir", "veth", "vEth"))
    return [*sorted(is_virtual, key=is_virtual.__getitem__), socket.gethostname().lower()]


def _check_free(address: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        reason = _REASONS.get(error.errno or 0, "there is no such address")
        raise OSError(
            f"Cannot listen on {address}, port {port}: {reason}. Try another --port or --address."
        ) from None
