"""The row above the plots: which view, and the actions on it."""

from functools import partial
from typing import Any

import panel as pn

from ldcore.drawing import second_parameters
from ldcore.drawing.diagram import AMPLITUDE, ordinates

from ..jobs.engine import Engine
from ..model.model import Model
from ..model.store import Change
from ..state import teaching
from ..state.description import Description
from ..state.diagrams import shown_request
from ..state.state import State
from ..widgets import basic

_ZOOM = 2
_FIT = "Chooses a window, times and an escape region that suit this system"
_REAL = "Recomputes at a longer τ and in a wider escape region. A curve that moves is an artefact."
_PAINT = "Makes the parameter an axis, and draws the diagram over the descriptor"
_ORBIT = "Seeks a periodic orbit near the newest trajectory, and draws its manifolds"
_PLAY = "Runs t₀ through one period of the forcing, or through the data's dates"


class Toolbar:
    """Most of its buttons are seldom on offer, so each is made when it first is."""

    def __init__(self, model: Model, engine: Engine) -> None:
        def button(label: str, change: Change, **more: str) -> Any:
            return basic.button(label, lambda: model.edit(change), **more)

        def choices(kind: Any, parameter: Any) -> Any:
            group = kind.from_param(parameter, description=None, **basic.style("choices"))
            return basic.with_changing_options(group)

        self._model, self._store = model, model.store
        self._makers = {
            "previous": lambda: button(
                "Previous", partial(teaching.stepped, step=-1), hint="Page Up"
            ),
            "next": lambda: button("Next", partial(teaching.stepped, step=1), hint="Page Down"),
            "view": lambda: choices(pn.widgets.RadioButtonGroup, model.param.view),
            "over": lambda: _short_select(model.param.over),
            "against": lambda: _short_select(model.param.against),
            "variable": lambda: _short_select(model.param.variable),
            "paint": lambda: button("Paint it", _over_the_diagram, hint=_PAINT),
            "plane": lambda: button("Back to phase space", State.in_phase_space),
            "in": lambda: button(
                "Zoom in", lambda s: s.zoomed(1 / _ZOOM), hint="Zoom in", icon="+"
            ),
            "out": lambda: button("Zoom out", lambda s: s.zoomed(_ZOOM), hint="Zoom out", icon="−"),
            "home": lambda: button("Reset zoom", State.at_home),
            "fit": lambda: button("Fit", State.fitted, hint=_FIT),
            "check": lambda: basic.toggle("Is it real?", engine.check_reality, hint=_REAL),
            "play": lambda: basic.toggle("Play", engine.film.play, hint=_PLAY),
            "path": lambda: button(
                "New path", _with_new_path, hint="Draws another path of the noise"
            ),
            "orbit": lambda: button("Find the orbit near this", State.with_orbit, hint=_ORBIT),
            "clear": lambda: button("Clear trajectories", State.without_points),
            "escape": lambda: button("Set an escape radius", State.with_escape_radius),
            "shown": lambda: choices(pn.widgets.CheckButtonGroup, model.param.shown),
        }
        self._widgets: dict[str, Any] = {}
        self.layout = pn.Row(margin=0, sizing_mode="stretch_width", css_classes=["toolbar"])
        model.follow(self._show)
        self._store.follow(lambda: self._show(model.description), "activity", "report")

    def _show(self, description: Description) -> None:
        state, scene, look = description.state, description.state.scene, description.state.look
        is_presented = look.mode == "present"
        has_plane = look.view in ("all", "forward", "backward", "total", "edges")
        has_diagram = look.view == "bifurcations"
        offers: dict[str, object] = dict.fromkeys(("in", "out", "home", "fit"), has_plane) | {
            "view": True,
            "over": has_diagram,
            "against": has_diagram and second_parameters(scene, look),
            "variable": has_diagram and not look.against and len(ordinates(scene)) > 1,
            "paint": has_diagram
            and not look.against
            and self._model.over in scene.system.parameters,
            "plane": scene.varied,
            "check": has_plane and not scene.is_line and look.has_edge_view,
            "play": description.has_film,
            "path": scene.system.is_random,
            "orbit": has_plane and state.can_seek_an_orbit,
            "clear": look.points or look.between or look.orbits,
            "escape": self._store.snapshot.summary.runaways and not scene.is_bounded,
            "shown": is_presented,
        }
        steps: dict[str, object] = dict.fromkeys(("previous", "next"), is_presented or state.lesson)
        offers = steps if state.pending else steps | offers
        if any(offers.get(name) and name not in self._widgets for name in self._makers):
            for name, make in self._makers.items():
                if offers.get(name) and name not in self._widgets:
                    self._widgets[name] = make()
            made = [self._widgets[name] for name in self._makers if name in self._widgets]
            self._store.layouts.fill(self.layout, made)
        for name, widget in self._widgets.items():
            basic.assign(widget, visible=bool(offers.get(name)))
        for name, is_on in zip(("play", "check"), self._store.activity, strict=True):
            if name in self._widgets and self._widgets[name].value != is_on:
                self._widgets[name].value = is_on


def _short_select(parameter: Any) -> Any:
    return pn.widgets.Select.from_param(
        parameter, description=None, width=None, **basic.style("inline")
    )


def _over_the_diagram(state: State) -> State:
    request, variable = shown_request(state)
    return state.with_axes(f"{request.name},{variable.removeprefix(AMPLITUDE)}").looking(view="all")


def _with_new_path(state: State) -> State:
    return state.changed("scene.seed", str(state.scene.seed + 1))
