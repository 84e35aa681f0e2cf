"""Keeps a tab that closes while it is being written to out of the log: that is no fault."""

import logging

from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

_LOGGERS = (
    "asyncio", "tornado.application", "tornado.general", "panel.io.document",
    "bokeh.server.views.ws", "bokeh.server.protocol_handler", "bokeh.util.tornado",
)  # fmt: skip


def _matters(record: logging.LogRecord) -> bool:
    error = record.exc_info and record.exc_info[1]
    is_closing = isinstance(error, WebSocketClosedError | StreamClosedError)
    return not (is_closing or "connection was closed" in str(record.msg))


def ignore_closed_tabs() -> None:
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_matters)
