"""The drawer in which a lesson is chosen or written, and what a slide shows."""

from functools import partial
from typing import Any

import panel as pn

from ldcore.files import lessons
from ldcore.files.lessons import Lesson

from ..jobs.transfers import Transfers
from ..model.model import Model
from ..model.store import Change
from ..state import teaching
from ..state.description import Description
from ..state.links import fits_a_link, on_slide, shown_slide
from ..state.ranges import is_among, short_key
from ..state.state import State
from ..state.wording import formulas_markup, markup
from ..widgets import basic
from ..widgets.upload import Upload
from .files import patient_button

_ADD = "Adds what is on the screen as a slide, after this one"
_KEEP = "Gives this slide what is on the screen"
_TOO_LONG = "This lesson is too long for a link. This browser keeps it; to hand it out, save it."


class LessonDrawer:
    def __init__(self, model: Model, transfers: Transfers) -> None:
        def button(label: str, change: Change, hint: str = "") -> Any:
            return basic.button(label, lambda: model.edit(change), hint=hint)

        self._model, self._editor = model, _SlideEditor(model, -1)
        self._offered: dict[str, Lesson | None] = {}
        self._picker = pn.widgets.Select(label="Lesson", **basic.field_style())
        basic.on_change(self._picker, self._choose)
        self._title = _typed(model, pn.widgets.TextInput, "Lesson title", teaching.with_title)
        self._slides = pn.widgets.RadioButtonGroup(
            orientation="vertical", sizing_mode="stretch_width", **basic.style("choices", "list")
        )
        basic.on_change(self._slides, lambda k: model.edit(partial(_on_slide, k)))
        self._save = patient_button("Save lesson", transfers.save_lesson)
        page = patient_button("Save as a live page", transfers.save_lesson_page)
        page.loading = transfers.options.param.is_busy
        self._too_long, self._slide = basic.text(_TOO_LONG), basic.column()
        actions = basic.row(
            button("Keep view", teaching.with_view_kept, _KEEP),
            button("Earlier", partial(teaching.with_slide_moved, step=-1)),
            button("Later", partial(teaching.with_slide_moved, step=1)),
            button("Remove", teaching.without_slide),
            gap=4,
        )
        editing = self._title, self._slides, self._slide, actions
        self._lesson = basic.column(page, self._too_long, *editing)
        upload = Upload("Open a lesson…", transfers.open, model.store.complain)
        add = button("Add this view", teaching.with_view_added, _ADD)
        self.parts = [self._picker, basic.row(add, upload, self._save), self._lesson]
        model.follow(self._show)

    def _choose(self, label: str) -> None:
        lesson = self._offered.get(label)
        self._model.edit(lambda s: s if lesson == s.lesson else teaching.with_lesson(s, lesson))

    def _show(self, description: Description) -> None:
        state, lesson = description.state, description.state.lesson
        self._offered = {"None": None}
        for one in (*lessons.built_in().values(), *teaching.own_lessons(state)):
            label = one.title.strip() or "Untitled"
            while label in self._offered:
                label += " (yours)" if not label.endswith("(yours)") else " 2"
            self._offered[label] = one
        self._picker.options = list(self._offered)
        self._picker.value = next(label for label, one in self._offered.items() if one == lesson)
        self._save.visible = self._lesson.visible = lesson is not None
        if lesson is None:
            return
        self._too_long.visible = not fits_a_link(lesson)
        _put(self._title, lesson.title)
        self._slides.options = {f"{k + 1}. {one.title}": k for k, one in enumerate(lesson.slides)}
        self._slides.value = state.slide
        if self._editor.number != state.slide:
            self._editor = _SlideEditor(self._model, state.slide)
            self._slide.objects = self._editor.parts
        self._editor.show(description, lesson.slides[state.slide])


def _on_slide(number: int, state: State) -> State:
    return on_slide(state, number) if state.lesson and number < len(state.lesson.slides) else state


class _SlideEditor:
    """Each slide has widgets of its own, so that text on its way never lands in another."""

    def __init__(self, model: Model, number: int) -> None:
        def changed(key: str, state: State, value: object) -> State:
            return teaching.with_slide_changed(state, number, **{key: value})

        self.number = number
        self._title = _typed(model, pn.widgets.TextInput, "Slide title", partial(changed, "title"))
        self._note = _typed(model, pn.widgets.TextAreaInput, "Note", partial(changed, "note"))
        self._note.param.update(rows=3, max_length=lessons.LONGEST["note"])
        self._sliders = pn.widgets.CheckBoxGroup(inline=True, **basic.style())
        basic.on_change(
            basic.with_changing_options(self._sliders),
            lambda keys: model.edit(lambda s: changed("sliders", s, tuple(keys))),
        )
        caption = basic.text("Sliders on this slide", "soft")
        self.parts = [self._title, self._note, caption, self._sliders]

    def show(self, description: Description, slide: lessons.Slide) -> None:
        rows = description.rows
        _put(self._title, slide.title)
        _put(self._note, slide.note)
        self._sliders.options = {row.label.replace("_", ""): short_key(row, rows) for row in rows}
        self._sliders.value = [
            short_key(row, rows)
            for row in rows
            if slide.sliders is None or is_among(row, slide.sliders, rows)
        ]


def _typed(model: Model, kind: Any, label: str, change: Any) -> Any:
    """A box whose every key counts, so that a reload loses none. They are one step to undo."""
    box = kind(label=label, max_length=lessons.LONGEST["title"], **basic.field_style())
    return basic.on_change(
        box, lambda text: model.edit(lambda state: change(state, text), box), "value_input"
    )


def _put(box: Any, text: str) -> None:
    if box.value_input != text:
        box.param.update(value=text, value_input=text)


class SlideText:
    """What stands above the plots, or beside them while presenting."""

    def __init__(self, model: Model) -> None:
        self.parts = [
            basic.text("", "heading"), basic.text(), basic.text("", "problem"), basic.pane(),
        ]  # fmt: skip
        model.follow(self._show)

    def _show(self, description: Description) -> None:
        state = description.state
        is_presented = state.look.mode == "present"
        texts = [state.title if is_presented else "", "", state.slide_problem]
        if state.lesson and (slide := shown_slide(state)):
            texts[:2] = f"{state.slide + 1}/{len(state.lesson.slides)}  {slide.title}", slide.note
        formulas = description.formulas if is_presented and "equations" in state.look.shown else []
        contents = [*map(markup, texts), formulas_markup(formulas)]
        for part, content in zip(self.parts, contents, strict=True):
            basic.show(part, content)
