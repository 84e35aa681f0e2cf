"""A state as a link's query, which holds only what differs from the preset."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from ldcore import InputError, settings
from ldcore.drawing import LATER_KEYS, OPTION_KEYS, ViewOptions, written_options
from ldcore.files import lessons, scene_file
from ldcore.runtime.checks import whole
from ldcore.systems import catalogue

from .data import UPLOADED, Request, is_upload
from .state import LOOK, State, preset_state

# A link without `version` is version 1. A bare key that is not reserved names a parameter, and so
# does one of the later keys if the system has such a parameter.
VERSION = 1
_OF_A_LESSON = ("lesson", "slide")
_RESERVED = ("preset", "version", "theme", *OPTION_KEYS, *_OF_A_LESSON)
_MOST_PROBLEMS = 6
# Longer addresses pass few proxies and mail programs.
_LONGEST_LESSON = 6000
# These have equations read or a saddle sought, which must not happen on the server's event loop.
_SLOW = ("equations", "balanced", "lesson", "look.lesson", "data")
_LAYOUT = ("preset", "mode", "view", "colours")


def to_query(state: State) -> str:
    base = preset_state(state.preset)
    if (data := state.scene.system.data) and not state.entry:
        found, usual = settings.of_data(state.scene, Path()), written_options(ViewOptions())
        found = (
            {"preset": state.preset} | found | {"data": UPLOADED * is_upload(data) + found["data"]}
        )
    else:
        found = {"preset": state.preset} | settings.differences(state.scene, base.scene, _RESERVED)
        usual = written_options(base.with_scene(state.scene).look)
    looks = {key: text for key, text in written_options(state.look).items() if text != usual[key]}
    if state.lesson and fits_a_link(state.lesson):
        looks |= {"lesson": lessons.packed(state.lesson), "slide": str(state.slide + 1)}
    taken = set(state.scene.system.parameters) & {*LATER_KEYS, *_OF_A_LESSON}
    found |= {LOOK * (key in taken) + key: text for key, text in looks.items()}
    return urlencode(found, safe=",'()*/^[]:")


def fits_a_link(lesson: lessons.Lesson) -> bool:
    return len(lessons.packed(lesson)) <= _LONGEST_LESSON


def from_query(arguments: Mapping[str, str]) -> tuple[State, list[str]]:
    """The state with every good value applied, and a message for each bad one."""
    state, problems, taught = preset_state(catalogue.OPENING_PRESET), list[str](), {}
    for key in sorted(arguments, key=_rank):
        try:
            if key == "data" and key not in state.scene.system.parameters:
                state = state.with_data(Request.in_link(arguments))
                if state.question:
                    return state, problems
            elif key == "version":
                scene_file.check_version(settings.read_number(key, arguments[key]), VERSION)
            elif (
                key.removeprefix(LOOK) in _OF_A_LESSON and key not in state.scene.system.parameters
            ):
                taught[key.removeprefix(LOOK)] = arguments[key]
            elif not (key == "theme" or key.startswith(("bokeh-", "utm_", settings.DATA))):
                state = state.changed(key, arguments[key])
        except InputError as error:
            problems.append(settings.blamed(key, error))
            if key == "data" and key not in state.scene.system.parameters:
                break  # the other keys would make no sense of a preset
    if (state.entry is None and not state.suggested) or "axes" in arguments:
        state = replace(state, home=state.scene)
    try:
        if "lesson" in taught:
            lesson = lessons.unpacked(taught["lesson"])
            number = settings.read_number("slide", taught.get("slide", "1"))
            state = replace(
                state, lesson=lesson, slide=whole("slide", number, 1, len(lesson.slides)) - 1
            )
            state = state if "preset" in arguments else on_slide(state, state.slide)
    except InputError as error:
        problems.append(settings.blamed("lesson", error))
    try:
        state = state.settled()
    except InputError as error:
        state = state.looking(balanced=False).settled()
        problems.append(settings.blamed("balanced", error))
    return state, problems[:_MOST_PROBLEMS]


def _rank(key: str) -> tuple[bool, bool, float]:
    """Data comes just after the equations, which may have a parameter of that name."""
    return key != "preset", key in OPTION_KEYS, 0.5 if key == "data" else settings.rank(key)


def arguments_of(query: str) -> dict[str, str]:
    return dict(parse_qsl(query, keep_blank_values=True))


def on_slide(state: State, number: int) -> State:
    """That slide of the state's lesson, in the same mode."""
    assert state.lesson is not None
    arguments = arguments_of(state.lesson.slides[number].link)
    # A pasted address may name a lesson itself.
    shown, problems = from_query(
        {key: text for key, text in arguments.items() if key.removeprefix(LOOK) not in _OF_A_LESSON}
    )
    if problems:
        raise InputError(f"Slide {number + 1}: {problems[0]}")
    shown = shown.looking(mode=state.look.mode, shown=state.look.shown)
    return replace(shown.in_the_lecture_of(state), slide=number)


def shown_slide(state: State) -> lessons.Slide | None:
    """The lesson's slide, unless another system has been chosen since."""
    if not state.lesson:
        return None
    slide = state.lesson.slides[state.slide]
    arguments = arguments_of(slide.link)
    entry = catalogue.presets().get(arguments.get("preset", catalogue.OPENING_PRESET))
    is_same_preset = entry and entry.system == catalogue.preset(state.preset).system
    has_own_system = "equations" in arguments or "data" in arguments
    return slide if is_same_preset and (state.entry or has_own_system) else None


def quick_part(arguments: Mapping[str, str]) -> Mapping[str, str]:
    """The whole link if it is quick to read, and otherwise what the page's layout needs."""
    entry = catalogue.presets().get(arguments.get("preset", ""))
    if entry and catalogue.system(entry.system).data:
        return {key: arguments[key] for key in _LAYOUT[1:] if key in arguments}
    if any(key in arguments for key in _SLOW):
        return {key: arguments[key] for key in _LAYOUT if key in arguments}
    return arguments


def left_out(problems: list[str]) -> str:
    return "\n".join(["Part of this link was left out:", *problems]) if problems else ""
