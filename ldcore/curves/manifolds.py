"""Stable and unstable manifolds as curves: the creases across which trajectories part."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..computing import compute
from ..field import Field
from ..runtime import budget
from ..runtime.arrays import Floats
from ..runtime.checks import number
from ..scene import Direction
from ..schedule.layers import MOST_ENDS
from ..status import Status
from .creases import at_points, find_creases

SENSITIVITY = 0.5
_BYTES_PER_POINT = 100
# Rounding in the quadrature leaves about this much relative noise at any tolerance.
_LEAST_NOISE = 1e-7
# The gap between two neighbours must grow by this factor.
_PARTING = 1.05
# Where they end this much further apart than on the flanks, no more need be asked.
_SEPARATED, _SEPARATED_AMONG_ESCAPES = 2, 5


@dataclass(frozen=True, eq=False)
class Manifolds:
    """Lists of polylines, each of shape (k, 2), in the slice's coordinates."""

    stable: list[Floats]
    unstable: list[Floats]


def extract_manifolds(field: Field, sensitivity: float = SENSITIVITY) -> Manifolds:
    """The creases of the forward (stable) and backward (unstable) descriptors, as curves.

    A crease is kept if neighbouring trajectories part across it. Layers closer than a few pixels
    are not told apart. A reopened export, or a grid beyond 1200 × 1200, is computed again on at
    most that many points, since it does not hold the trajectories' ends.

    Parameters
    ----------
    field : Field
    sensitivity : float
        From 0, the clearest curves only, to 1, faint ones too.

    Returns
    -------
    Manifolds
        `stable` and `unstable`: lists of ordered polylines of shape (k, 2), longest first.

    Examples
    --------
    >>> import ldcore
    >>> field = ldcore.compute(ldcore.Scene.preset("linear-saddle").replace(resolution=100))
    >>> line = ldcore.extract_manifolds(field).stable[0]
    >>> bool(abs(line[:, 0]).max() < 0.01)  # the y axis
    True
    """
    return Manifolds(
        extract_curves(field, "forward", sensitivity),
        extract_curves(field, "backward", sensitivity),
    )


def extract_curves(
    field: Field, direction: Direction, sensitivity: float = SENSITIVITY
) -> list[Floats]:
    """The curves of one direction, longest first."""
    strictness = 6 ** (SENSITIVITY - number("sensitivity", sensitivity, 0, 1))
    noise = _LEAST_NOISE + 10 * field.scene.tolerance
    ends = field.layers.get(f"{direction}_ends")
    if ends is None:
        # Very large and reopened fields do not carry this evidence.
        shrink = min(1, math.sqrt(MOST_ENDS / field.forward.size))
        resolution = [max(2, int(len(axis) * shrink)) for axis in (field.x, field.y)]
        smaller = compute(field.scene.replace(resolution=resolution))
        return extract_curves(smaller, direction, sensitivity)
    budget.checkpoint()
    with budget.reserving((_BYTES_PER_POINT + 16 * ends.shape[-1]) * field.forward.size):
        stretching = _Stretching(ends, pixel_size(field))
        creases = find_creases(getattr(field, direction), stretching.gaps(), noise, strictness)
    if creases is None:
        return []
    parting = np.where(
        at_points(_all_escape(field, direction), creases.points),
        creases.separation > _SEPARATED_AMONG_ESCAPES,
        stretching.parts(creases.points, creases.normals) | (creases.separation > _SEPARATED),
    )
    chains = creases.chains.only(creases.chains.share(parting) > 0.5)
    lines = chains.lines((field.x[0], field.y[0]) + creases.points * stretching.pixel)
    return sorted(lines, key=len, reverse=True)


def _all_escape(field: Field, direction: Direction) -> NDArray[np.bool_]:
    """Where every trajectory nearby escapes. There the exit point alone makes creases."""
    return ndimage.minimum_filter(getattr(field, f"{direction}_status") == Status.ESCAPED, 5)


def pixel_size(field: Field) -> Floats:
    return np.array([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (field.x, field.y)])


class _Stretching:
    """How the flow stretches the grid, from where its trajectories ended."""

    def __init__(self, ends: NDArray[np.float32], pixel: Floats) -> None:
        self.pixel = pixel
        self.ends = np.moveaxis(np.nan_to_num(ends), -1, 0).astype(float, order="C")
        self.rounding = 1e-6 * np.abs(self.ends).max(axis=0) + 1e-30

    def gaps(self) -> Floats:
        """How far apart neighbours end, or what the ends' precision can tell."""
        squares = self.rounding**2
        across, down = (np.einsum("kji,kji->ji", *[np.diff(self.ends, axis=k)] * 2) for k in (2, 1))
        squares[:, 1:] += across
        squares[:, :-1] += across
        squares[1:] += down
        squares[:-1] += down
        return np.sqrt(squares)

    def parts(self, points: Floats, normals: Floats) -> NDArray[np.bool_]:
        """Whether, at each point of a crease, the trajectories on either side move apart.

        |f|^p has a cusp on every invariant line, attracting ones too: a saddle's forward field has
        a faint one on its unstable axis. Only the trajectories can tell the two apart.
        """
        i, j = np.rint(points).astype(int).T
        ends, (dx, dy) = self.ends, self.pixel
        by_x = (ends[:, j, i + 1] - ends[:, j, i - 1]) / (2 * dx)
        by_y = (ends[:, j + 1, i] - ends[:, j - 1, i]) / (2 * dy)
        xx, xy, yy = ((a * b).sum(axis=0) for a, b in ((by_x, by_x), (by_x, by_y), (by_y, by_y)))
        mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        most, least = np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0))
        uncertainty = self.rounding[j, i] / min(dx, dy)
        tangent = normals[:, ::-1] * (-dx, dy)
        along = np.linalg.norm(by_x * tangent[:, 0] + by_y * tangent[:, 1], axis=0)
        mostly_across = (most + uncertainty > _PARTING) & (along <= most * np.hypot(*tangent.T) / 2)
        return mostly_across | (least - uncertainty > _PARTING)
