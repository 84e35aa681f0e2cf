"""Panel calls this when the server starts."""

from pathlib import Path

from ldcore.runtime.dashboard import dashboard_module


def on_server_loaded(server_context: object) -> None:
    dashboard_module("server.start", Path(__file__).parent).prepare_server()
