"""Descriptors: of any set of states, and over the grid of a scene."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .scene import Scene
from .system import Floats


@dataclass(frozen=True, eq=False)
class Descriptor:
    """The descriptor in each direction, and each point's `Status` there."""

    forward: Floats
    backward: Floats
    forward_status: NDArray[np.uint8]
    backward_status: NDArray[np.uint8]

    @property
    def total(self) -> Floats:
        return self.forward + self.backward


@dataclass(frozen=True, eq=False)
class Field(Descriptor):
    """A scene's descriptors, of shape (len(y), len(x)). The arrays are shared, so read-only."""

    x: Floats
    y: Floats
    scene: Scene
