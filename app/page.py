"""Lays out the controls and the plots for a model, in any mode and on any screen."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param

from .controls.about import About
from .controls.data import Question
from .controls.drawers import Drawers
from .controls.header import Header
from .controls.keeping import Keeper
from .controls.lessons import SlideText
from .controls.sliders import Sliders
from .controls.toolbar import Toolbar
from .jobs.engine import Engine
from .jobs.transfers import Transfers
from .model.model import Model
from .model.session import current_session
from .model.store import OPENING
from .state import teaching
from .state.state import State
from .state.wording import PRIMER, markup
from .views.plots import Plots
from .widgets import basic
from .widgets.browser import Browser
from .widgets.sources import source

_DOCK = """.sliders {
  display: grid !important; gap: 0 2em !important;
  grid-auto-rows: max-content; flex: none !important;
  grid-template-columns: repeat(auto-fit, minmax(min(100%, 15em), 1fr));
}"""


class Page(pn.viewable.Viewer):
    """`root` is empty until the page is `built`. Without a `height` it fills the window."""

    has_sidebar = param.Boolean(True, label="Sidebar")
    has_primer = param.Boolean(label="What am I seeing?")
    is_dark = param.Boolean(label="Dark theme")
    is_phone = param.Boolean()
    is_low = param.Boolean(doc="Whether it is a phone on its side.")

    def __init__(self, model: Model, height: int | None = None) -> None:
        super().__init__()
        self._model, self._store = model, model.store
        self._address, self._arranged = "", ("", False)
        handlers: dict[str, Callable[[Any], object]] = {
            "hello": self._greet,
            "shape": self._reshape,
            "undo": lambda _: self._after_the_film(model.undo),
            "redo": lambda _: self._after_the_film(model.redo),
            "next": lambda _: model.edit(partial(teaching.stepped, step=1)),
            "previous": lambda _: model.edit(partial(teaching.stepped, step=-1)),
            "exit": lambda _: model.edit(_exploring),
        }
        self.browser = Browser(handlers, owns_page=model.store.has_address)
        self._keeper = Keeper(model, self)
        handlers |= self._keeper.handlers
        self._engine = Engine(self._store)
        self.root = pn.Column(
            self.browser,
            margin=0,
            height=height,
            sizing_mode="stretch_width" if height else "stretch_both",
            css_classes=["loading"],
            stylesheets=[source("page.css")],
        )

    def __panel__(self) -> pn.Column:
        return self.root

    def built(self) -> "Page":
        for piece in (*self.pieces(), self._store.layouts.release):
            piece()
        return self

    def pieces(self) -> list[Callable[[], None]]:
        """The steps that build the page, in order. A server serves its other pages in between."""
        return [self._make_plots, self._make_controls, self._add_parts]

    def _make_plots(self) -> None:
        self._model.refresh()
        self.plots = Plots(self._store, self._engine)

    def _make_controls(self) -> None:
        model, store = self._model, self._store
        transfers = Transfers(store, self._engine.fields, self.browser.send)
        self._sliders, self._in_sidebar = Sliders(model).layout, basic.column()
        self._by_plots = basic.column(css_classes=["dock"])
        self._by_plots.stylesheets = [*self._by_plots.stylesheets, _DOCK]
        self._primer, self._notice = basic.text(), basic.row(css_classes=["notice"], visible=False)
        drawers = Drawers(model, transfers).layout
        above = self._primer, *SlideText(model).parts, Question(model, transfers).layout
        self._sidebar = basic.column(css_classes=["sidebar"])
        self._sidebar_parts = About(model).layout, self._in_sidebar, drawers
        self._parts = [
            Header(model, self, lambda: transfers.copy_link(self._address)).layout,
            self._sidebar,
            Toolbar(model, self._engine).layout,
            basic.column(*above, gap=4, css_classes=["above"]),
            self.plots.frames,
            self._by_plots,
            self.plots.footer,
            self._notice,
        ]
        model.follow(lambda _: self._arrange())
        self.param.watch(
            lambda *_: self._arrange(), [name for name in self.param if name != "name"]
        )
        store.follow(self._show_notice, "notice")
        if store.has_address:
            self._keeper.follow()

    def _add_parts(self) -> None:
        """All at once, since Panel's cards stop working when the root's children change again."""
        self.root.extend(self._parts)
        # The sidebar, and whatever an early result adds, wait for the browser's greeting.
        self._store.layouts.hold()
        self._store.layouts.fill(self._sidebar, list(self._sidebar_parts))

    def _after_the_film(self, action: Callable[[], None]) -> None:
        self._engine.film.abandon()
        action()

    def fitted(self, state: State) -> State:
        """A view that has just been opened, as this screen has room for it."""
        return state.on_a_phone() if self.is_phone else state

    def _greet(self, browser: dict[str, Any]) -> None:
        """The browser repeats this until it is welcomed."""
        if not pn.state.loaded:
            return
        self._store.session = self._store.session or current_session(self.root)
        self._reshape(browser)
        self._store.layouts.release()
        if not browser["shows_sidebar"]:
            return
        if not self._address:
            self._address = str(browser["page"])
            self._store.edit(self.fitted, OPENING)
        self.browser.send("welcome")

    def _reshape(self, shape: dict[str, Any]) -> None:
        self.param.update(is_phone=bool(shape["is_phone"]), is_low=bool(shape["is_low"]))

    def _arrange(self) -> None:
        state = self._model.state
        mode = state.look.mode
        if self._arranged != (mode, self.is_phone):
            self._arranged = mode, self.is_phone
            self.has_sidebar = mode == "explore" and not self.is_phone
        classes = {
            mode: True,
            "whole": self._store.has_address,
            "phone": self.is_phone,
            "low": self.is_low,
            "open": self.has_sidebar,
            "dark": self.is_dark,
            "steps": mode == "present" or state.lesson,
        }
        self.root.css_classes = [name for name, applies in classes.items() if applies]
        basic.show(self._primer, markup(PRIMER) if self.has_primer else "")
        # The sliders join the plots wherever the sidebar is out of the way.
        homes = self._in_sidebar, self._by_plots
        home, other = homes if self.has_sidebar and not self.is_phone else homes[::-1]
        if not home.objects:
            other.objects, home.objects = [], [self._sliders]
        if self.plots.is_dark != self.is_dark:
            self.plots.is_dark = self.is_dark
            self._store.on_page(self.plots.show)

    def _show_notice(self) -> None:
        if notice := self._store.notice:
            dismiss = basic.button(
                "Dismiss", lambda: self._store.publish(notice=""), "bare", icon="✕"
            )
            words = basic.pane(f'<div role="alert">{markup(notice)}</div>', "words")
            self._store.layouts.fill(self._notice, [words, dismiss])
        self._notice.visible = bool(notice)


def _exploring(state: State) -> State:
    return state.in_other_mode() if state.look.mode == "present" else state
