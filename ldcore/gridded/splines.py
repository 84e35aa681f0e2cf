"""One record as the kernel reads it: the bicubic spline of its velocities, and its coast."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, ndimage

from ..runtime.arrays import Floats, Mask
from ..status import Status

LEAST_NODES = 4


class Record(NamedTuple):
    """`coefficients` (ny + 2, nx + 2, 2) are those of uniform cubic B-splines.

    `cells` (ny - 1, nx - 1) holds 0 for water, and otherwise the Status of entering that cell.
    """

    coefficients: NDArray[np.float32]
    cells: NDArray[np.float32]
    fastest: float

    @property
    def nbytes(self) -> int:
        return self.coefficients.nbytes + self.cells.nbytes


def record_of(u: Floats, v: Floats, land: Mask | None, outside: Mask | None, wraps: bool) -> Record:
    """A cell is water only if all four of its corners have values.

    Those without are land, unless `land` is given and leaves them out.
    """
    is_missing = np.isnan(u + v)
    cells = _touching(is_missing) * np.float32(Status.IN_A_GAP)
    cells[_touching(is_missing if land is None else is_missing & land)] = Status.ASHORE
    if outside is not None:
        cells[_touching(outside)] = Status.OFF_GRID
    both = np.stack([u, v], axis=-1)
    both[is_missing] = np.nan
    along_y = _coefficients(filled(both), False)
    whole = _coefficients(along_y.swapaxes(0, 1), wraps).swapaxes(0, 1)
    coefficients = np.ascontiguousarray(whole, np.float32)
    return Record(coefficients, np.ascontiguousarray(cells), float(np.abs(coefficients).max()))


def filled(values: Floats) -> Floats:
    """Land takes the nearest water's values, so that the spline has no jump to ring at."""
    is_land = np.isnan(values).reshape(*values.shape[:2], -1)[..., 0]
    if is_land.all() or not is_land.any():
        return np.nan_to_num(values)
    return values[tuple(ndimage.distance_transform_edt(is_land, None, False, True))]


def _touching(nodes: Mask) -> Mask:
    return nodes[:-1, :-1] | nodes[1:, :-1] | nodes[:-1, 1:] | nodes[1:, 1:]


def _coefficients(values: Floats, wraps: bool) -> Floats:
    """B-spline coefficients c down the first axis, with one more at each end.

    They solve (c[k-1] + 4 c[k] + c[k+1]) / 6 = f[k].
    """
    if wraps:
        inner = ndimage.spline_filter1d(values[:-1], axis=0, mode="grid-wrap")
        return np.concatenate([inner[-1:], inner, inner[:2]])
    # Not-a-knot ends: the first two cells share one cubic, which fixes c[1]; and likewise the last.
    known, bands = values.reshape(len(values), -1), np.outer([1, 4, 1], np.ones(len(values) - 2))
    right = 6 * known[1:-1]
    right[0], right[-1] = (
        8 * known[1] - known[0] - known[2],
        8 * known[-2] - known[-1] - known[-3],
    )
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 6, 0, 0
    coefficients = np.empty((len(values) + 2, known.shape[1]))
    coefficients[2:-2] = linalg.solve_banded(
        (1, 1), bands, right, overwrite_b=True, check_finite=False
    )
    for k, inward in ((1, 1), (0, 1), (-2, -1), (-1, -1)):
        node = k if inward > 0 else len(values) + k
        coefficients[k] = (
            6 * known[node] - 4 * coefficients[k + inward] - coefficients[k + 2 * inward]
        )
    return coefficients.reshape(-1, *values.shape[1:])
