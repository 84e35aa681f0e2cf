"""Panel's own widgets and layouts, in the page's style."""

import json
from collections.abc import Callable
from typing import Any

import panel as pn
import param

from ..model.model import Model
from ..state.wording import markup
from .sources import source

# The fields of a row share its width.
_SHARED = ".field { flex: 1 1 6em !important; }"


def style(*classes: str, hint: str = "", icon: str = "") -> dict[str, Any]:
    """The keywords for any widget. An `icon` hides the label from all but screen readers."""
    texts = {"--hint": hint, "--icon": icon}
    return {
        "margin": 0,
        "css_classes": [*classes, "icon"] if icon else list(classes),
        "styles": {name: json.dumps(x, ensure_ascii=False) for name, x in texts.items() if x},
        "stylesheets": [source("widgets/basic.css")],
    }


def column(*children: Any, gap: int = 6, **options: Any) -> pn.Column:
    styles = {"gap": f"{gap}px"} | options.pop("styles", {})
    return pn.Column(*children, **_layout(styles), **options)


def row(*children: Any, gap: int = 6, **options: Any) -> pn.Row:
    styles = {"gap": f"{gap}px", "flex-wrap": "wrap", "align-items": "end"}
    return pn.Row(*children, **_layout(styles | options.pop("styles", {}), _SHARED), **options)


def _layout(styles: dict[str, str], rules: str = "") -> dict[str, Any]:
    sheet = ":host { font: inherit; color: inherit; }" + rules
    return {"margin": 0, "sizing_mode": "stretch_width", "styles": styles, "stylesheets": [sheet]}


def button(label: str, action: Callable[[], object], *classes: str, **more: str) -> Any:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), **style(*classes, **more))


def toggle(label: str, action: Callable[[bool], object], *classes: str, **more: str) -> Any:
    return on_change(pn.widgets.Toggle(label=label, **style(*classes, **more)), action)


def on_change(widget: Any, action: Callable[[Any], object], name: str = "value") -> Any:
    widget.param.watch(lambda event: action(event.new), name)
    return widget


def with_changing_options(group: Any) -> Any:
    """Panel marks the chosen option by its place, and leaves that mark when the options change."""
    return on_change(group, lambda _: group.param.trigger("value"), "options")


def select(parameter: param.Parameter) -> Any:
    return pn.widgets.Select.from_param(parameter, description=None, **field_style())


def field_style() -> dict[str, Any]:
    return style("field") | {"sizing_mode": "stretch_width"}


def check(label: str, action: Callable[[bool], object]) -> Any:
    """A group of one, because the box of Panel's Checkbox has no name for a screen reader."""
    group = pn.widgets.CheckBoxGroup(options={label: True}, **style())
    return on_change(group, lambda values: action(bool(values)))


def pane(content: str = "", *classes: str, **options: Any) -> pn.pane.HTML:
    """`content` is HTML, so users' text must come through `markup`."""
    options = {"sizing_mode": "stretch_width", "visible": bool(content)} | options
    sheets = [source("widgets/text.css")]
    return pn.pane.HTML(
        content,
        margin=0,
        disable_math=True,
        css_classes=list(classes),
        stylesheets=sheets,
        **options,
    )


def text(words: str = "", *classes: str) -> pn.pane.HTML:
    return pane(markup(words), "words", *classes)


def show(target: pn.pane.HTML, content: str) -> None:
    """An empty pane takes no room."""
    assign(target, object=content, visible=bool(content))


def assign(target: param.Parameterized, **values: Any) -> None:
    """Sets the Parameters that differ. An update is slow even if it changes nothing."""
    if changes := {name: x for name, x in values.items() if getattr(target, name) != x}:
        target.param.update(**changes)


class Entry:
    """A TextInput for a Parameter of the model. Refused text stays until its setting changes."""

    def __init__(self, model: Model, name: str, label: str = "", doc: str = "") -> None:
        self._model, self._name, self._shown = model, name, ""
        parameter = model.param[name]
        self.box = pn.widgets.TextInput(label=label or parameter.label, **field_style())
        self.layout = column(
            self.box, text(doc or parameter.doc or "", "soft"), gap=0, css_classes=["field"]
        )
        on_change(self.box, self._enter)

    def show(self, value: str | None = None) -> None:
        value = self._model.text_of(self._name) if value is None else value
        if value != self._shown:
            self._shown = value
            self._put(value)

    def _enter(self, typed: str) -> None:
        def answer(is_refused: bool) -> None:
            if self.box.value == typed and is_refused:
                self.box.css_classes = ["field", "refused"]
            elif self.box.value == typed:
                self._put(self._shown)

        self._model.enter(self._name, typed, answer)

    def _put(self, value: str) -> None:
        with self._model.showing():
            self.box.param.update(value=value, css_classes=["field"])
