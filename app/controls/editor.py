"""The box in which equations are typed."""

from typing import Any

import panel_material_ui as mui

from ldcore import InputError
from ldcore.notation.tokens import MAX_LENGTH

from ..state import State
from ..store import Store
from . import bound

_HELP = """Write x' = y, or x'' = -sin(x) - c*x', or H = p^2/2 + q^4 with damping = 0.1.
c = 0.3 in [0, 1] makes a slider, and F = x^3/3 - x a helper. Time is t.
A slider keeps its place unless you change its value here."""


def editor_drawer(store: Store) -> list[Any]:
    box = mui.TextAreaInput(
        label="Equations", auto_grow=True, rows=5, max_rows=16, max_length=4 * MAX_LENGTH,
        sx={"& textarea": {"fontFamily": "monospace", "fontSize": 13}}, **bound.FIELD,
    )  # fmt: skip
    problem = bound.note()
    problem.styles = {"color": "#e5392f"}

    def apply() -> None:
        text = box.value_input or ""

        def edit(state: State) -> State:
            message = ""
            try:
                return state.changed("equations", text)
            except InputError as error:
                message = str(error)
                return state
            finally:
                store.on_page(lambda: problem.param.update(text=message))

        store.edit(edit)

    def read(state: State) -> str:
        return state.scene.system.text

    bound.bind(store, box, read, lambda _: None)
    box.param.watch(lambda _: apply(), "enter_pressed")
    return [
        box,
        problem,
        bound.button("Apply equations", apply, variant="contained"),
        bound.note(_HELP),
    ]
