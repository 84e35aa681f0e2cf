"""Finds the creases of a sampled field as thin, ordered, sub-pixel lines. All in pixel units.

A manifold shows as a cusp, a kink or a jump. The Laplacian peaks on the first two and its gradient
on the third, so the two together, the *sharpness*, have a single crest along all three.
The *ridge strength* weights it by how far apart neighbours end, which lifts a faint basin boundary.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ..runtime.arrays import Floats, Indices
from ..runtime.jit import compiled
from .linking import Chains, link

_BLUR = 0.75
_ODD_WEIGHT = 1.3
_MASK_MARGIN = 4
_FLANKS = (4, 6, 9, 13)
_SHORTEST = 8
# What a point of a crest must reach at the usual sensitivity: its strength over the foot of its
# flanks and over their highest point, and its sharpness over the field's slope.
_CONTRAST, _AGAINST_RIVAL, _AGAINST_SLOPE = 3, 0.4, 0.2
# A line goes on while it has _HOLD of that evidence, and needs all of it on _SURE of its length.
_HOLD, _SURE = 0.5, 0.3
# The median contrast that a whole line needs, in strength and in sharpness alone.
_LINE_CONTRAST, _LINE_SHARPNESS = 7, 2.5
# Among the layers of an attractor nothing stands out, so there a crease need only be deep.
_DEEP_SLOPE, _DEEP_LEVEL, _DEEP_CONTRAST = 0.7, 0.015, 1.5


class Creases(NamedTuple):
    """Points (column, row) with the crease's unit normal at each, and the chains through them."""

    chains: Chains
    points: Floats
    normals: Floats
    separation: Floats  # how much further apart neighbours end up here than on the flanks


def find_creases(values: Floats, gaps: Floats, noise: float, strictness: float) -> Creases | None:
    """The creases of `values`, whose relative error is about `noise`. NaN is a mask.

    `gaps` is how far apart the trajectories around each pixel end.
    """
    valid = np.isfinite(values)
    if min(values.shape) < _SHORTEST or not valid.any():
        return None
    level = np.abs(values, where=valid, out=np.zeros(values.shape))
    # Squares of the field must neither overflow nor vanish.
    scale = level.max() or 1.0
    field, level = values / scale, level / scale
    sharpness, slope, gaps = _sharpness(field), _slope(field), _blurred(gaps, 1)
    strength = sharpness * np.sqrt(gaps)
    clear = valid if valid.all() else ndimage.minimum_filter(valid, 2 * _MASK_MARGIN + 1)
    clear[:2] = clear[-2:] = clear[:, :2] = clear[:, -2:] = False
    least = np.maximum(_HOLD * _AGAINST_SLOPE * strictness * slope, noise * level)
    pixels, points, normals = _crests(strength, clear & (sharpness > least))

    contrast, against_rival = _contrasts(strength, pixels, points, normals)
    with np.errstate(all="ignore"):
        at = tuple(pixels.T[::-1])
        against_slope, against_level = sharpness[at] / slope[at], sharpness[at] / level[at]
    alone = np.minimum.reduce(
        [contrast / _CONTRAST, against_slope / _AGAINST_SLOPE, against_rival / _AGAINST_RIVAL]
    )
    deep = np.minimum(against_slope / _DEEP_SLOPE, against_level / _DEEP_LEVEL)
    evidence = np.maximum(alone, np.minimum(deep, contrast / _DEEP_CONTRAST))
    held = evidence > _HOLD * strictness
    pixels, points, normals = pixels[held], points[held], normals[held]
    own, separation = (_contrasts(image, pixels, points, normals)[0] for image in (sharpness, gaps))
    sure = evidence[held] > strictness
    # Both contrasts count: ends that swing round fast give crests where the field has no crease.
    isolated = np.minimum(contrast[held] / _LINE_CONTRAST, own / _LINE_SHARPNESS)
    stands_out = np.maximum(isolated, deep[held]) > strictness
    chains = link(pixels, points, normals, values.shape)
    kept = (chains.share(sure) > _SURE) & (chains.share(stands_out) > 0.5)
    return Creases(chains.only(kept & (chains.lengths >= _SHORTEST)), points, normals, separation)


def prominence(values: Floats) -> Floats:
    """How far the Laplacian stands out from its usual size nearby, from 0 to 1."""
    level = np.abs(values).max(where=np.isfinite(values), initial=0) or 1.0
    if min(values.shape) < _SHORTEST:
        return np.zeros(values.shape)
    field = np.nan_to_num(values / level)
    # Below this are the integrator's error and the bends of a smooth slope.
    floor = 1e-5 * np.abs(field) + 0.02 * _slope(field) + 1e-300
    logarithm = np.log(np.abs(ndimage.laplace(field, mode="nearest")) + floor)
    light = np.clip((logarithm - _blurred(logarithm, 4) - 0.6) / 1.6, 0, 1)
    clear = ndimage.minimum_filter(np.isfinite(values), 5, mode="constant")
    return light * clear


def at_points(image: NDArray[Any], points: Floats) -> NDArray[Any]:
    """The pixels nearest to points (column, row)."""
    return image[*np.rint(points).astype(int).T[::-1]]


def _blurred(image: ArrayLike, sigma: float) -> Floats:
    return ndimage.gaussian_filter(image, sigma, mode="nearest", truncate=3)


def _sharpness(field: Floats) -> Floats:
    inner = field[1:-1, :-2] + field[1:-1, 2:] + field[:-2, 1:-1] + field[2:, 1:-1]
    laplacian = np.pad(inner - 4 * field[1:-1, 1:-1], 1, mode="edge")
    laplacian[np.isnan(laplacian)] = 0
    even = _blurred(laplacian, _BLUR)
    down, right = np.gradient(even)
    energy = even**2 + _ODD_WEIGHT**2 * (down**2 + right**2)
    return np.sqrt(_blurred(energy, _BLUR))


def _slope(field: Floats) -> Floats:
    """The typical change from pixel to pixel around each one."""
    down, right = np.gradient(field)
    steepness = np.abs(down) + np.abs(right)
    steepness[np.isnan(steepness)] = 0
    # Not a running sum: one huge value would drown the rest of its row in rounding error.
    for axis in (0, 1):
        steepness = ndimage.correlate1d(steepness, np.full(9, 1 / 9), axis, mode="nearest")
    return steepness


def _crests(strength: Floats, among: NDArray[np.bool_]) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The pixels that top the strength across the crease, with the top's place and normal."""
    down, right = np.gradient(np.log(strength + 1e-300).astype(np.float32))
    # Of twice the normal's angle, so that the two flanks add up and do not cancel.
    cosine, sine = _blurred(right**2 - down**2, 2), _blurred(2 * right * down, 2)
    # Along the grid axis nearest the normal, so that a crease has one pixel in each row or column.
    inner = strength[1:-1, 1:-1]
    in_row = (inner > strength[1:-1, :-2]) & (inner >= strength[1:-1, 2:])
    in_column = (inner > strength[:-2, 1:-1]) & (inner >= strength[2:, 1:-1])
    top = among & np.pad(np.where(cosine[1:-1, 1:-1] >= 0, in_row, in_column), 1)
    pixels = np.ascontiguousarray(np.argwhere(top)[:, ::-1])
    step = np.where(cosine[top][:, None] >= 0, (1, 0), (0, 1))
    before, middle, after = (strength[*(pixels + side * step).T[::-1]] for side in (-1, 0, 1))
    offset = (after - before) / (2 * (2 * middle - before - after))
    angle = np.arctan2(sine[top], cosine[top]).astype(float) / 2
    return pixels, pixels + offset[:, None] * step, np.column_stack([np.cos(angle), np.sin(angle)])


@compiled
def _contrasts(image: Floats, pixels: Indices, points: Floats, normals: Floats) -> Floats:
    """Each crest over the foot of its higher flank, and over the highest point of either."""
    ratios = np.empty((2, len(points)))
    height, width = image.shape
    for k in range(len(points)):
        foot = top = 0.0
        for side in (-1, 1):
            lowest = np.inf
            for distance in _FLANKS:
                x = min(max(points[k, 0] + side * distance * normals[k, 0], 0), width - 1.001)
                y = min(max(points[k, 1] + side * distance * normals[k, 1], 0), height - 1.001)
                i, j = int(x), int(y)
                below = image[j, i] + (x - i) * (image[j, i + 1] - image[j, i])
                above = image[j + 1, i] + (x - i) * (image[j + 1, i + 1] - image[j + 1, i])
                sample = below + (y - j) * (above - below)
                lowest, top = min(lowest, sample), max(top, sample)
            foot = max(foot, lowest)
        crest = image[pixels[k, 1], pixels[k, 0]]
        ratios[0, k], ratios[1, k] = crest / foot, crest / top
    return ratios
