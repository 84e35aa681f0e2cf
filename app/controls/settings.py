"""The drawers that list settings: how the scene is shown, and how it is computed."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from ldcore import InputError
from ldcore import settings as scene_settings
from ldcore.notation.tables import Table
from ldcore.tabulated import MissingTables

from ..model.model import Model
from ..state.description import Description
from ..state.limits import limits
from ..state.links import asking_for
from ..state.state import State
from ..widgets import basic
from ..widgets.editor import Editor
from ..widgets.slider import Slider

_QUANTITIES = {
    "The descriptor": "none",
    "FTLE": "only ftle",
    "The descriptor and FTLE": "ftle",
    "Order and chaos": "chaos",
    "Fates and their times": "fates",
}
_THRESHOLDS = ("stable_threshold", "unstable_threshold")
_OF_NOISE = ("seed", "time_step", "paths")
_HELP = """Write x' = y, or x'' = -sin(x) - c*x', or H = p^2/2 + q^4 with damping = 0.1. Time is t.
c = 0.3 in [0, 1] makes a slider, and F = x^3/3 - x a helper. You can also paste LaTeX, \
Mathematica, MATLAB or an XPPAUT file."""


def appearance(model: Model) -> list[Any]:
    quantity = pn.widgets.Select(label="Show", options=_QUANTITIES, **basic.field_style())
    basic.on_change(quantity, lambda name: model.edit(lambda state: _showing(state, name)))
    overlays = pn.widgets.CheckBoxGroup.from_param(model.param.overlays, **basic.style())
    points = basic.Entry(model, "points")
    bisect = basic.button(
        "Find the boundary",
        lambda: model.edit(lambda state: state.looking(between=state.look.points[-2:])),
        hint="Bisects between the last two points, to where the trajectory's fate changes",
    )
    sliders = {
        key: Slider.of(model, model.param[key], key) for key in ("sensitivity", *_THRESHOLDS)
    }

    def show(description: Description) -> None:
        scene, look = description.state.scene, description.state.look
        quantity.value = "only ftle" if scene.integrand == "ftle" else look.beside
        # Without options, Panel makes one of the value.
        overlays.visible = bool(description.overlays)
        points.show()
        bisect.param.update(visible="basins" in description.overlays, disabled=len(look.points) < 2)
        for key, slider in sliders.items():
            slider.visible = (key in _THRESHOLDS) != (look.edges in ("portrait", "curves"))

    model.follow(show)
    return [
        quantity,
        basic.with_changing_options(overlays),
        points.layout,
        bisect,
        basic.select(model.param.edges),
        *sliders.values(),
        basic.row(basic.select(model.param.colours), basic.select(model.param.scale)),
        basic.select(model.param.aspect),
    ]


def _showing(state: State, name: str) -> State:
    integrand = "p-norm" if state.scene.integrand == "ftle" else state.scene.integrand
    state = state.changed("integrand", "ftle" if name == "only ftle" else integrand)
    return state.changed("look.beside", "none" if name == "only ftle" else name)


def computation(model: Model) -> list[Any]:
    typed = ("axes", "solve", "window", "resolution", "tolerance", "max_steps", *_OF_NOISE)
    entries = {name: basic.Entry(model, name) for name in (*typed, "escape_radius", "escape_box")}
    parts = {name: entry.layout for name, entry in entries.items()}
    own = basic.Entry(model, "integrand", "Your own integrand", "Such as x^2 + abs(y')")
    parts["own"] = own.layout
    parts |= {name: basic.select(model.param[name]) for name in ("sign", "integrand", "method")}

    def show(description: Description) -> None:
        scene, system = description.state.scene, description.state.scene.system
        own.show("" if scene.formula is None else scene.integrand)
        applies = {
            "own": limits().typing,
            "axes": not (scene.is_line or system.data),
            "solve": bool(system.solvable) and len(system.variables) > 2,
            "sign": scene.slice.solve is not None,
            "method": system.has_rates,
            "tolerance": system.has_tolerance,
            "max_steps": system.has_tolerance,
        } | dict.fromkeys(_OF_NOISE, system.is_random)
        for name, visible in applies.items():
            parts[name].visible = visible
        for entry in entries.values():
            entry.show()

    model.follow(show)
    rows = (
        ("axes", "solve"), ("sign",), ("window",), ("resolution",), ("integrand", "method"),
        ("own",),
        ("tolerance", "max_steps", *_OF_NOISE), ("escape_radius",), ("escape_box",),
    )  # fmt: skip
    return [basic.row(*(parts[name] for name in names)) for names in rows]


def equations(model: Model) -> list[Any]:
    def apply(text: str) -> None:
        def typed(state: State) -> State:
            """A problem is shown under the text, and not as a notice."""
            if text.rstrip() == scene_settings.present_equations(state.scene.system):
                return (
                    replace(state, pending=None) if state.pending and state.pending.table else state
                )
            try:
                return state.with_typed(text)
            except MissingTables as error:
                return asking_for(state, error.tables[0], text)
            except InputError as error:
                problem = str(error)
                model.store.on_page(lambda: editor.param.update(problem=problem))
                return state

        model.edit(typed)

    editor = Editor(apply)
    model.follow(lambda description: editor.param.update(value=description.equations))
    return [editor, _table_buttons(model), basic.text(_HELP)]


def _table_buttons(model: Model) -> Any:
    row, shown = basic.row(visible=False), list[Table]()

    def button(table: Table) -> Any:
        ask = partial(asking_for, table=table)
        return basic.button(f"Replace the table {table.name}…", lambda: model.edit(ask))

    def show(description: Description) -> None:
        state = description.state
        if (tables := [] if state.pending else list(state.scene.system.tables)) != shown:
            shown[:] = tables
            row.param.update(objects=list(map(button, tables)), visible=bool(tables))

    model.follow(show)
    return row
