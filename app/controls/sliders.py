"""The sliders, with the τ_b helper beside τ_b."""

from typing import Any

from ..jobs.marks import Marks
from ..model.model import Model
from ..state.description import Description
from ..state.ranges import shown_rows
from ..widgets import basic
from ..widgets.slider import Slider
from .balance import BalanceHelper


class Sliders:
    def __init__(self, model: Model) -> None:
        self._model, self._helper = model, BalanceHelper(model)
        self._sliders: dict[str, Slider] = {}
        self._parameters = model.parameters
        self.layout = basic.column(gap=0, css_classes=["sliders"])
        model.follow(self._show)
        model.store.follow(self._show_marks, "marks")

    def _show(self, description: Description) -> None:
        model, state, shown = self._model, description.state, list[Any]()
        if self._parameters is not model.parameters:
            self._parameters = model.parameters
            self._sliders = {key: one for key, one in self._sliders.items() if key in model.param}
        for row in shown_rows(state, description.rows):
            if row.key not in self._sliders:
                self._sliders[row.key] = Slider.of(model, model.sliders[row.key], row.key)
            shown.append(slider := self._sliders[row.key])
            basic.assign(slider, start=row.low, end=row.high, step=row.step, text=row.shown)
            if row.key == "tau_b" and state.scene.system.has_rates and state.look.mode == "explore":
                shown.append(self._helper.layout)
        if shown != self.layout.objects:
            self.layout.objects = shown
        self._show_marks()

    def _show_marks(self) -> None:
        """Marks that were found at other values of the other parameters are never shown."""
        keys = {one.row.key: one.key for one in self._model.description.diagrams.values()}
        for name, slider in self._sliders.items():
            marks = self._model.store.marks.get(keys.get(name), Marks())
            basic.assign(slider, **marks.shown())
