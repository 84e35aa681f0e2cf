"""What the page says of velocity data, and asks about it."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from ldcore.gridded import VELOCITIES
from ldcore.gridded.assumptions import COMPONENTS, TIME_UNIT, ZEROS

from ..jobs.transfers import Transfers
from ..model.model import Model
from ..state.data import Request
from ..state.description import Description
from ..state.links import resumed
from ..state.state import State
from ..state.wording import markup
from ..widgets import basic
from ..widgets.upload import Upload

_LABELS = {
    VELOCITIES: "Velocities",
    COMPONENTS: "u and v point",
    TIME_UNIT: "Times are in",
    ZEROS: "Zeros are",
}
_ASKING = "{} can be read in several ways. Choose one:"
_TABLE = "This view needs the values of {}. Open a CSV or NetCDF file. It stays private."
_MISSING = "This view needs {}, which was uploaded, and is private. Open it again to see the view."


class Choices:
    """A list for each choice that a data set leaves."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._request: Request | None = None
        self.layout = basic.row(visible=False)

    def show(self, request: Request | None) -> None:
        if request != self._request:
            self._request = request
            questions = request.choices if request else ()
            lists = [self._list(request, *one) for one in questions if len(one[1]) > 1]
            self.layout.param.update(objects=lists, visible=bool(lists))

    def _list(self, request: Any, question: str, options: tuple[str, ...]) -> Any:
        answer = dict(request.answers).get(question, "")
        labels = {option.replace(",", " and "): option for option in options}
        widget = pn.widgets.Select(
            label=_LABELS.get(question, f"Value of {question}"),
            options=labels if answer in options else {"Choose…": answer} | labels,
            value=answer,
            **basic.field_style(),
        )

        def take_back(is_refused: bool) -> None:
            with self._model.showing():
                widget.value = answer if is_refused else widget.value

        def choose(new: str) -> None:
            self._model.edit(partial(_answered, request.answered(question, new)), answer=take_back)

        return basic.on_change(widget, choose)


def _answered(request: Request, state: State) -> State:
    if state.pending and state.pending.link:
        link = tuple(x for x in state.pending.link if not x[0].startswith("data."))
        return resumed(replace(state, pending=replace(state.pending, request=request, link=link)))
    return state.with_data(request)


class Question:
    """What a view of data waits for. It stands above the plots, so that every mode shows it."""

    def __init__(self, model: Model, transfers: Transfers) -> None:
        self._model, self._transfers = model, transfers
        self._text, self._choices = basic.text("", "strong"), Choices(model)
        self.layout = basic.column(visible=False)
        model.follow(self._show)

    def _show(self, description: Description) -> None:
        pending = description.state.pending
        self.layout.visible = pending is not None
        # A list that stayed would still hold its last answer, which could not be chosen again.
        self._choices.show(pending.request if pending else None)
        if pending is None:
            return
        if not self.layout.objects:
            self._upload = Upload(
                "Open the data…", self._transfers.open, self._model.store.complain
            )
            self.layout.objects = [self._text, self._choices.layout, self._upload]
        words = _TABLE if pending.table else _MISSING if pending.missing else _ASKING
        basic.show(self._text, markup(words.format(" and ".join(pending.names))))
        self._upload.visible = bool(pending.missing or pending.table)


def described(description: Description) -> str:
    state = description.state
    data = state.scene.system.data
    assert data is not None
    extent, words = data.extent, [state.entry.about] if state.entry else []
    first, last = (extent.date(t).replace("T", " ") for t in (0, extent.duration))
    if not extent.duration:
        words.append(f"One record{f', of {first},' if first else ''} is taken as a steady flow.")
    elif first:
        words.append(f"Records run from {first} to {last}.")
    if extent.unit:
        lengths = ", and path lengths are in km" if state.scene.integrand == "arclength" else ""
        words.append(f"τ is in days{lengths}.")
    return " ".join([*words, *description.notices])
