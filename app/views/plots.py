"""The four plots, linked in zoom and pan, and what the page shows around them."""

from typing import Any

import panel as pn
from bokeh import models
from bokeh.events import Tap

from ldcore import Scene
from ldcore.drawing import colours, replaced_views
from ldcore.schedule import browser

from ..jobs.captions import captions, legend_entry
from ..jobs.engine import Engine
from ..jobs.extra import plotly_address
from ..jobs.pictures import BLANK, Beside
from ..jobs.plans import plan_key
from ..model.session import NotebookSession
from ..model.store import Store
from ..state.diagrams import diagram_rows
from ..state.wording import subscripts
from ..widgets import basic
from .current import Current
from .diagram import show_present
from .frames import Footer, Frames, Space
from .marks import Marks
from .moves import Move, Moves, home_key
from .plot import Plot

_HINT = "Click for a trajectory. Scroll to zoom, drag to pan."


class Plots:
    def __init__(self, store: Store, engine: Engine) -> None:
        self._store, self._engine, self.current = store, engine, Current(store, engine)
        ranges = [models.Range1d(*ends, syncable=False) for ends in store.state.scene.window]
        self._plots = {slot: Plot(slot, *ranges) for slot in colours.TITLES}
        figures = {slot: plot.figure for slot, plot in self._plots.items()}
        self._marks = Marks(figures)
        # Each of these mailboxes carries its newest message as its one tag, which costs far less
        # than a component's parameter. The browser writes to "receipt" and "move".
        names = "frame", "status", "plan", "receipt", "move"
        self._frame, self._status, self._plan, receipt, move = ranges[0].tags = [
            models.CustomJS(name=name, code="") for name in names
        ]
        self._count, self._moves = 0, Moves(store, self.show)
        self._painted: object = None
        self._sent_plan: object = None
        self._extra_content: object = None
        self._sized: object = None
        self._diagram: Any = None
        receipt.on_change("tags", lambda attr, old, new: engine.receipts.receive())
        move.on_change("tags", lambda attr, old, new: self._moves.take(Move(**new[0])))
        for figure in figures.values():
            figure.on_event(Tap, lambda event: self._clicked((event.x, event.y)))

        handlers = {
            "screen": lambda size: store.update(screen=(int(size["width"]), int(size["height"]))),
            "hovering": lambda pointer: store.publish(hovering=bool(pointer["is_over"])),
            "ready": lambda player: store.update(browser_plan=player["plan"]),
            "point": lambda point: self._clicked((point["x"], point["y"])),
        }
        channel, self._holder = store.channel, pn.Column(sizing_mode="stretch_both", margin=0)
        panes = [_pane(figure) for figure in figures.values()]
        self.frames = Frames(handlers, channel=channel, plots=panes, extra=self._holder)
        self.footer = Footer(channel=channel, margin=0, css_classes=["footer"])
        self.is_dark = False
        store.follow(self.show, "answered", "results", "hovering", "activity")
        store.follow(self._show_status, "asked")
        store.follow(self._show_report, "report")

    def show(self) -> None:
        store, look = self._store, self._store.state.look
        self.current = current = Current(store, self._engine)
        pictures, beside, scene = current.pictures, current.beside, current.scene
        if pictures:
            views = pictures.views
            if not pictures.refusal:
                views = views | dict.fromkeys(replaced_views(look), BLANK)
            for slot, picture in (views | (beside.views if beside else {})).items():
                self._plots[slot].paint(picture, store.hovering)
        for plot in self._plots.values():
            plot.colour(look.colours)
        self._show_extra(beside)
        self._size_text()
        if self._diagram:
            show_present(self._diagram, self._store.state)
        self._annotate()
        self._show_status()
        self._send_plan()
        self.frames.arrangement = self._arrangement(scene)
        if pictures is not self._painted:
            self._painted, self._count = pictures, self._count + 1
        message = {
            "number": self._count,
            "window": scene.window,
            "is_final": bool(pictures and pictures.final),
            "parameters": scene.system.values,
            "is_old": current.is_old,
            "is_finished": current.is_exact and not current.pending,
            "moves_heard": self._moves.heard,
        }
        self._frame.tags = [message | self._for_the_player()]

    def _send_plan(self) -> None:
        result = self._store.results.get(self._engine.plan)
        if result and result is not self._sent_plan:
            self._sent_plan, self._plan.tags = result, [result.value or {}]

    def _for_the_player(self) -> dict[str, Any]:
        """The state, as far as the browser needs it to draw by itself."""
        store, state = self._store, self._store.state
        scene, look = state.scene, state.look
        is_playing = store.snapshot.playing and self._engine.film.is_in_the_browser
        return {
            "plan": plan_key(state),
            "home": home_key(state),
            "is_film_abandoned": self._engine.film.is_abandoned,
            "values": browser.slider_values(scene),
            "wanted_window": scene.window,
            "resolution": scene.resolution,
            "points": look.points,
            "look": {"scale": look.scale, "edges": look.edges, "thresholds": look.thresholds},
            "balance": store.description.balance,
            "film_period": scene.system.period if is_playing else None,
            "diagram_rows": [row._asdict() for row in diagram_rows(state) if self._diagram],
            "awaited": self._awaited(),
        }

    def _awaited(self) -> list[str]:
        """The views in which the browser's own picture is still better than the server's."""
        store, current = self._store, self.current
        scene, summary = store.state.scene, store.snapshot.summary
        if scene != store.snapshot.drawn_by_browser or summary.refuses(scene):
            return []
        lacking = {
            job.overlay.stage
            for job in self._engine.overlays
            if job in current.pending and not current.value_of(job)
        }
        if not current.is_exact or (store.state.look.points and "scene" in lacking):
            return list(self._plots)
        return ["edges"] if "field" in lacking else []

    def _clicked(self, point: Any) -> None:
        window = self._store.state.scene.window
        is_inside = None not in point and all(
            low <= at <= high for at, (low, high) in zip(point, window, strict=True)
        )
        if is_inside and not (self._store.state.pending or self._refusal()):
            self._store.edit(lambda state: state.with_point((float(point[0]), float(point[1]))))

    def _refusal(self) -> str:
        return self.current.pictures.refusal if self.current.pictures else ""

    def _show_extra(self, beside: Beside | None) -> None:
        view, extra = self._store.state.look.view, self.current.extra
        content: Any = beside and beside.plot
        if view not in ("all", *self._plots):
            placeholder = "" if self._refusal() else "Drawing…"
            content = extra.content if extra else placeholder
        if content is self._extra_content:
            return
        self._extra_content, shown = content, self._holder.objects
        is_diagram = view == "bifurcations" and not isinstance(content, str)
        self._diagram = content if is_diagram else None
        has_space = bool(shown) and isinstance(shown[0], Space)
        if has_space and view == "3d" and content and not extra:
            shown[0].figure = {}  # it stays, so that its camera does
        elif not isinstance(content, dict):
            shown = [basic.text(content)] if isinstance(content, str) else [_pane(content)]
        elif has_space:
            shown[0].figure = content
        else:
            is_served = not isinstance(self._store.session, NotebookSession)
            library = plotly_address(is_served, pn.state.rel_path or "")
            shown = [Space(figure=content, library=library, sizing_mode="stretch_both", margin=0)]
        self._store.layouts.fill(self._holder, shown if content else [])

    def _size_text(self) -> None:
        """Bokeh's canvas does not follow the page's text, which grows for a projector."""
        plot, is_presenting = self._extra_content, self._store.state.look.mode == "present"
        if isinstance(plot, models.LayoutDOM) and self._sized != (plot, is_presenting):
            self._sized, size = (plot, is_presenting), "20px" if is_presenting else "12px"
            for axis in plot.select({"type": models.Axis}):
                axis.update(major_label_text_font_size=size, axis_label_text_font_size=size)

    def _annotate(self) -> None:
        whole, extra, look = self.current.drawing(), self.current.extra, self._store.state.look
        self._marks.show(whole)
        is_shown = look.mode != "present" or "legend" in look.shown
        keys = list(extra.legend) if extra and extra.legend else whole.keys_for(look.view)
        if look.view == "bifurcations":
            keys = [*(extra.legend if extra else ()), *whole.keys_for("all")]
        keys = keys if is_shown else []
        has_hint = look.mode == "explore" and not look.points and look.view not in ("3d", "time")
        basic.assign(
            self.footer,
            legend=list(map(legend_entry, keys)),
            hint=_HINT if has_hint else "",
        )

    def _show_report(self) -> None:
        """After a refusal no picture follows, and the browser must stop waiting for one."""
        if self._store.report and self._store.report.is_refusal:
            self.show()
        self._show_status()

    def _show_status(self) -> None:
        report = self.current.status()
        self._status.tags = [{"text": subscripts(report.text), "share": report.progress}]

    def _arrangement(self, scene: Scene) -> dict[str, Any]:
        look = self._store.state.look
        has_histogram = look.beside == "chaos" and look.view != "bifurcations"
        return {
            "slots": [slot for slot in self._plots if look.view in ("all", "bifurcations", slot)],
            "extra_slot": "edges" if has_histogram else None,
            "is_shared": look.view == "bifurcations",
            **captions(scene, look),
            "message": self._refusal() and subscripts(self._refusal()),
            # The browser then takes the ticks' colour from the page again.
            "is_dark": self.is_dark,
        }


def _pane(figure: Any) -> pn.pane.Bokeh:
    # In a notebook, Panel's own dispatch leaves the document held, and so loses whatever change
    # came in one message with a plot's. The session pushes for us.
    return pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0, autodispatch=False)
