"""Widgets that show one setting and edit it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import panel_material_ui as mui

from ..state import State
from ..store import Store
from ..widgets import Buttons, Sliders, Text

FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (8, 0)}
_BUTTON: dict[str, Any] = {"size": "small", "variant": "outlined", "margin": 3}


class Action(NamedTuple):
    """A button. `pressed` is None unless it is one that stays down."""

    label: str
    run: Callable[[], object]
    pressed: bool | None = None
    hint: str = ""


def bind(
    store: Store,
    widget: Any,
    read: Callable[[Any], Any],
    write: Callable[[Any], object],
    name: str = "state",
) -> Any:
    """Keeps the widget's value at `read` of the store's `name`, and gives `write` the visitor's.

    A choice that was refused goes back. Text that was refused stays, marked, until the setting
    changes.
    """
    shown: list[Any] = []
    showing, written, typed = False, False, isinstance(widget, mui.TextInput)

    def show(source: Any) -> None:
        nonlocal showing, written
        # `read` may change a picker's options, and with them its value.
        showing = True
        try:
            if shown != [value := read(source)] or not typed:
                shown[:], widget.value = [value], value
            if typed:
                refused = bool(store.notice) if written else widget.error_state
                widget.error_state = refused and widget.value != value
        finally:
            showing = written = False

    def heard(event: Any) -> None:
        nonlocal written
        if not showing:
            written = True
            write(event.new)

    store.follow(show, name)
    widget.param.watch(heard, "value")
    return widget


def choice(store: Store, key: str, label: str, options: Mapping[str, str] | Iterable[str]) -> Any:
    """`options` maps each value to its label."""
    labels = options if isinstance(options, Mapping) else {name: name for name in options}
    widget = mui.Select(
        label=label, options={text: value for value, text in labels.items()}, **FIELD
    )
    return bind(store, widget, lambda state: state.texts[key], lambda text: store.set(key, text))


def entry(store: Store, key: str, label: str, hint: str = "") -> Any:
    def read(state: State) -> str:
        return (state.texts[key] or "").replace("none", "").replace(",", ", ")

    widget = mui.TextInput(label=label, helper_text=hint, **FIELD)
    return bind(store, widget, read, lambda text: store.set(key, text))


def sliders(
    store: Store, rows: Callable[[State], list[Any]], *others: str, **options: Any
) -> Sliders:
    widget = Sliders(on_message=lambda message: store.set(*map(str, message)), **options)
    for name in ("state", *others):
        store.follow(lambda _: widget.param.update(rows=rows(store.state)), name)
    return widget


def button(label: str, action: Callable[[], object], **options: Any) -> Any:
    return mui.Button(label=label, on_click=lambda _: action(), **_BUTTON | options)


def buttons(
    store: Store, groups: Callable[[State], dict[str, list[Action]]], *others: str, **options: Any
) -> Buttons:
    """Named groups of buttons, made afresh when the state or one of the `others` changes."""
    actions: dict[str, Callable[[], object]] = {}
    widget = Buttons(lambda label: actions.get(str(label), lambda: None)(), **options)

    def show(_: Any) -> None:
        found = groups(store.state)
        actions.update({action.label: action.run for row in found.values() for action in row})
        widget.groups = [
            [name, [[action.label, action.pressed, action.hint] for action in row]]
            for name, row in found.items()
        ]

    for name in ("state", *others):
        store.follow(show, name)
    return widget


def note(text: str = "") -> Text:
    return Text(text=text, margin=(4, 0))


def shown_if(store: Store, widget: Any, condition: Callable[[State], object]) -> Any:
    store.follow(lambda state: widget.param.update(visible=bool(condition(state))))
    return widget
