"""The top of the sidebar: the preset, what it shows, and its equations."""

import functools
from dataclasses import replace

import panel as pn

from ldcore.systems import catalogue

from ..model.model import Model
from ..state.data import Request, data_folder, listing
from ..state.description import Description
from ..state.state import OWN, State, preset_state
from ..state.wording import formulas_markup, markup
from ..widgets import basic
from .data import Choices, described

_DATA = "data:"


class About:
    def __init__(self, model: Model) -> None:
        self._picker = pn.widgets.Select(label="Preset", groups=_topics(), **basic.field_style())
        basic.on_change(self._picker, lambda name: model.edit(functools.partial(_chosen, name)))
        restore = basic.button(
            "Restore", lambda: model.edit(State.restored), hint="Restore the preset", icon="⟲"
        )
        self._words, self._formulas, self._choices = basic.text(), basic.pane(), Choices(model)
        self._sections = pn.widgets.RadioButtonGroup(visible=False, **basic.style("choices"))
        basic.on_change(self._sections, lambda name: model.enter("section", name))
        self.layout = basic.column(
            basic.row(self._picker, restore),
            self._words,
            self._formulas,
            self._choices.layout,
            self._sections,
        )
        model.follow(self._show)

    def _show(self, description: Description) -> None:
        state, scene = description.state, description.state.scene
        data = None if state.pending else scene.system.data
        self._show_picker(state)
        words = described(description) if data else _words(description)
        basic.show(self._words, "" if state.pending else markup(words))
        basic.show(self._formulas, "" if state.pending else formulas_markup(description.formulas))
        self._choices.show(Request.of(data) if data and data.files else None)
        sections = {
            f"{name}: {', '.join(section['slice']['axes'])}": name
            for name, section in scene.sections.items()
        }
        basic.assign(self._sections, options=sections, visible=bool(sections))
        basic.assign(self._sections, value=scene.section)

    def _show_picker(self, state: State) -> None:
        groups, value = dict(_topics()), state.preset if state.entry else OWN
        if names := listing():
            groups["Data on this server"] = {name: _DATA + name for name in names}
        data = None if state.entry else state.scene.system.data
        if state.pending or data:
            request = state.pending.request if state.pending else data and Request.of(data)
            is_listed = (
                request and request.folder == data_folder() and request.link["data"] in names
            )
            value = _DATA + request.names[0] if request and is_listed else OWN
        if (entry := state.entry) and not state.pending and state.title != entry.title:
            titles = groups[entry.topic].items()
            groups[entry.topic] = {state.title if x == value else k: x for k, x in titles}
        if value == OWN:
            # Bokeh tells options apart by label, and an upload may have a listed file's name.
            label = f"{state.title} " if state.title in names else state.title
            groups["Your own"] = {label: OWN}
        basic.assign(self._picker, groups=groups)
        basic.assign(self._picker, value=value)


def _words(description: Description) -> str:
    state, notices = description.state, description.notices
    if not (entry := state.entry):
        return " ".join([*notices, "This is how your equations were read:"])
    if state.scene.slice.axes != preset_state(state.preset).scene.slice.axes:
        return " ".join(["This is the preset's system, on another slice.", *notices])
    figure = [f"Figure {entry.figure} of the paper."] if entry.figure else []
    return " ".join([*figure, entry.about, *notices])


def _chosen(name: str, state: State) -> State:
    if name.startswith(_DATA):
        return state.with_data(Request.in_link({"data": name.removeprefix(_DATA)}))
    return replace(state, pending=None) if name == OWN else state.with_preset(name)


@functools.cache
def _topics() -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = {}
    for entry in catalogue.presets().values():
        groups.setdefault(entry.topic, {})[entry.title] = entry.name
    return groups
