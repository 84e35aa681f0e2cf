"""The drawer in which a lesson is chosen or written, and what a slide shows."""

from dataclasses import replace
from functools import partial

from ldcore.files import lessons

from .. import teaching
from ..links import fits_a_link, on_slide, shown_slide
from ..ranges import is_among, main_rows, short_key
from ..state import State
from . import items
from .items import Action, Edit, Items, editing

_MINE = "mine"
_ADD = "Adds what is on the screen as a slide, after this one"


def lesson_drawer(state: State, save: Action, upload: items.Item) -> Items:
    lesson, known = state.lesson, lessons.built_in()
    name = next((name for name in known if known[name] == lesson), _MINE if lesson else "")
    options = {"": "None"} | {name: one.title for name, one in known.items()}
    if own := teaching.own_lesson(state):
        options[_MINE] = own.title or "Untitled"
    add = items.button("Add this view", editing(teaching.with_view_added), _ADD)
    found = [items.choice("Lesson", name, options, Edit(_chosen))]
    if not lesson:
        return [*found, items.row(add, upload)]
    slides = [
        items.button(
            f"{k + 1}. {slide.title}",
            editing(partial(on_slide, number=k)),
            pressed=k == state.slide,
            key=f"slide {k}",
        )
        for k, slide in enumerate(lesson.slides)
    ]
    retitle = Edit(
        lambda state, title: replace(
            state, lesson=state.lesson and replace(state.lesson, title=title)
        )
    )
    too_long = items.text("This lesson is too long for a link, so save it and hand out its file.")
    return [
        *found,
        items.row(add, upload, items.button("Save lesson", save)),
        *[too_long] * (not fits_a_link(lesson)),
        items.entry("Lesson title", lesson.title, retitle),
        items.group("Slides", slides, "list"),
        *_slide_editor(state, lesson.slides[state.slide]),
    ]


def _chosen(state: State, name: str) -> State:
    lesson = teaching.own_lesson(state) if name == _MINE else lessons.built_in().get(name)
    return state if lesson == state.lesson else teaching.with_lesson(state, lesson)


def _slide_editor(state: State, slide: lessons.Slide) -> Items:
    rows = main_rows(state)
    keys = [
        short_key(row, rows)
        for row in rows
        if slide.sliders is None or is_among(row, slide.sliders, rows)
    ]

    def switch(key: str, state: State, on: bool) -> State:
        return teaching.with_slide_changed(
            state, sliders=tuple(k for k in keys if k != key) + (key,) * on
        )

    boxes = [
        items.check(row.label, key in keys, Edit(partial(switch, key))) | {"key": f"shows {key}"}
        for row, key in ((row, short_key(row, rows)) for row in rows)
    ]
    return [
        items.entry(
            "Slide title",
            slide.title,
            Edit(lambda state, x: teaching.with_slide_changed(state, title=x)),
        ),
        items.entry(
            "Note",
            slide.note,
            Edit(lambda state, x: teaching.with_slide_changed(state, note=x)),
            rows=3,
        ),
        items.group("Sliders on this slide", boxes, "row"),
        items.row(
            items.button(
                "Keep view",
                editing(teaching.with_view_kept),
                "Gives this slide what is on the screen",
            ),
            items.button("Earlier", editing(partial(teaching.with_slide_moved, step=-1))),
            items.button("Later", editing(partial(teaching.with_slide_moved, step=1))),
            items.button("Remove", editing(teaching.without_slide)),
        ),
    ]


def slide(state: State) -> Items:
    found, is_presented = [], state.look.mode == "present"
    if state.lesson and (shown := shown_slide(state)):
        place = f"{state.slide + 1}/{len(state.lesson.slides)}"
        found = [
            items.text(f"{place}  {shown.title}", "title", "heading"),
            items.text(shown.note, "note"),
        ]
    elif is_presented:
        found = [items.text(state.title, "title", "heading")]
    if is_presented and "equations" in state.look.shown:
        found.append(items.math(state.scene.system.typeset()))
    return found
