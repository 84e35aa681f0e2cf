"""The drawer for downloads and uploads."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn

from ..jobs.transfers import FIGURES, Transfers
from ..model.model import Model
from ..widgets import basic
from ..widgets.upload import Upload

# Panel passes on a click at once, but holds a widget's new value back for 50 ms.
_CHANGES_SECONDS = 0.08


def patient_button(label: str, action: Callable[[], object], *classes: str) -> Any:
    """A button that acts only after what was typed or chosen just before has arrived."""

    async def act(_: object) -> None:
        await asyncio.sleep(_CHANGES_SECONDS)
        action()

    return pn.widgets.Button(label=label, on_click=act, **basic.style(*classes))


def files(model: Model, transfers: Transfers) -> list[Any]:
    options = transfers.options
    title, *sizes = [
        pn.widgets.TextInput.from_param(
            parameter, description=None, placeholder=parameter.doc, **basic.field_style()
        )
        for parameter in (options.param.title, options.param.width, options.param.font_size)
    ]
    letters = basic.check("Panel letters", lambda on: options.param.update(letters=on))
    legend = basic.check("Legend", lambda on: options.param.update(legend=on))
    legend.value = [True]
    printing = basic.column(
        title,
        basic.row(*sizes),
        basic.row(basic.select(options.param.dpi), letters, legend),
        visible=pn.bind(lambda kind: kind in FIGURES, options.param.kind),
    )
    download = patient_button("Download", transfers.download, "main")
    download.loading = options.param.is_busy
    upload = Upload("Open…", transfers.open, model.store.complain)
    script = patient_button("Copy as Python", transfers.copy_script)
    return [basic.select(options.param.kind), printing, basic.row(download, upload, script)]
