"""The drawers that only list settings."""

from functools import partial

from ldcore.drawing import OVERLAYS, available, colours

from ..ranges import row, slider
from ..state import State
from . import items
from .items import Edit, Items, choice_of, entry_of

_EDGES = {
    "portrait": "Named portrait",
    "curves": "Curves",
    "gradient": "Gradient norm",
    "sobel": "Sobel",
    "laplacian": "Laplacian",
}
# Without equations to confirm them, the portrait is the curves.
_UNNAMED = {"portrait": "Curves"} | {key: _EDGES[key] for key in ("gradient", "sobel", "laplacian")}
_SCALES = {
    "clipped": "Linear, without the extreme 1%",
    "full": "Linear, minimum to maximum",
    "log": "Logarithmic",
}
_ASPECTS = {"auto": "Equal where the axes are alike", "equal": "Equal", "free": "Fill the space"}
_INTEGRANDS = {
    "p-norm": "p-norm: Σ|f|ᵖ",
    "arclength": "Arclength: ‖f‖",
    "action": "Action: Σ p dq/dt",
}
_OF_NOISE = {"seed": "Seed", "time_step": "Time step", "paths": "Paths"}
_QUANTITIES = {
    "none": "The descriptor",
    "only ftle": "FTLE",
    "ftle": "The descriptor and FTLE",
    "chaos": "Order and chaos",
}
_METHODS = {"auto": "Automatic", "explicit": "Explicit", "stiff": "Stiff"}


def overlays(state: State) -> Items:
    def switch(name: str, state: State, on: bool) -> State:
        names = {*state.look.overlays, name} if on else set(state.look.overlays) - {name}
        return state.changed("overlays", ",".join(names))

    offered = available(state.scene)
    found = [
        items.check(overlay.label, name in state.look.overlays, Edit(partial(switch, name)))
        for name, overlay in OVERLAYS.items()
        if name in offered
    ]
    found.append(
        entry_of(
            state, "points", "Trajectories from", "Click a view, or type pairs: 0.5, 0, 1, 0.2"
        )
    )
    bisect = items.button(
        "Find the boundary",
        items.editing(lambda state: state.looking(between=state.look.points[-2:])),
        "Bisects between the last two points, to where the trajectory's fate changes",
        disabled=len(state.look.points) < 2,
    )
    return found + [bisect] * ("basins" in offered)


def edges(state: State) -> Items:
    rows = [row(state, "sensitivity", "Sensitivity", 0, 1)]
    if state.look.edges not in ("portrait", "curves"):
        rows = [
            row(state, f"{kind}_threshold", f"{kind.title()} percentile", 50, 100)
            for kind in ("stable", "unstable")
        ]
    views = _EDGES if state.scene.system.has_portrait else _UNNAMED
    view = state.look.edges if state.look.edges in views else "portrait"
    shown = "only ftle" if state.scene.integrand == "ftle" else state.look.beside
    return [
        items.choice("Show", shown, _QUANTITIES, Edit(_showing)),
        items.choice("Edge view", view, views, items.setting("edges")),
        *map(slider, rows),
        choice_of(state, "colours", "Colour map", {name: name for name in colours.COLOUR_MAPS}),
        choice_of(state, "scale", "Colour scale", _SCALES),
    ]


def _showing(state: State, name: str) -> State:
    integrand = "p-norm" if state.scene.integrand == "ftle" else state.scene.integrand
    state = state.changed("integrand", "ftle" if name == "only ftle" else integrand)
    return state.changed("look.beside", "none" if name == "only ftle" else name)


def plane(state: State) -> Items:
    scene, found = state.scene, []
    momenta = [p for _, p in scene.system.pairs]
    if not (scene.is_line or scene.system.data):
        found.append(
            entry_of(state, "axes", "Axes", "Two of: " + ", ".join(scene.system.variables))
        )
    if len(momenta) > 1:
        hint = f"One of {', '.join(momenta)}; empty for a plain slice"
        found.append(
            items.entry(
                "Momentum solved from H = H₀",
                scene.slice.solve or "",
                Edit(State.with_momentum_solved),
                hint,
            )
        )
    if scene.slice.solve:
        found.append(
            choice_of(state, "sign", "Crossing direction", {"1": "Positive", "-1": "Negative"})
        )
    return [
        *found,
        entry_of(state, "window", "Window", "Left, right, bottom, top")
        | {"action": Edit(State.with_typed_window)},
        entry_of(state, "resolution", "Resolution", "Points a side, or across and up"),
        choice_of(state, "look.aspect", "Aspect", _ASPECTS),
    ]


def accuracy(state: State) -> Items:
    system = state.scene.system
    offered = {k: x for k, x in _INTEGRANDS.items() if k != "action" or not system.data}
    integrand = [choice_of(state, "integrand", "Integrand", offered)] * (
        state.scene.integrand in _INTEGRANDS
    )
    method = [choice_of(state, "scene.method", "Method", _METHODS)] * system.has_rates
    steps = [entry_of(state, "tolerance", "Tolerance"), entry_of(state, "max_steps", "Step limit")]
    if system.is_random:
        steps = [entry_of(state, f"scene.{key}", label) for key, label in _OF_NOISE.items()]
    return [
        *(
            items.row(*some)
            for some in (integrand + method, steps * (not system.is_discrete))
            if some
        ),
        entry_of(
            state, "escape_radius", "Escape radius", "Trajectories stop there; empty for none"
        ),
        entry_of(state, "escape_box", "Escape box", "Low, high for each variable; empty for none"),
    ]
