"""Mends a race in Panel 1.9 that can leave a page's last update unsent.

Panel queues updates while a socket is busy. One that is queued during a write is left behind when
that write ends, until a later update happens to follow it. Panel 1.11 has another queue.
"""

from typing import Any

from bokeh.document import Document
from panel.io import document as panel_document


def mend_delivery() -> None:
    module: Any = panel_document
    if not hasattr(module, "_WRITE_MSGS"):
        return
    dispatch = module._dispatch_msgs

    async def dispatch_all(document: Document) -> None:
        await dispatch(document)
        while document in module._WRITE_MSGS and document not in module._WRITE_BLOCK:
            module._WRITE_BLOCK[document] = True
            await dispatch(document)

    module._dispatch_msgs = dispatch_all
