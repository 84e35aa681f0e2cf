"""Linear stability: from eigenvalues, and from the Floquet multipliers of a periodic orbit."""

import itertools
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...kernel.flow_map import generic_rotation
from ...runtime.arrays import Floats

Stability = Literal["stable", "unstable", "saddle", "neutral"]
Spectrum = NDArray[np.complex128]
# Eigenvalues have parted once the block that couples them is below this.
_DECOUPLED = 1e-11


def growth_signs(growths: Floats, floor: float) -> Floats:
    """1, 0 or -1 for each of n modes, from its rate of growth (k, n) at a root and around it.

    The first row is the root's own. A rate counts as 0 if the root's error could change it by as
    much, or if it is below `floor`.
    """
    with np.errstate(invalid="ignore"):
        spread = np.nan_to_num(np.ptp(growths, axis=0), nan=0, posinf=0)
    return np.sign(growths[0]) * (np.abs(growths[0]) > spread + floor)


def stability_of(signs: Floats) -> Stability:
    """One growing mode makes a point unstable, whatever linearising leaves open of the others."""
    if (signs > 0).any():
        return "saddle" if (signs < 0).any() else "unstable"
    return "stable" if len(signs) and (signs < 0).all() else "neutral"


def by_size(multipliers: Spectrum) -> Spectrum:
    return multipliers[np.argsort(np.abs(multipliers), kind="stable")]


@np.errstate(all="ignore")
def product_eigenvalues(factors: Floats, floors: Floats) -> Spectrum:
    """The eigenvalues of A_m ⋯ A_2 A_1, the smallest first, from the factors (m, n, n).

    In the product itself, the small ones would be lost in the rounding of the large. So this is
    orthogonal iteration through the factors, as in Lust, Int. J. Bifurcation and Chaos 11, 2389
    (2001). A factor that shrinks a direction below its entry of `floors` (m,) gives an eigenvalue
    of 0, since the true size and sign are then unknown.
    """
    n = factors.shape[-1]
    if n == 0:
        return np.empty(0, complex)
    basis, triangles = generic_rotation(n), np.empty_like(factors)
    # Each sweep parts the eigenvalues further. Those that have not parted are of like size.
    for _ in range(1 if n == 1 else 4):
        start = basis
        for k, factor in enumerate(factors):
            basis, triangles[k] = np.linalg.qr(factor @ basis)
    closing = start.T @ basis
    triangles[np.abs(np.diagonal(triangles, axis1=1, axis2=2)) < floors[:, None]] = 0
    cuts = [k for k in range(1, n) if np.abs(closing[k:, :k]).max() < _DECOUPLED]
    eigenvalues = []
    for block in itertools.starmap(slice, itertools.pairwise([0, *cuts, n])):
        parts = triangles[:, block, block]
        # Each part is scaled to 1, so that only the result can overflow.
        sizes = np.abs(parts).max(axis=(1, 2))
        product = closing[block, block]
        for part, size in zip(parts[::-1], sizes[::-1], strict=True):
            product = product @ part / (size or 1)
        eigenvalues.append(np.linalg.eigvals(product) * np.exp(np.log(sizes).sum()))
    return by_size(np.concatenate(eigenvalues).astype(complex))
