"""The page's header: presenting, stepping through the presets, and sharing."""

from functools import partial

import panel as pn

from ..state import State
from ..store import Store
from ..widgets import Text
from . import bound
from .bound import Action
from .share import share_button

_TITLE = {"font-size": "clamp(13px, 1.7vw, 30px)", "text-align": "center", "color": "white"}


def header(store: Store) -> pn.Row:
    def groups(state: State) -> dict[str, list[Action]]:
        switch = partial(store.edit, State.in_other_mode)
        if store.narrow:
            return {}
        if state.look.mode != "present":
            return {"Mode": [Action("Present", switch, hint="One large view, for a projector")]}
        steps = [
            Action(label, partial(store.edit, partial(State.stepped, step=step)), hint=key)
            for label, step, key in (("Previous", -1, "Page Up"), ("Next", 1, "Page Down"))
        ]
        return {"Presets": steps, "Mode": [Action("Exit", switch)]}

    def show(state: State) -> None:
        title.text = state.title if state.look.mode == "present" else ""

    title = Text(align="center", styles=_TITLE)
    store.follow(show)
    controls = [bound.buttons(store, groups, "narrow", sizing_mode=None), share_button(store)]
    for control in controls:
        control.param.update(align="center", styles={"color": "white", "--rule": "#fff8"})
    return pn.Row(
        title,
        *controls,
        sizing_mode="stretch_width",
        styles={"gap": "12px"},
    )
