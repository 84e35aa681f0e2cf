"""Keeps the view in the browser's address, and in its storage what is too long for that."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ldcore import InputError
from ldcore.files import lessons

from ..model.model import Model
from ..model.store import OPENING
from ..state import teaching
from ..state.links import arguments_of, fits_a_link, from_query, opened, shown_slide, to_query
from ..state.state import State

if TYPE_CHECKING:
    from ..page import Page


class Keeper:
    def __init__(self, model: Model, page: "Page") -> None:
        self._model, self._page, self._is_restored = model, page, False
        self._own: tuple[State | None, str | None] = None, None
        self.handlers: dict[str, Callable[[Any], object]] = {
            "link": self._go_back,
            "lesson": self._restore_lesson,
            "restored": self._restore_system,
        }

    def follow(self) -> None:
        self._model.follow(lambda _: self._keep())
        self._page.param.watch(lambda _: self._keep(), "is_dark")

    def _keep(self) -> None:
        state, browser = self._model.state, self._page.browser
        # Slides are no places to go back to, or Back could never leave a lesson.
        place = f"{state.preset} {hash(state.scene.system.identity)}"
        if shown_slide(state):
            place = "lesson"
        theme = "&theme=dark" if self._page.is_dark else ""
        browser.address = {"query": self._model.description.query + theme, "place": place}
        if not self._is_restored:
            return
        if state.own is not self._own[0]:
            self._own = state.own, to_query(replace(state.own, lesson=None)) if state.own else None
        browser.kept = {
            "lessons": list(map(lessons.packed, teaching.own_lessons(state))),
            "slide": state.slide if state.lesson and not fits_a_link(state.lesson) else None,
            "own": self._own[1],
        }

    def _go_back(self, message: dict[str, Any]) -> None:
        arguments = str(message["query"])
        self._model.edit(lambda state: self._page.fitted(opened(state, arguments_of(arguments))))

    def _restore_lesson(self, message: dict[str, Any]) -> None:
        def change(state: State) -> State:
            with contextlib.suppress(InputError):
                lesson = lessons.unpacked(str(message["lesson"]))
                return teaching.with_kept_lesson(state, lesson, message["slide"])
            return state

        self._model.edit(change, OPENING)

    def _restore_system(self, message: dict[str, Any]) -> None:
        query = message["own"]

        def change(state: State) -> State:
            self._is_restored = True
            if not query:
                return state
            return replace(state, own=from_query(arguments_of(str(query)), state.uploads)[0])

        self._model.edit(change, OPENING)
