"""The τ_b helper."""

from typing import NamedTuple

from ldcore.suggest.advice import describe

from ..state import State
from . import items
from .items import Edit, Items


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
    if found := state.balance():
        lam, mu, tau, p = (f"{x:.4g}" for x in (*state.rates(), scene.tau_f, scene.p))
        formula.append(rf"\tau_b = \frac{{{lam}}}{{{mu}}} \cdot {tau}")
        formula[-1] += rf" + \frac{{1-{p}}}{{{mu} \cdot {p}}}\ln\frac{{{mu}}}{{{lam}}}"
        result = f"τ_b = {found.tau_b:.4g}"
        if not found.formula_holds:
            result += f", by the exact relation. The formula gives {found.formula:.4g},"
            result += " but holds only for long times."
    return Working(rates[0], rates[1], source, formula, result)


def balance(state: State) -> Items:
    shown = working(state)
    keep = Edit(lambda state, on: state.looking(balanced=bool(on)))
    return [
        items.text(shown.source, "source"),
        items.row(
            items.entry("λ, expansion", shown.expansion, items.setting("expansion")),
            items.entry("μ, contraction", shown.contraction, items.setting("contraction")),
        ),
        items.math(shown.formula),
        items.text(shown.result, "result", "strong"),
        items.row(
            items.button(
                "Apply", items.editing(State.with_balanced_tau_b), disabled=not shown.result
            ),
            items.check("Keep balanced", state.look.balanced, keep),
        ),
    ]
