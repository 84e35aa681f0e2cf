"""A slider with a box."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import param
from panel.custom import JSComponent
from panel.widgets import WidgetBase

from ..model.model import Model
from ..model.store import Answer
from .sources import import_map, source


class Slider(JSComponent, WidgetBase):
    """Its box takes sums such as -2pi, dates, and values beyond the slider's ends.

    Panel's EditableFloatSlider takes only numbers, and its handle has no name for a screen reader.
    """

    value = param.Number(0)
    start, end, step = param.Number(0), param.Number(1), param.Number(0.01)
    text = param.String(doc="What the box shows, if it is not the value.")
    key = param.String(doc="What a link calls it.")
    channel = param.String(doc="The name under which it finds the plots, which may follow it.")
    marks = param.List(doc="Each mark's `value` and `label`. A click goes to it.")
    lacks_marks = param.Boolean(doc="Whether the search for them stopped before its end.")

    _esm = source("widgets/slider.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("widgets/slider.css")]  # noqa: RUF012

    on_text: Callable[[str, Answer], object]
    during_drag: Callable[[object], AbstractContextManager[None]]

    @classmethod
    def of(cls, model: Model, parameter: param.Parameter, key: str) -> "Slider":
        """`key` is what the model takes typed text under."""
        names = {"key": key, "channel": model.store.channel}
        slider = cls.from_param(parameter, margin=0, sizing_mode="stretch_width", **names)
        slider.on_text = lambda text, answer: model.enter(key, text, answer)
        slider.during_drag = model.gesture
        return slider

    def _handle_msg(self, message: Any) -> None:
        if "text" in message:
            self.on_text(self._completed(str(message["text"])), self._answer)
        else:
            with self.during_drag(message["drag"]):
                self.value = float(message["value"])

    def _completed(self, text: str) -> str:
        """In a box for dates, a year or a month alone means its beginning."""
        parts = text.strip().split("-")
        is_cut_short = len(parts) < 3 and len(parts[0]) == 4 and all(map(str.isdigit, parts))
        return "-".join([*parts, "01", "01"][:3]) if self.text and is_cut_short else text

    def _answer(self, is_refused: bool) -> None:
        self._send_msg({"refused": is_refused})
