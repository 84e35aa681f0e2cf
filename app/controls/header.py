"""The bar at the top."""

from collections.abc import Callable

import panel as pn

from ..model.model import Model
from ..state.description import Description
from ..state.state import State
from ..widgets import basic


class Header:
    """Its three switches are linked to the Parameters `has_sidebar`, `has_primer` and `is_dark`."""

    def __init__(
        self, model: Model, page: pn.viewable.Viewer, copy_link: Callable[[], object]
    ) -> None:
        def switch(name: str, icon: str, *classes: str) -> pn.widgets.Toggle:
            parameter = page.param[name]
            style = basic.style("bare", *classes, hint=str(parameter.label), icon=icon)
            return pn.widgets.Toggle.from_param(parameter, **style)

        self._history = model.store.history
        self._undo = basic.button("Undo", model.undo, hint="Undo (Ctrl+Z)", icon="↶")
        self._redo = basic.button("Redo", model.redo, hint="Redo (Ctrl+Shift+Z)", icon="↷")
        self._present = basic.button("Present", lambda: model.edit(State.in_other_mode), "present")
        title = "<h1>ldcore</h1>" if model.store.has_address else "<b>ldcore</b>"
        self.layout = basic.row(
            switch("has_sidebar", "☰", "expands"),
            basic.pane(title, "name"),
            self._undo,
            self._redo,
            self._present,
            *([basic.button("Copy link", copy_link)] if model.store.has_address else []),
            switch("has_primer", "?", "expands"),
            switch("is_dark", "◐"),
            styles={"align-items": "center", "flex-wrap": "nowrap"},
            css_classes=["header"],
        )
        model.follow(self._show)

    def _show(self, description: Description) -> None:
        self._undo.disabled, self._redo.disabled = not self._history.past, not self._history.future
        self._present.label = "Exit" if description.state.look.mode == "present" else "Present"
