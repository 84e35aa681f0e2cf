"""Every update of a page is sent."""

import asyncio
from unittest.mock import Mock

import pytest
from bokeh.document import Document
from panel import __version__ as version
from panel.io import document as panel

from app.server.delivery import mend_delivery


# By version, so that the test fails if the queue moves within one that has the race.
@pytest.mark.skipif(not version.startswith("1.9."), reason="This Panel has another queue.")
def test_an_update_that_is_queued_during_a_write_is_sent(monkeypatch):
    document, connection, sent = Document(), Mock(_socket=object()), []
    connection.protocol.create = lambda kind, events: events

    async def write(update):
        sent.append(update)
        if update == "first":
            panel.schedule_write_events(document, [connection], "second")

    async def visit():
        panel.schedule_write_events(document, [connection], "first")
        for _ in range(20):
            await asyncio.sleep(0)

    monkeypatch.setitem(panel.extra_socket_handlers, object, lambda _, msg: [write(msg)])
    monkeypatch.setattr(panel, "_dispatch_msgs", panel._dispatch_msgs)
    mend_delivery()
    asyncio.run(visit())
    assert sent == ["first", "second"]
