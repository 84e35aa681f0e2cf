"""The four plots, linked in zoom and pan, and what the page shows around them."""

from typing import Any

import panel as pn
from bokeh import models
from bokeh.events import Tap

from ldcore.drawing import Key, axis_labels, colours, frame_ratio, panels, replaced_views

from ..jobs.engine import Engine
from ..jobs.pictures import BLANK, Beside, Pictures
from ..palettes import palette
from ..shell import Shell
from ..state import State, Window
from ..store import Store
from .current import Current
from .marks import Marks
from .plot import Plot
from .scripts import script

_HINT = Key("Click a view for a trajectory. Scroll to zoom, drag to pan.", shape="none")


class Plots:
    def __init__(self, store: Store, engine: Engine, shell: Shell) -> None:
        self._store, self._shell, self._current = store, shell, Current(store)
        self._ranges = [models.Range1d(*ends) for ends in store.state.scene.window]
        self._plots = {slot: Plot(slot, *self._ranges) for slot in colours.TITLES}
        self._window: Window = store.state.scene.window
        # Their tags carry messages: a frame's number, window, finality and parameters go out;
        # a receipt and a zoom come back.
        self._frame, self._receipt, self._zoom = (
            models.CustomJS(name=name, code="") for name in ("frame", "receipt", "zoom")
        )
        self._frame.tags = [0, self._window, False, []]
        self._connect(engine)
        figures = {slot: plot.figure for slot, plot in self._plots.items()}
        self._marks = Marks(figures)
        shell.plots = [
            pn.pane.Bokeh(one, sizing_mode="stretch_both", margin=0) for one in figures.values()
        ]
        store.follow(self._arrange)
        store.follow(self._paint, "pictures")
        for name in ("state", "series", "beside", "hovering"):
            store.follow(self._paint_others, name)
        for name in ("state", "pictures", "drawings", "beside"):
            store.follow(self._annotate, name)

    def _connect(self, engine: Engine) -> None:
        messages = {"frame": self._frame, "receipt": self._receipt, "zoom": self._zoom}
        x_range, y_range = self._ranges
        report_zoom = models.CustomJS(
            args={**messages, "x_range": x_range, "y_range": y_range}, code=script("zoom.js")
        )
        for axis in self._ranges:
            axis.js_on_change("start", report_zoom)
            axis.js_on_change("end", report_zoom)
        self._frame.js_on_change("tags", models.CustomJS(args=messages, code=script("receipt.js")))
        self._receipt.on_change("tags", lambda attr, old, new: engine.receipts.receive())
        self._zoom.on_change("tags", lambda attr, old, new: self._zoomed(new))
        for plot in self._plots.values():
            plot.figure.on_event(Tap, self._tapped)

    def _tapped(self, event: Any) -> None:
        point = event.x, event.y
        if all(
            at is not None and low <= at <= high
            for at, (low, high) in zip(point, self._window, strict=True)
        ):
            self._store.edit(lambda state: state.with_point(point))

    def _zoomed(self, tags: list[float]) -> None:
        left, right, bottom, top, gesture, _ = tags

        def zoom(state: State) -> State:
            state = state.with_window(((left, right), (bottom, top)))
            self._window = state.scene.window
            return state

        self._store.edit(zoom, gesture=gesture)

    def _arrange(self, state: State) -> None:
        look = state.look
        slots = [slot for slot in self._plots if look.view in ("all", slot)]
        has_histogram = look.beside == "chaos"
        self._shell.arrangement = {
            "mode": look.mode,
            "view": look.view,
            "slots": [slot for slot in slots if not (has_histogram and slot == "edges")],
            "has_extra": look.view == "time" or (has_histogram and "edges" in slots),
            "steps": look.mode == "present" or state.lesson is not None,
            "is_outdated": state.question is not None,
            "colours": ", ".join(palette(look.colours)[::15]),
        }
        for plot in self._plots.values():
            plot.colour(look.colours)

    def _paint(self, pictures: Pictures) -> None:
        scene, (number, commanded, *_) = pictures.scene, self._frame.tags
        # A picture that a pan has already left behind must not pull the window back.
        if scene.window == self._store.latest.scene.window != self._window:
            self._window = commanded = scene.window
            for axis, (low, high) in zip(self._ranges, scene.window, strict=True):
                axis.update(start=low, end=high)
        self._paint_others(None)
        self._frame.tags = [number + 1, commanded, pictures.final, scene.system.values]

    def _paint_others(self, _: object) -> None:
        """Gives each view its picture, or that which takes its place."""
        store, look = self._store, self._store.state.look
        beside = self._beside()
        if store.pictures:
            views = store.pictures.views | dict.fromkeys(replaced_views(look), BLANK)
            for slot, picture in (views | (beside.views if beside else {})).items():
                self._plots[slot].paint(picture, store.hovering)
        plot, holder = (
            store.series if look.view == "time" else beside and beside.plot,
            self._shell.extra,
        )
        if [pane.object for pane in holder.objects] != (wanted := [plot] if plot else []):
            holder.objects = [
                pn.pane.Bokeh(one, sizing_mode="stretch_both", margin=0) for one in wanted
            ]

    def _beside(self) -> Beside | None:
        beside, state = self._store.beside, self._store.state
        is_current = beside and (beside.name, beside.drawing.scene.system.text) == (
            state.look.beside,
            state.scene.system.text,
        )
        return beside if is_current else None

    def _annotate(self, _: object) -> None:
        whole, look = self._current.drawing(), self._store.state.look
        if beside := self._beside():
            whole.legend[:0] = beside.drawing.legend
        self._marks.show(whole, self._current.faded)
        named = panels(whole.scene, look)
        keys = whole.keys_for(look.view) + [_HINT] * (not look.points and look.mode != "present")
        is_shown = look.mode != "present" or "legend" in look.shown
        self._shell.legend = [[key.label, key.colour, key.shape] for key in keys] * is_shown
        ratio = frame_ratio(whole.scene, look)
        self._shell.frames = {
            "titles": {slot: f"{panel.name}: {panel.caption}" for slot, panel in named.items()},
            "axes": axis_labels(whole.scene),
            "degrees": whole.scene.system.unit == "degrees",
            "readout": [[slot, panel.name] for slot, panel in named.items() if panel.has_values],
            "ratio": ratio and float(f"{ratio:.3g}"),
        }
