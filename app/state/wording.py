"""Words as the page shows them: with subscripts, and with labels in place of settings' keys."""

import re

from ldcore import InputError
from ldcore.notation import symbol

from .state import State

# One letter, or τ or γ anywhere, may have a subscript, as in τ_f. Other names keep their _.
_SUBSCRIPT = re.compile(r"(?:(?<=^[^\W\d_])|(?<=[ (][^\W\d_])|(?<=[τγ]))_([^\W_]{1,3})\b")
# The settings whose label is not just their key in words.
_LABELS = {
    "tau_f": "τ_f", "tau_b": "τ_b", "t0": "t_0", "p": "p", "energy": "H_0",
    "solve": "Solved from the energy", "sign": "Crossing direction", "max_steps": "Step limit",
    "over": "Parameter", "edges": "Edge view", "colours": "Colour map", "scale": "Colour scale",
    "stable_threshold": "Stable percentile", "unstable_threshold": "Unstable percentile",
    "points": "Trajectories from", "balanced": "Keep balanced",
    "expansion": "λ, expansion", "contraction": "μ, contraction",
}  # fmt: skip


def subscripts(text: str) -> list[str]:
    """The text in parts, of which every second one is a subscript."""
    return _SUBSCRIPT.split(text)


def label_of(key: str) -> str:
    """What a setting is called on its control, and in a message about it."""
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def labelled(error: InputError, state: State) -> str:
    key = error.subject
    label = symbol(key) if key in state.scene.system.parameters else label_of(key)
    return label.partition(",")[0] + str(error).removeprefix(key)
