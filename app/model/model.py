"""The view as Parameters. Behind them lies the immutable State of undo, links and lessons."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import param

from ldcore import InputError, Scene, settings
from ldcore.drawing import (
    LATER_KEYS,
    ordinate_label,
    ordinates,
    second_parameters,
    shown_variable,
    varied_parameter,
)
from ldcore.drawing.options import CHOICES
from ldcore.scene import LATER_FIELDS
from ldcore.systems import catalogue

from ..state.description import Description
from ..state.ranges import Row
from ..state.state import LOOK, State
from ..state.wording import label_of
from .store import UNDOING, Answer, Change, Store

_INTEGRANDS = {
    "p-norm: Σ|f|ᵖ": "p-norm",
    "Arclength: ‖f‖": "arclength",
    "Action: Σ p dq/dt": "action",
    "FTLE": "ftle",
}
_METHODS = {"Automatic": "auto", "Explicit": "explicit", "Stiff": "stiff", "Order 8": "high-order"}
# The other sliders belong to a system or a slice, and come and go with it.
TIMES_AND_POWER = ("tau_f", "tau_b", "p", "t0")
_OF_THE_SLICE = ("axes", "solve", "sign")


def _choice(key: str, doc: str | None = None) -> Any:
    return param.Selector(objects={label: x for x, label in CHOICES[key].items()}, doc=doc)


class Model(param.Parameterized):
    """Setting a Parameter edits the state. If that is refused, `notice` says why."""

    scene: Any = param.ClassSelector(class_=Scene, doc="All that is computed.")
    preset: Any = param.Selector(
        objects=list(catalogue.presets()), doc="The scene's nearest preset."
    )
    parameters: Any = param.Parameter(
        doc="Holds a Number for each of the system's parameters and the slice's fixed values."
    )
    tau_f = param.Number(10, bounds=(0, None), doc="The time forward.")
    tau_b = param.Number(10, bounds=(0, None), doc="The time backward.")
    p = param.Number(0.5, bounds=(0, 1), doc="The power in Σ|f|ᵖ.")
    t0 = param.Number(0, doc="The initial time.")

    axes = param.Parameter(doc="Two variables, or one and a parameter")
    solve = param.Parameter(doc="Empty for a plain slice")
    sign: Any = param.Selector(objects={"Positive": 1, "Negative": -1})
    window = param.Tuple(((-2, 2), (-2, 2)), doc="Left, right, bottom, top")
    resolution = param.Parameter(doc="Points a side, or across and up")
    integrand: Any = param.Selector(objects=_INTEGRANDS, doc="What is added up.")
    method: Any = param.Selector(objects=_METHODS, doc="Of integration.")
    tolerance = param.Number(1e-6, bounds=(1e-12, 1e-3))
    max_steps = param.Integer(20_000, bounds=(1, None))
    seed = param.Integer(0, bounds=(0, None))
    time_step = param.Number(0.01, bounds=(0, None))
    paths = param.Integer(1, bounds=(1, None))
    escape_radius = param.Number(
        None, bounds=(0, None), doc="Trajectories stop there; empty for none"
    )
    escape_box = param.Parameter(doc="Low, high for each variable; empty for none")

    mode = _choice("mode", "How the page is laid out.")
    view = _choice("view")
    beside = _choice("beside", "What takes the place of some views.")
    over: Any = param.Selector(objects={}, allow_None=True, doc="Of the bifurcation diagram.")
    against: Any = param.Selector(objects={}, doc="A second parameter, for a map of the two.")
    variable: Any = param.Selector(objects={}, doc="That the diagram shows.")
    edges = _choice("edges")
    sensitivity = param.Number(0.5, bounds=(0, 1), step=0.01)
    stable_threshold = param.Number(95, bounds=(0, 100), step=1)
    unstable_threshold = param.Number(95, bounds=(0, 100), step=1)
    colours = _choice("colours")
    scale = _choice("scale")
    aspect = _choice("aspect")
    overlays = param.ListSelector([], objects={})
    points = param.Parameter((), doc="Click a view, or type pairs: 0.5, 0, 1, 0.2")
    shown = param.ListSelector(
        [], objects={"Equations": "equations", "Legend": "legend"}, doc="Beside a presented view."
    )
    balanced = param.Boolean(doc="Whether τ_b follows τ_f, λ and μ.")
    expansion = param.Number(None, bounds=(0, None))
    contraction = param.Number(None, bounds=(0, None))

    notice = param.String(doc="What was wrong with the last input.")

    def __init__(self, store: Store, waits: bool = False) -> None:
        """If it `waits`, setting a Parameter edits the state at once, and not on a thread."""
        super().__init__()
        self.store, self._waits = store, waits
        self.description: Description = store.description
        # The Parameter of each slider, by its key in a link.
        self.sliders: dict[str, Any] = {}
        self._gesture: object = None
        self._is_showing = False
        self._followers: list[Callable[[Description], object]] = []
        store.follow(self._show_if_newest, "description")
        store.follow(lambda: self.param.update(notice=store.notice), "notice")
        self.param.watch(self._set, ["scene", "preset", *_SETTINGS])

    @property
    def state(self) -> State:
        return self.description.state

    def follow(self, show: Callable[[Description], object]) -> None:
        """Calls `show` now and after each change. What it does to widgets edits nothing."""
        self._followers.append(show)
        with self.showing():
            show(self.description)

    def edit(self, change: Change, gesture: object = None, answer: Answer | None = None) -> None:
        if not self._is_showing:
            self.store.edit(change, gesture or self._gesture, answer)

    def enter(self, key: str, text: str, answer: Answer | None = None) -> None:
        """Changes a Parameter, or a link's key, by text that a visitor typed."""
        self.edit(lambda state: _changed(state, key, text), answer=answer)

    def undo(self) -> None:
        self.edit(self.store.history.undo, UNDOING)

    def redo(self) -> None:
        self.edit(self.store.history.redo, UNDOING)

    def text_of(self, name: str) -> str:
        text = self.state.texts[_key_of(name)]
        return "" if text in (None, "none") else str(text).replace(",", ", ")

    @contextlib.contextmanager
    def gesture(self, name: object) -> Iterator[None]:
        """All changes under one name, such as those of a drag, are one step to undo."""
        self._gesture = name
        try:
            yield
        finally:
            self._gesture = None

    @contextlib.contextmanager
    def showing(self) -> Iterator[None]:
        was_showing, self._is_showing = self._is_showing, True
        try:
            yield
        finally:
            self._is_showing = was_showing

    def _set(self, *events: param.parameterized.Event) -> None:
        if self._is_showing:
            return
        names = {id(slider): key for key, slider in self.sliders.items()}
        self._apply({names.get(id(e.obj.param[e.name]), e.name): e.new for e in events})

    def _apply(self, values: Mapping[str, Any]) -> None:
        def change(state: State) -> State:
            for name in sorted(values, key=lambda name: name not in ("scene", "preset")):
                state = _with_value(state, name, values[name])
            return state

        if not self._waits:
            return self.edit(change)
        self.store.edit_now(change, self._gesture)
        if self.notice and not self.store.session:
            raise InputError(self.notice)

    def _show_if_newest(self) -> None:
        """While further edits are on their way, an older state would pull a control back."""
        if self.store.is_described:
            self.refresh()

    def refresh(self) -> None:
        """Brings the Parameters, and all that follows them, up to the store's state."""
        self.description = description = self.store.description
        scene = description.state.scene
        own = {} if scene.formula is None else {scene.integrand: "Your own"}
        with self.showing():
            offers = {
                "view": description.views,
                "overlays": description.overlays,
                "integrand": {x: label for label, x in _INTEGRANDS.items()} | own,
                "over": {
                    k: one.row.label.replace("_", "") for k, one in description.diagrams.items()
                },
                "against": {"none": "None"}
                | {
                    k: description.diagrams[k].row.label.replace("_", "")
                    for k in second_parameters(scene, description.state.look)
                },
                "variable": {v: ordinate_label(v) for v in ordinates(description.state.scene)},
            }
            # A widget must never hold a value that is not among its options. The new ones come
            # first, because a later change of their order alone would not reach the widget.
            for name, labels in offers.items():
                old = {v: f"{k} " for k, v in self.param[name].names.items() if v not in labels}
                self._offer(name, labels | old)
            values = _values(description) | {"parameters": self._show_sliders(description.rows)}
            self.param.update({k: x for k, x in values.items() if getattr(self, k) != x})
            for name, labels in offers.items():
                self._offer(name, labels)
            for show in self._followers:
                show(description)
        # A user's watcher may have set another Parameter meanwhile.
        if changes := {k: getattr(self, k) for k, x in values.items() if getattr(self, k) != x}:
            self._apply(changes)

    def _offer(self, name: str, labels: Mapping[str, str]) -> None:
        objects = {label: value for value, label in labels.items()}
        if list(self.param[name].names.items()) != list(objects.items()):
            self.param[name].objects = objects

    def _show_sliders(self, rows: list[Row]) -> param.Parameterized:
        """Gives each slider's Parameter its range and value, and returns the system's own."""
        own, holder = [row for row in rows if row.key not in TIMES_AND_POWER], self.parameters
        if holder is None or [r.key for r in own] != [
            k for k in self.sliders if k not in TIMES_AND_POWER
        ]:
            names = _attribute_names(own)
            numbers: dict[str, Any] = {names[row.key]: param.Number(row.value) for row in own}
            holder = param.parameterized_class("Parameters", numbers)()
            if numbers:
                holder.param.watch(self._set, list(numbers))
            self.sliders = {name: self.param[name] for name in TIMES_AND_POWER}
            self.sliders |= {key: holder.param[name] for key, name in names.items()}
        for row in rows:
            slider = self.sliders[row.key]
            wanted = {"softbounds": (row.low, row.high), "step": row.step, "label": row.label}
            for attribute, value in wanted.items():
                if getattr(slider, attribute) != value:
                    setattr(slider, attribute, value)
            if row in own and getattr(holder, slider.name) != row.value:
                setattr(holder, slider.name, row.value)
        return holder


_SETTINGS = [
    name for name in Model.param if name not in ("name", "scene", "preset", "parameters", "notice")
]
for _name in _SETTINGS:
    Model.param[_name].label = label_of(_name)


def _values(description: Description) -> dict[str, Any]:
    state = description.state
    owners = dict.fromkeys(vars(state.look), state.look) | dict.fromkeys(
        _OF_THE_SLICE, state.scene.slice
    )
    values = {name: getattr(owners.get(name, state.scene), name) for name in _SETTINGS}
    return values | {
        "scene": state.scene,
        "preset": state.preset,
        "overlays": [name for name in state.look.overlays if name in description.overlays],
        "shown": list(state.look.shown),
        "over": varied_parameter(state.scene, state.look) if description.diagrams else None,
        "against": state.look.against or "none",
        "variable": shown_variable(state.scene, state.look.variable),
    }


def _key_of(name: str) -> str:
    """A Parameter's key in a link, in the form that no system's parameter can take."""
    if name in LATER_FIELDS:
        return settings.SCENE + name
    return LOOK + name if name in LATER_KEYS else name


def _with_value(state: State, name: str, value: Any) -> State:
    if name == "scene":
        if value is None:
            raise InputError("The scene must be a Scene, such as Scene.suggest(system), not None.")
        return (
            state.with_file(value)
            if value.system.identity != state.scene.system.identity
            else state.with_scene(value)
        )
    if name == "balanced":
        return state.looking(balanced=value)
    return _changed(state, name, settings.write_value(value))


def _changed(state: State, name: str, text: str) -> State:
    if name == "solve":
        return state.with_momentum_solved(text)
    if name == "axes":
        return state.with_axes(text)
    if name == "window":
        state = state.changed(name, text)
        return replace(state, home=state.home.replace(window=state.scene.window))
    return state.changed(_key_of(name), text)


def _attribute_names(rows: list[Row]) -> dict[str, str]:
    """Each slider's own name, with a _ after it if that is taken."""
    names: dict[str, str] = {}
    for row in rows:
        name = row.key.removeprefix(settings.PARAMETER).removeprefix(settings.FIXED)
        while name in names.values() or hasattr(param.Parameterized, name):
            name += "_"
        names[row.key] = name
    return names
