"""Edits of a state that step through slides, or change a lesson."""

from dataclasses import replace
from typing import Any

from ldcore.files.lessons import Lesson, Slide, built_in
from ldcore.systems import catalogue

from .links import on_slide, to_query
from .state import State


def stepped(state: State, step: int) -> State:
    """The next or the previous slide. Without a lesson, the presets and one's own system are."""
    if state.lesson:
        number = state.slide + step
        return on_slide(state, number) if 0 <= number < len(state.lesson.slides) else state
    own = state.own if state.entry else replace(state, own=None)
    deck: list[str | None] = list(catalogue.presets())
    if own:
        deck.insert(deck.index(own.preset) + 1, None)
    name = deck[(deck.index(state.preset if state.entry else None) + step) % len(deck)]
    if own and name is None:
        return own.looking(mode=state.look.mode, shown=state.look.shown)
    return replace(state, own=own).with_preset(str(name))


def own_lesson(state: State) -> Lesson | None:
    """The last one that was written or opened, and is not built in."""
    return state.own_lesson if state.lesson in (None, *built_in().values()) else state.lesson


def with_lesson(state: State, lesson: Lesson | None) -> State:
    """On its first slide. A slide that cannot be shown is named now, and not in the lecture."""
    state = replace(state, lesson=lesson, slide=0, own_lesson=own_lesson(state))
    for number in reversed(range(len(lesson.slides) if lesson else 0)):
        state = on_slide(state, number)
    return state


def with_view_added(state: State) -> State:
    lesson, slide = state.lesson, Slide(_link(state), state.title)
    if lesson is None:
        return replace(state, lesson=Lesson("My lesson", (slide,)), slide=0)
    place = state.slide + 1
    return _with_slides(state, [*lesson.slides[:place], slide, *lesson.slides[place:]], place)


def with_slide_changed(state: State, **changes: Any) -> State:
    slides = list(state.lesson.slides if state.lesson else ())
    if slides:
        slides[state.slide] = replace(slides[state.slide], **changes)
    return _with_slides(state, slides, state.slide)


def with_view_kept(state: State) -> State:
    return with_slide_changed(state, link=_link(state))


def with_slide_moved(state: State, step: int) -> State:
    slides, place = list(state.lesson.slides if state.lesson else ()), state.slide + step
    if not 0 <= place < len(slides):
        return state
    slides.insert(place, slides.pop(state.slide))
    return _with_slides(state, slides, place)


def without_slide(state: State) -> State:
    slides = [
        one for k, one in enumerate(state.lesson.slides if state.lesson else ()) if k != state.slide
    ]
    state = _with_slides(state, slides, max(0, state.slide - 1))
    return on_slide(state, state.slide) if slides else state


def _with_slides(state: State, slides: list[Slide], number: int) -> State:
    lesson = replace(state.lesson, slides=tuple(slides)) if slides and state.lesson else None
    return replace(state, lesson=lesson, slide=number)


def _link(state: State) -> str:
    return to_query(replace(state, lesson=None).looking(mode="explore", shown=("legend",)))
