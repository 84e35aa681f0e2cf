"""The τ_b helper."""

from typing import NamedTuple

from ldcore.advice import describe

from ..model.model import Model
from ..model.worker import Worker
from ..state.description import Description
from ..state.state import State
from ..state.wording import formulas_markup, markup
from ..widgets import basic


class Working(NamedTuple):
    """The helper's rates, where they come from, and the sum in LaTeX and in words."""

    expansion: str
    contraction: str
    source: str
    formula: list[str]
    result: str


def working(state: State) -> Working:
    saddle, look, scene = state.saddle, state.look, state.scene
    rates = ["" if rate is None else f"{rate:.6g}" for rate in state.rates()]
    if look.expansion or look.contraction:
        source = "With your rates. Empty a box to get the saddle's back."
    elif saddle:
        source = f"λ and μ are the rates of the saddle at {describe(scene, saddle.state)}."
    else:
        forced = "" if scene.system.autonomous else ", because it depends on time"
        source = f"This system has no saddle{forced}. You can type λ and μ yourself."
    formula = [r"\tau_b = \frac{\lambda}{\mu}\tau_f + \frac{1-p}{\mu p}\ln\frac{\mu}{\lambda}"]
    result = ""
    if balance := state.balance():
        lam, mu, tau, p = (f"{x:.4g}" for x in (*state.rates(), scene.tau_f, scene.p))
        formula.append(rf"\tau_b = \frac{{{lam}}}{{{mu}}} \cdot {tau}")
        formula[-1] += rf" + \frac{{1-{p}}}{{{mu} \cdot {p}}}\ln\frac{{{mu}}}{{{lam}}}"
        result = f"τ_b = {balance.tau_b:.4g}"
        if not balance.formula_holds:
            result += f", by the exact relation. The formula gives {balance.formula:.4g},"
            result += " but holds only for long times."
    return Working(rates[0], rates[1], source, formula, result)


class BalanceHelper:
    """It is built when it is first opened, and seeks the saddle on a thread."""

    def __init__(self, model: Model) -> None:
        self._model, self._body = model, basic.column(visible=False, css_classes=["helper"])
        hint = "Chooses the τ_b at which both of a saddle's manifolds show in the total"
        self._switch = basic.toggle("Balance the times", self._open, "link", "expands", hint=hint)
        self._worker = Worker(self._work, model.store)
        self.layout = basic.column(self._switch, self._body, gap=0, styles={"align-items": "end"})
        model.follow(self._follow)

    def _open(self, is_open: bool) -> None:
        self._body.visible = is_open
        self._follow(self._model.description)

    def _build(self) -> None:
        model = self._model
        self._source, self._formula = basic.text(), basic.pane()
        self._result = basic.text("", "strong")
        self._rates = [basic.Entry(model, name) for name in ("expansion", "contraction")]
        self._apply = basic.button("Apply", lambda: model.edit(State.with_balanced_tau_b))
        self._keep = basic.check(
            "Keep balanced", lambda on: model.enter("balanced", "on" if on else "off")
        )
        self._parts = [
            self._source,
            basic.row(*(entry.layout for entry in self._rates)),
            self._formula,
            self._result,
            basic.row(self._apply, self._keep),
        ]

    def _follow(self, description: Description) -> None:
        if self._switch.value and description.state.scene.system.has_rates:
            self._worker.wake()

    def _work(self) -> None:
        shown = working(self._model.state)
        formula = formulas_markup(shown.formula)
        self._model.store.on_page(lambda: self._show(shown, formula))

    def _show(self, shown: Working, formula: str) -> None:
        if not self._body.objects:
            self._build()
        with self._model.showing():
            self._keep.value = [True] if self._model.balanced else []
        basic.show(self._source, markup(shown.source))
        basic.show(self._formula, formula)
        basic.show(self._result, markup(shown.result))
        self._apply.disabled = not shown.result
        for entry, rate in zip(self._rates, (shown.expansion, shown.contraction), strict=True):
            entry.show(rate)
        # Last, because a Bokeh widget that changes before it is on the screen throws an error.
        if not self._body.objects:
            self._body.objects = self._parts
