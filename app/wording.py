"""The library's errors, with the label that the page shows in place of a setting's key."""

from ldcore import InputError
from ldcore.notation import symbol

from .state import State

_LABELS = {
    "tau_f": "τ_f", "tau_b": "τ_b", "t0": "t_0", "p": "p", "energy": "H_0",
    "max_steps": "Step limit", "expansion": "λ", "contraction": "μ",
    "stable_threshold": "Stable percentile", "unstable_threshold": "Unstable percentile",
}  # fmt: skip


def labelled(error: InputError, state: State) -> str:
    key = error.subject
    if key in state.scene.system.parameters:
        label = symbol(key)
    else:
        label = _LABELS.get(key) or key.replace("_", " ").capitalize()
    return label + str(error).removeprefix(key)
