"""Descriptors: of any set of states, and over the grid of a scene."""

import os
from dataclasses import dataclass, field
from typing import Any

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
    # Where the trajectories ended, by direction: evidence for `extract_manifolds`.
    _ends: dict[str, NDArray[np.float32] | None] = field(default_factory=dict, repr=False)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Field":
        """Reopens a NetCDF or NPZ export."""
        from .files.formats import load_field

        return load_field(path)

    def save(self, path: str | os.PathLike[str], **style: Any) -> None:
        """Writes .nc, .npz, .csv (the manifolds), .png, .pdf or .svg, atomically.

        The keywords, such as `view`, `colours` and `dpi`, say how a picture looks.
        """
        from .files.formats import save_field

        save_field(self, path, **style)

    def to_xarray(self) -> Any:
        """The Dataset that a NetCDF export holds."""
        from .files.datasets import to_xarray

        return to_xarray(self)
