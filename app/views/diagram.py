"""Keeps a bifurcation diagram's line at its parameter's value, and lets a pointer move it."""

import math
from typing import Any

from bokeh import events

from ..diagrams import shown_request
from ..state import State
from ..store import Store


class PresentValue:
    def __init__(self, store: Store, plot: Any) -> None:
        self._store, self._line = store, plot.select_one({"name": "present value"})
        self._gesture = object()
        plot.on_event(events.PanStart, self._begin)
        plot.on_event(events.Pan, self._move)
        plot.on_event(events.Tap, self._begin, self._move)

    def show(self) -> None:
        if self._store.state.look.view == "bifurcations":
            self._line.location = shown_request(self._store.state)[0].row.value

    def _begin(self, event: Any) -> None:
        self._gesture = object()

    def _move(self, event: Any) -> None:
        def moved(state: State) -> State:
            if state.look.view != "bifurcations":
                return state
            row = shown_request(state)[0].row
            value = round(min(max(event.x, row.low), row.high), 1 - round(math.log10(row.step)))
            return state.changed(row.key, repr(min(max(value, row.low), row.high)))

        if event.x is not None and math.isfinite(event.x):
            self._store.edit(moved, self._gesture)
