"""The list of layers that can be derived from a field."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...curves.exponents import ftle
from ...field import Field
from ...runtime.checks import one_of
from ...scene import Scene
from ..fates.basins import fates
from ..fates.chaos import chaos

# Each gives an array of the field's shape. A figure can show it as a view, and exports hold it.
QUANTITIES: dict[str, Callable[[Field], NDArray[Any]]] = {
    "total": lambda field: field.total,
    "chaos_indicator": lambda field: chaos(field.scene).indicator,
    "chaotic": lambda field: chaos(field.scene).layers["chaotic"],
    "forward_ftle": lambda field: ftle(field.scene).forward,
    "backward_ftle": lambda field: ftle(field.scene).backward,
    "fate": lambda field: fates(field.scene).index,
    "fate_time": lambda field: fates(field.scene).time,
}


def probability_layers(scene: Scene) -> list[str]:
    """With several paths of noise, the layers that are numbered as the fates' names are."""
    has_paths = scene.system.is_random and scene.paths > 1
    numbers = range(len(fates(scene).names) if has_paths else 0)
    return [f"fate_{kind}_{k}" for k in numbers for kind in ("probability", "error")]


def derive(field: Field, name: str) -> NDArray[Any]:
    if name.startswith("fate_") and name in probability_layers(field.scene):
        ends, (_, kind, number) = fates(field.scene), name.split("_")
        return (ends.errors if kind == "error" else ends.probabilities)[ends.names[int(number)]]
    if name == "fate_names":  # it goes with "fate", and is no picture
        return np.array(fates(field.scene).names, str)
    return QUANTITIES[one_of("layer", name, QUANTITIES)](field)
