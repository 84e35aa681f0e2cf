"""A state as a link's query, which holds only what differs from the preset."""

from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import urlencode

from ldcore import InputError, catalogue, settings
from ldcore.files.scene_file import check_version

from . import look
from .state import State, preset_state

# A link without `version` is version 1. A later one must say so if it adds keys, because a bare
# key that is not reserved here names a parameter.
VERSION = 1
_RESERVED = ("preset", "version", "theme", *look.KEYS)
_MOST_PROBLEMS = 6


def to_query(state: State) -> str:
    base = preset_state(state.preset)
    found = {"preset": state.preset} | settings.differences(state.scene, base.scene, _RESERVED)
    usual = base.with_scene(state.scene).look.written()
    found |= {key: text for key, text in state.look.written().items() if text != usual[key]}
    return urlencode(found, safe=",'()*/^[]")


def from_query(arguments: Mapping[str, str]) -> tuple[State, list[str]]:
    """The state with every good value applied, and a message for each bad one."""
    state, problems = preset_state(catalogue.OPENING_PRESET), []
    for key in sorted(arguments, key=lambda k: (k != "preset", k in look.KEYS, settings.rank(k))):
        try:
            if key == "version":
                check_version(settings.read_number(key, arguments[key]), VERSION)
            elif not (key == "theme" or key.startswith(("bokeh-", "utm_"))):
                state = state.changed(key, arguments[key])
        except InputError as error:
            problems.append(settings.blamed(key, error))
    if state.entry is None or "axes" in arguments:
        state = replace(state, home=state.scene)
    try:
        state = state.settled()
    except InputError as error:
        state = state.looking(balanced=False).settled()
        problems.append(settings.blamed("balanced", error))
    return state, problems[:_MOST_PROBLEMS]
