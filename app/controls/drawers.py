"""The sidebar's drawers. One is open at a time, and each is built when it is first opened."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from ..jobs.transfers import Transfers
from ..model.model import Model
from ..state.description import Description
from ..state.limits import limits
from ..widgets import basic
from ..widgets.sources import source
from . import files, lessons, settings

_EDITOR = "Edit equations"


class Drawers:
    def __init__(self, model: Model, transfers: Transfers) -> None:
        self._builders: dict[str, Callable[[], list[Any]]] = {
            "Overlays and colours": partial(settings.appearance, model),
            "Slice and accuracy": partial(settings.computation, model),
            _EDITOR: partial(settings.equations, model),
            "Lessons": lambda: lessons.LessonDrawer(model, transfers).parts,
            "Save and open": partial(files.files, model, transfers),
        }
        self._cards = {title: self._card(title) for title in self._builders}
        self.layout = basic.column(*self._cards.values(), gap=0)
        model.follow(self._show)

    def _card(self, title: str) -> pn.Card:
        card = pn.Card(
            header=basic.text(title),
            collapsed=True,
            margin=0,
            sizing_mode="stretch_width",
            css_classes=["drawer"],
            stylesheets=[source("controls/drawer.css")],
        )
        return basic.on_change(card, partial(self._toggled, title), "collapsed")

    def _toggled(self, title: str, is_collapsed: bool) -> None:
        card = self._cards[title]
        card.css_classes = ["drawer"] if is_collapsed else ["drawer", "open"]
        if is_collapsed:
            return
        for other in self._cards.values():
            other.collapsed = other is not card
        if not card.objects:
            card.objects = [basic.column(*self._builders[title]())]

    def _show(self, description: Description) -> None:
        self._cards[_EDITOR].visible = limits().typing and not description.state.scene.system.data
