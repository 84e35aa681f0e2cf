"""Words as the page shows them: with subscripts, and with labels in place of settings' keys."""

import html
import re
from collections.abc import Iterable

from ldcore import InputError
from ldcore.notation import mathml, spoken, symbol

from .state import State

# One letter, or τ or γ anywhere, may have a subscript, as in τ_f. Other names keep their _.
_SUBSCRIPT = re.compile(r"(?:(?<=^[^\W\d_])|(?<=[ (][^\W\d_])|(?<=[τγ]))_([^\W_]{1,3})\b")
# The settings whose label is not just their key in words.
_LABELS = {
    "tau_f": "τ_f", "tau_b": "τ_b", "t0": "t_0", "p": "p", "energy": "H_0",
    "solve": "Solved from the energy", "sign": "Crossing direction", "max_steps": "Step limit",
    "over": "Parameter", "against": "Second parameter",
    "edges": "Edge view", "colours": "Colour map", "scale": "Colour scale",
    "stable_threshold": "Stable percentile", "unstable_threshold": "Unstable percentile",
    "points": "Trajectories from", "balanced": "Keep balanced",
    "expansion": "λ, expansion", "contraction": "μ, contraction",
}  # fmt: skip
PRIMER = """\
Each pixel is a starting point. Its colour is a Lagrangian descriptor: the speeds along its \
trajectory, raised to the power p and added up for a time τ_f forward or τ_b backward.

Neighbours with different fates get different sums, so sharp lines, or creases, appear on the \
curves that organise the motion: stable manifolds forward; unstable manifolds and attractors \
backward. The edge view names the curves that the equations confirm, and dashes the other creases.

“The paper” is García-Garrido and García-Luengo’s “Painting the Phase Space of Dissipative \
Systems with Lagrangian Descriptors”."""


def subscripts(text: str) -> list[str]:
    """The text in parts, of which every second one is a subscript."""
    return _SUBSCRIPT.split(text)


def markup(text: str) -> str:
    """HTML that shows a text as it is, but for subscripts."""
    parts = enumerate(map(html.escape, subscripts(text)))
    return "".join(f"<sub>{part}</sub>" if k % 2 else part for k, part in parts)


def formulas_markup(lines: Iterable[str]) -> str:
    """HTML that sets lines of LaTeX. A long one scrolls, so the keyboard must reach it."""
    formulas = "".join(
        f'<div class="formula" role="math" aria-label="{html.escape(spoken(line))}">'
        f"{''.join(mathml(line))}</div>"
        for line in lines
    )
    return f'<div class="math" tabindex="0">{formulas}</div>' if formulas else ""


def label_of(key: str) -> str:
    """What a setting is called on its control, and in a message about it."""
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def labelled(error: InputError, state: State) -> str:
    key = error.subject
    label = symbol(key) if key in state.scene.system.parameters else label_of(key)
    return label.partition(",")[0] + str(error).removeprefix(key)
