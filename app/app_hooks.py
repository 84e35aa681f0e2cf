"""Panel runs this before it makes the server, and calls the hook when that starts."""

from pathlib import Path

from ldcore.runtime.dashboard import dashboard_module

dashboard_module("server.sockets", Path(__file__).parent).make_room()


def on_server_loaded(server_context: object) -> None:
    dashboard_module("server.start", Path(__file__).parent).prepare_server()
