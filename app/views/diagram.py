"""Keeps a bifurcation diagram's mark at the present values. `present.js` lets a hand move it."""

from typing import Any

from ..state.diagrams import diagram_rows
from ..state.state import State


def show_present(plot: Any, state: State) -> None:
    values = [row.value for row in diagram_rows(state)]
    for name, value in zip(("present value", "second value"), values, strict=False):
        if line := plot.select_one({"name": name}):
            line.location = value
    if len(values) == 2 and (point := plot.select_one({"name": "present point"})):
        point.data = {"x": values[:1], "y": values[1:]}
