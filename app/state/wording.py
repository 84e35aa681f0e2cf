"""Words as the page shows them: with subscripts, and with labels in place of settings' keys."""

import re

from ldcore import InputError
from ldcore.notation import symbol

from .state import State

# One letter, or τ or γ anywhere, may have a subscript, as in τ_f. Other names keep their _.
_SUBSCRIPT = re.compile(r"(?:(?<=^[^\W\d_])|(?<=[ (][^\W\d_])|(?<=[τγ]))_([^\W_]{1,3})\b")
_LABELS = {
    "tau_f": "τ_f", "tau_b": "τ_b", "t0": "t_0", "p": "p", "energy": "H_0",
    "max_steps": "Step limit", "expansion": "λ", "contraction": "μ",
    "stable_threshold": "Stable percentile", "unstable_threshold": "Unstable percentile",
}  # fmt: skip


def subscripts(text: str) -> list[str]:
    """The text in parts, of which every second one is a subscript."""
    return _SUBSCRIPT.split(text)


def labelled(error: InputError, state: State) -> str:
    key = error.subject
    if key in state.scene.system.parameters:
        label = symbol(key)
    else:
        label = _LABELS.get(key) or key.replace("_", " ").capitalize()
    return label + str(error).removeprefix(key)
