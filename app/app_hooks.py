"""Panel calls this when the server starts."""

from typing import Any

from .work.warm_up import start_warming_up


def on_server_loaded(server_context: Any) -> None:
    start_warming_up()
