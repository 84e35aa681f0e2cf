"""Keeps a bifurcation diagram's line at its parameter's value, and lets a pointer move it."""

import math
from typing import Any

from ..model.store import Store
from ..state.diagrams import shown_request
from ..state.state import State


class PresentValue:
    def __init__(self, store: Store, plot: Any) -> None:
        self._store, self._line = store, plot.select_one({"name": "present value"})
        # A plot that comes back to the page can take no `on_event`, after Panel's cleanup.
        self._line.on_change("tags", lambda attr, old, new: self._move(**new[0]))

    def show(self) -> None:
        if self._store.state.look.view == "bifurcations":
            self._line.location = shown_request(self._store.state)[0].row.value

    def _move(self, place: float, gesture: int) -> None:
        def moved(state: State) -> State:
            if state.look.view != "bifurcations":
                return state
            row = shown_request(state)[0].row
            value = round(min(max(place, row.low), row.high), 1 - round(math.log10(row.step)))
            return state.changed(row.key, repr(min(max(value, row.low), row.high)))

        if math.isfinite(place):
            self._store.edit(moved, (self._line.id, gesture))
