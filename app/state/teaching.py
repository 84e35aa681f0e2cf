"""Edits of a state that step through slides, or change a lesson."""

from dataclasses import replace
from typing import Any

from ldcore import InputError
from ldcore.files.lessons import MAX_BYTES, Lesson, Slide, dumps
from ldcore.systems import catalogue

from .links import on_slide, shelved, to_query
from .state import State

_MOST_PROBLEMS = 5


def stepped(state: State, step: int) -> State:
    """The next or the previous slide. Without a lesson, the presets and one's own system are."""
    if state.lesson:
        number = state.slide + step
        return on_slide(state, number) if 0 <= number < len(state.lesson.slides) else state
    own = state.own if state.entry else replace(state, own=None, shelf=())
    deck: list[str | None] = list(catalogue.presets())
    if own:
        deck.insert(deck.index(own.preset) + 1, None)
    name = deck[(deck.index(state.preset if state.entry else None) + step) % len(deck)]
    if own and name is None:
        shown = own.looking(mode=state.look.mode, shown=state.look.shown)
        return shown.with_belongings_of(state)
    return replace(state, own=own).with_preset(str(name))


def own_lessons(state: State) -> tuple[Lesson, ...]:
    """Those that were written or opened, and are not built in.

    The present one comes last, unless it is the `original` of an edited one, which comes first.
    """
    own = shelved(state, None)
    if not state.original or sum(one.title == state.original.title for one in own) < 2:
        return own
    return tuple(sorted(own, key=lambda one: one != state.original))


def with_lesson(state: State, lesson: Lesson | None) -> State:
    """On its first slide. A slide that cannot be shown is named now, and not in the lecture."""
    state = replace(state, lesson=lesson, slide=0, slide_problem="", shelf=shelved(state, lesson))
    problems = list[str]()
    for number in reversed(range(len(lesson.slides) if lesson else 0)):
        state = on_slide(state, number)
        problems.insert(0, state.slide_problem)
    return replace(state, notice="\n".join(list(filter(None, problems))[:_MOST_PROBLEMS]))


def with_kept_lesson(state: State, lesson: Lesson, slide: int | None) -> State:
    """A lesson that the browser kept. `slide` is given if it was open, and too long for a link."""
    namesakes = [one for one in state.shelf if one.title == lesson.title]
    if namesakes and lesson == state.original:
        # The link holds the edited one, which the browser keeps after its original.
        state = replace(state, original=namesakes[0])
    if slide is not None and state.lesson is None and 0 <= slide < len(lesson.slides):
        # Only with a lesson may all four views be presented.
        if state.had_all_views and state.look.mode == "present":
            state = state.looking(view="all")
        return replace(state, lesson=lesson, slide=slide)
    return replace(state, shelf=shelved(replace(state, shelf=(*state.shelf, lesson)), state.lesson))


def with_title(state: State, title: str) -> State:
    return replace(state, lesson=state.lesson and replace(state.lesson, title=title))


def with_view_added(state: State) -> State:
    lesson, slide = state.lesson, Slide(_link(state), state.title)
    if lesson is None:
        return replace(state, lesson=Lesson("My lesson", (slide,)), slide=0)
    place = state.slide + 1
    return _with_slides(state, [*lesson.slides[:place], slide, *lesson.slides[place:]], place)


def with_slide_changed(state: State, number: int, **changes: Any) -> State:
    """`number` is given, because typed text may arrive after another slide has been chosen."""
    slides = list(state.lesson.slides if state.lesson else ())
    if number < len(slides):
        slides[number] = replace(slides[number], **changes)
    return _with_slides(state, slides, state.slide)


def with_view_kept(state: State) -> State:
    return replace(with_slide_changed(state, state.slide, link=_link(state)), slide_problem="")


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
    return on_slide(state, state.slide) if slides else replace(state, slide_problem="")


def _with_slides(state: State, slides: list[Slide], number: int) -> State:
    lesson = replace(state.lesson, slides=tuple(slides)) if slides and state.lesson else None
    if lesson and len(dumps(lesson).encode()) > MAX_BYTES:
        raise InputError(f"A lesson may hold {MAX_BYTES:,} bytes. Begin another one.")
    return replace(state, lesson=lesson, slide=number)


def _link(state: State) -> str:
    return to_query(replace(state, lesson=None).looking(mode="explore", shown=("legend",)))
