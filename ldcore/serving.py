"""Starts `panel serve` on the installed dashboard, with settings that suit a classroom."""

import importlib.util
import ipaddress
import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import psutil

from .errors import whole

_CLASSROOM = {
    # A page can reconnect only while its token is valid and its session is kept.
    "--session-token-expiration": 7 * 24 * 3600,
    "--unused-session-lifetime": 60_000,
    "--check-unused-sessions": 5_000,
    "--keep-alive": 20_000,
    "--websocket-max-message-size": 2**20,
    "--log-level": "warning",
}
_EVERYWHERE = ("0.0.0.0", "::")


def dashboard_folder() -> Path:
    root = Path(__file__).parent.parent
    if (root / "pyproject.toml").exists():
        return root / "app"
    spec = importlib.util.find_spec("ldcore_dashboard.app")
    return Path(str(spec and spec.origin)).parent


def serve(address: str, port: int, prefix: str, panel_options: Sequence[str]) -> None:
    """Replaces this process with the server, so that signals reach it directly."""
    whole("port", port, 1, 65535)
    _check_free(address, port)
    prefix = "/".join(["", *filter(None, prefix.split("/"))])
    hosts = shared_hosts(address)
    origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", *hosts)]
    origins += os.environ.get("LDCORE_ALLOWED_ORIGINS", "").replace(",", " ").split()
    scheme = (
        "https" if any(option.startswith("--ssl-certfile") for option in panel_options) else "http"
    )
    own = "localhost" if address in (*_EVERYWHERE, "127.0.0.1") else address
    print(f"ldcore is starting at {scheme}://{own}:{port}{prefix}/app")
    if hosts:
        os.environ.setdefault("LDCORE_PUBLIC_URL", f"{scheme}://{hosts[0]}:{port}{prefix}/app")
        print(f"Give your students: {os.environ['LDCORE_PUBLIC_URL']}")
    sys.stdout.flush()
    # With an arena for each thread, glibc keeps what closed tabs have freed.
    os.environ.setdefault("MALLOC_ARENA_MAX", "2")
    # The matrices here are tiny, and BLAS threads would ignore a container's CPU limit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    command = [
        sys.executable, "-m", "panel", "serve", str(dashboard_folder()), "--liveness",
        f"--address={address}", f"--port={port}", f"--prefix={prefix}",
        *(f"{option}={value}" for option, value in _CLASSROOM.items()),
        *(f"--allow-websocket-origin={origin}" for origin in origins),
        *panel_options,
    ]  # fmt: skip
    if os.name == "nt":  # there, exec would hand the prompt back while the server runs
        raise SystemExit(subprocess.call(command))
    os.execv(sys.executable, command)


def shared_hosts(address: str) -> list[str]:
    """The names under which other machines reach a server on `address`, the likeliest first."""
    if address not in _EVERYWHERE:
        return [] if address in ("localhost", "::1") or address.startswith("127.") else [address]
    found = []
    for name, entries in psutil.net_if_addrs().items():
        for ip in (ipaddress.ip_address(e.address) for e in entries if e.family == socket.AF_INET):
            if not (ip.is_loopback or ip.is_link_local):
                found.append((name.startswith(("docker", "br", "vir", "veth", "vEth")), str(ip)))
    return [ip for _, ip in sorted(found, key=lambda entry: entry[0])] + [
        socket.gethostname().lower()
    ]


def _check_free(address: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise OSError(
            f"Cannot listen on {address}, port {port}: {reason}. Try another --port or --address."
        ) from None
