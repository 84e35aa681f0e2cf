"""A state as a link's query, which holds only what differs from the preset."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from ldcore import InputError, advice, settings
from ldcore.drawing import LATER_KEYS, OPTION_KEYS, ViewOptions, ordinates, written_options
from ldcore.errors import quoted
from ldcore.files import lessons, scene_file
from ldcore.notation import MAX_CODE
from ldcore.notation.reader import without_comments
from ldcore.notation.tables import Table
from ldcore.runtime.arrays import Window
from ldcore.runtime.checks import whole
from ldcore.systems import catalogue
from ldcore.tabulated import MissingTables

from .data import UPLOADED, MissingUpload, Pending, Request, Uploads, is_upload
from .limits import limits
from .state import LOOK, State, preset_state

# A link without `version` is version 1. A bare key that is not reserved names a parameter, and so
# does one of the later keys if the system has such a parameter.
VERSION = 1
_OF_A_LESSON = ("lesson", "slide")
# These are read last, and yield their names to parameters too.
_LAST = (*_OF_A_LESSON, "home")
_RESERVED = ("preset", "version", "theme", *OPTION_KEYS, *_OF_A_LESSON)
_MOST_PROBLEMS = 6
# Longer addresses pass few proxies and mail programs.
_LONGEST_LESSON = 6000
# These apply at once, even while the data of a link waits.
_LAYOUT = ("mode", "view", "colours")


_NO_SETTINGS = "bokeh-", "utm_", settings.DATA, settings.TABLE


def to_query(state: State) -> str:
    keys = _pending_keys(state, state.pending) if state.pending else _view_keys(state)
    if state.lesson and fits_a_link(state.lesson):
        own = {"lesson": lessons.packed(state.lesson), "slide": str(state.slide + 1)}
        keys |= own if state.pending else _prefixed(state, own)
    return urlencode(keys, safe=",'()*/^[]:")


def _view_keys(state: State) -> dict[str, str]:
    base, keys = preset_state(state.preset), {"preset": state.preset}
    if (data := state.scene.system.data) and not state.entry:
        keys |= settings.of_data(state.scene, Path())
        if is_upload(data):
            keys["data"] = UPLOADED + keys["data"]
        usual = written_options(ViewOptions())
    else:
        keys |= settings.differences(state.scene, base.scene, _RESERVED)
        if len(keys.get("equations", "")) > MAX_CODE:
            # Long comments would make the address longer than servers accept.
            keys["equations"] = without_comments(keys["equations"])
        usual = written_options(base.with_scene(state.scene).look)
    options = {key: text for key, text in written_options(state.look).items() if text != usual[key]}
    if not data and state.home.window != _usual_home(state):
        options["home"] = settings.write_value(state.home.window)
    return keys | _prefixed(state, options)


def _pending_keys(state: State, pending: Pending) -> dict[str, str]:
    keys = {k: x for k, x in pending.keys.items() if k not in (*_LAYOUT, *_OF_A_LESSON, "theme")}
    usual, options = written_options(ViewOptions()), written_options(state.look)
    return keys | {key: options[key] for key in _LAYOUT if options[key] != usual[key]}


def _prefixed(state: State, keys: dict[str, str]) -> dict[str, str]:
    taken = set(state.scene.system.parameters) & {*LATER_KEYS, *_LAST}
    return {LOOK + key if key in taken else key: text for key, text in keys.items()}


def _usual_home(state: State) -> Window:
    """The window that Reset zooms back to, unless a link says otherwise."""
    scene, usual = state.scene, preset_state(state.preset).scene
    if state.entry and scene.slice.axes == usual.slice.axes:
        return usual.window
    for name, section in scene.sections.items():
        if tuple(section["slice"]["axes"]) == scene.slice.axes:
            return scene.on_section(name).window
    return scene.window


def fits_a_link(lesson: lessons.Lesson) -> bool:
    return len(lessons.packed(lesson)) <= _LONGEST_LESSON


def from_query(
    arguments: Mapping[str, str], uploads: Uploads | None = None
) -> tuple[State, list[str]]:
    """The state with every good value applied, and a message for each bad one."""
    state = replace(preset_state(catalogue.OPENING_PRESET), uploads=uploads)
    problems, last, has_stopped = list[str](), dict[str, str](), False
    for key in sorted(arguments, key=_rank):
        is_parameter = key in state.scene.system.parameters
        try:
            if key.removeprefix(LOOK) in _LAST and not is_parameter:
                last[key.removeprefix(LOOK)] = arguments[key]
            elif has_stopped and key not in _LAYOUT:
                continue  # the other keys would make no sense of a preset
            elif key == "data" and not is_parameter:
                has_stopped = True
                state = _with_data(state, arguments)
                has_stopped = state.pending is not None
            elif key == "equations":
                state = _with_equations(state, arguments)
                has_stopped = state.pending is not None
            elif key == "version":
                scene_file.check_version(settings.read_number(key, arguments[key]), VERSION)
            elif not (key == "theme" or key.startswith(_NO_SETTINGS)):
                state = state.changed(key, arguments[key])
        except InputError as error:
            problems.append(settings.blamed(key, error))
    for key, apply in (("home", _with_home), ("lesson", _with_lesson)):
        try:
            state = apply(state, last, arguments)
        except InputError as error:
            problems.append(settings.blamed(key, error))
    offered = {"over": advice.continuable(state.scene), "variable": ordinates(state.scene)}
    for key, names in offered.items():
        if getattr(state.look, key) not in (None, *names):
            choices = ", ".join(names) or "nothing here"
            problems.append(
                f"{key} must be one of {choices}, not {quoted(getattr(state.look, key))}."
            )
    try:
        state = state.settled()
    except InputError as error:
        state = state.looking(balanced=False).settled()
        problems.append(settings.blamed("balanced", error))
    return state, problems[:_MOST_PROBLEMS]


def _rank(key: str) -> tuple[bool, bool, float]:
    """Data comes just after the equations, which may have a parameter of that name."""
    return key != "preset", key in OPTION_KEYS, 0.5 if key == "data" else settings.rank(key)


def _with_equations(state: State, arguments: Mapping[str, str]) -> State:
    tables = state.uploads.tables_in(arguments) if state.uploads else {}
    try:
        if {"preset", "window"} & set(arguments):
            return state.with_equations(arguments["equations"], tables)
        # The page always writes a preset, so this link was typed, and needs a scene.
        return state.looking(overlays=()).with_typed(arguments["equations"], tables)
    except MissingTables as error:
        limits().check_tables(())
        return replace(state, pending=Pending(link=tuple(arguments.items()), table=error.tables[0]))


def asking_for(state: State, table: Table, text: str | None = None) -> State:
    """Waiting for a table: one that a typed `text` declares, or another in place of this one."""
    limits().check_tables(())
    keys = arguments_of(to_query(replace(state, pending=None)))
    if text is not None:
        keys = {k: x for k, x in keys.items() if k in _LAYOUT or k.startswith(settings.TABLE)}
        keys["equations"] = text
    keys.pop(settings.TABLE + table.name, None)
    return replace(state, pending=Pending(link=tuple(keys.items()), table=table))


def _with_data(state: State, arguments: Mapping[str, str]) -> State:
    try:
        state = state.with_data(Request.in_link(arguments, state.uploads))
    except MissingUpload as error:
        state = replace(state, pending=Pending(missing=error.names))
    if state.pending:
        return replace(state, pending=replace(state.pending, link=tuple(arguments.items())))
    return state


def _with_home(state: State, last: Mapping[str, str], arguments: Mapping[str, str]) -> State:
    if state.scene.system.data:
        return state
    home = state.scene if state.entry is None or "axes" in arguments else state.home
    window = settings.read_pairs("home", last["home"]) if "home" in last else _usual_home(state)
    return replace(state, home=home.replace(window=window))


def _with_lesson(state: State, last: Mapping[str, str], arguments: Mapping[str, str]) -> State:
    if "lesson" not in last:
        return state
    lesson = lessons.unpacked(last["lesson"])
    number = settings.read_number("slide", last.get("slide", "1"))
    slide = whole("slide", number, 1, len(lesson.slides)) - 1
    state = replace(state, lesson=lesson, slide=slide, original=lesson)
    return state if "preset" in arguments or state.pending else on_slide(state, state.slide)


def arguments_of(query: str) -> dict[str, str]:
    return dict(parse_qsl(query, keep_blank_values=True))


def opened(state: State, arguments: Mapping[str, str]) -> State:
    """The view of a link, for a visitor who keeps their own lessons and uploads."""
    shown, problems = from_query(arguments, state.uploads)
    notice = "\n".join(["Part of this link was left out:", *problems]) if problems else ""
    is_known = shown.lesson in (None, state.lesson, *state.shelf)
    shown = replace(shown, original=state.original) if is_known else shown
    return replace(shown, own=state.own, shelf=shelved(state, shown.lesson), notice=notice)


def resumed(state: State) -> State:
    """Tries again to show the view that waits, with what has been chosen or uploaded since."""
    assert state.pending is not None
    shown = opened(state, _pending_keys(state, state.pending))
    return shown.with_belongings_of(state)


def shelved(state: State, shown: lessons.Lesson | None) -> tuple[lessons.Lesson, ...]:
    """The visitor's own lessons that are put aside when `shown` takes the present one's place."""
    others = (None, shown, *lessons.built_in().values())
    return tuple(
        one for one in dict.fromkeys((*state.shelf, state.lesson)) if one and one not in others
    )


def on_slide(state: State, number: int) -> State:
    """That slide of the state's lesson, in the same mode. What is good in a bad one is shown."""
    assert state.lesson is not None
    arguments = arguments_of(state.lesson.slides[number].link)
    # A pasted address may name a lesson itself.
    own = {key: x for key, x in arguments.items() if key.removeprefix(LOOK) not in _OF_A_LESSON}
    shown, problems = from_query(own, state.uploads)
    shown = shown.looking(mode=state.look.mode, shown=state.look.shown).with_belongings_of(state)
    problem = f"Slide {number + 1}: {problems[0]}" if problems else ""
    return replace(shown, slide=number, slide_problem=problem)


def shown_slide(state: State) -> lessons.Slide | None:
    """The lesson's slide, unless another system has been chosen since."""
    if not state.lesson:
        return None
    slide = state.lesson.slides[state.slide]
    return slide if state.slide_problem or _has_system_of(state, arguments_of(slide.link)) else None


def _has_system_of(state: State, arguments: Mapping[str, str]) -> bool:
    system = state.scene.system
    if text := arguments.get("equations"):
        is_same = text == system.text or without_comments(text) == without_comments(system.text)
        return is_same and not state.pending
    if listed := arguments.get("data"):
        names = state.pending.names if state.pending else system.data and system.data.names(Path())
        return tuple(listed.removeprefix(UPLOADED).split("|")) == tuple(names or ())
    entry = catalogue.presets().get(arguments.get("preset", catalogue.OPENING_PRESET))
    return bool(entry and not state.pending and entry.system == system.name)
