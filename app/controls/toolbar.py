"""The header's buttons, and the row above the plots: which view, and the actions on it."""

from functools import partial

from ldcore.drawing import VIEWS, has_space, panels
from ldcore.suggest import advice

from .. import teaching
from ..jobs.engine import Engine
from ..jobs.transfers import Transfers
from ..snapshot import Snapshot
from ..state import State
from ..store import UNDOING, Store
from .items import Items, button, editing, group

_ZOOM = 2
_FIT = "Chooses a window, times and an escape region that suit this system"
_REAL = "Recomputes at a longer τ and in a wider escape region. A curve that moves is an artefact."
_PLAY = "Runs t₀ through one period of the forcing, or through the data's dates"


def header(state: State, store: Store, transfers: Transfers) -> Items:
    history, switch = store.history, editing(State.in_other_mode)
    steps = [
        button(
            "Undo",
            lambda _: store.edit(history.undo, gesture=UNDOING),
            "Undo (Ctrl+Z)",
            icon="↶",
            disabled=not history.past,
        ),
        button(
            "Redo",
            lambda _: store.edit(history.redo, gesture=UNDOING),
            "Redo (Ctrl+Shift+Z)",
            icon="↷",
            disabled=not history.future,
        ),
    ]
    mode = button("Present", switch, "One large view, for a projector")
    if state.look.mode == "present":
        mode = button(
            "Exit",
            editing(lambda state: state.in_other_mode() if state.look.mode == "present" else state),
            "Escape",
        )
    return [
        group("History", steps),
        mode | {"style": "wide"},
        button("Copy link", transfers.copy_link),
    ]


def toolbar(snapshot: Snapshot, engine: Engine) -> Items:
    state, look = snapshot.state, snapshot.state.look
    is_presented = look.mode == "present"
    offered = {
        "3d": has_space(state.scene),
        "all": not is_presented or state.lesson,
        "time": look.points,
    }
    names = {view: panel.name for view, panel in panels(state.scene, look).items()}
    found = _slides() if is_presented or state.lesson else []
    views = [
        button(
            names.get(view, label),
            editing(partial(State.looking, view=view)),
            pressed=view == look.view,
        )
        for view, label in VIEWS.items()
        if offered.get(view, True)
    ]
    found.append(group("View", views))
    if look.view not in ("3d", "time"):
        zoom = [
            button("Zoom in", editing(lambda state: state.zoomed(1 / _ZOOM)), "Zoom in", icon="+"),
            button("Zoom out", editing(lambda state: state.zoomed(_ZOOM)), "Zoom out", icon="−"),
            button("Reset zoom", editing(State.at_home)),
            button("Fit", editing(State.fitted), _FIT),
        ]
        checking = snapshot.checked is not None
        found.append(group("Zoom", zoom))
        if not state.scene.is_line and look.beside == "none":
            found.append(
                button("Is it real?", lambda _: engine.check_reality(not checking), _REAL, checking)
            )
    if advice.film_times(state.scene):
        found.append(
            button(
                "Play", lambda _: engine.film.play(not snapshot.playing), _PLAY, snapshot.playing
            )
        )
    if state.scene.system.is_random:
        another = editing(lambda state: state.changed("scene.seed", str(state.scene.seed + 1)))
        found.append(button("New path", another, "Draws another path of the noise"))
    if look.points or look.between:
        found.append(button("Clear trajectories", editing(State.without_points)))
    if snapshot.summary.runaways and not state.scene.is_bounded:
        found.append(button("Set an escape radius", editing(State.with_escape_radius)))
    return found + [group("Beside the plot", _shown(state))] * is_presented


def _slides() -> Items:
    steps = (("Previous", -1, "Page Up"), ("Next", 1, "Page Down"))
    buttons = [
        button(label, editing(partial(teaching.stepped, step=step)), key)
        for label, step, key in steps
    ]
    return [group("Slides", buttons)]


def _shown(state: State) -> Items:
    def switch(name: str, state: State) -> State:
        return state.looking(shown=tuple(sorted(set(state.look.shown) ^ {name})))

    return [
        button(name.title(), editing(partial(switch, name)), pressed=name in state.look.shown)
        for name in ("equations", "legend")
    ]
