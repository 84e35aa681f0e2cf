"""The list of layers that can be derived from a field."""

from collections.abc import Callable

from ..field import Field
from ..runtime.arrays import Floats
from ..runtime.checks import one_of
from .indicators import chaos, ftle

# Each gives an array of the field's shape. A figure can show it as a view, and exports hold it.
QUANTITIES: dict[str, Callable[[Field], Floats]] = {
    "total": lambda field: field.total,
    "chaos_indicator": lambda field: chaos(field.scene).indicator,
    "chaotic": lambda field: chaos(field.scene).layers["chaotic"],
    "forward_ftle": lambda field: ftle(field.scene).forward,
    "backward_ftle": lambda field: ftle(field.scene).backward,
}


def derive(field: Field, name: str) -> Floats:
    return QUANTITIES[one_of("layer", name, QUANTITIES)](field)
