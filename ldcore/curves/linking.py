"""Joins crest points into ordered chains."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats, Indices
from ..runtime.jit import compiled

_REACH = 3
_LEAST_ALIGNMENT = 0.75


class Chains(NamedTuple):
    """Indices of points, chain after chain. A closed chain ends with its first index again."""

    order: NDArray[np.intp]
    lengths: NDArray[np.intp]

    def share(self, flags: NDArray[np.bool_]) -> Floats:
        """The share of each chain's points whose flag is set."""
        totals = np.r_[0, flags[self.order].cumsum()][np.r_[0, self.lengths.cumsum()]]
        return np.diff(totals) / self.lengths

    def only(self, kept: NDArray[np.bool_]) -> "Chains":
        return Chains(self.order[np.repeat(kept, self.lengths)], self.lengths[kept])

    def lines(self, points: Floats) -> list[Floats]:
        """Each chain's points, without the wobble that the grid leaves. The ends stay put."""
        flat, stops = points[self.order], self.lengths.cumsum()
        inner = np.setdiff1d(np.arange(len(flat)), np.r_[stops - self.lengths, stops - 1], True)
        for _ in range(2):
            flat[inner] = (flat[inner - 1] + 2 * flat[inner] + flat[inner + 1]) / 4
        return np.split(flat, stops)[:-1]


def link(
    pixels: NDArray[np.intp], points: Floats, normals: Floats, shape: tuple[int, ...]
) -> Chains:
    """Two points join when each is the other's best next step along the line."""
    index = np.full(np.add(shape, 2 * _REACH), -1)
    index[pixels[:, 1] + _REACH, pixels[:, 0] + _REACH] = np.arange(len(pixels))
    contiguous = np.ascontiguousarray
    best = _best_steps(index, contiguous(pixels), contiguous(points), contiguous(normals))
    mutual = (best >= 0) & (best[best] == np.arange(len(points))[:, None, None]).any(axis=2)
    neighbours = np.where(mutual, best, -1)
    # Open chains first, from their ends; whatever is left is a loop.
    starts = np.concatenate([np.flatnonzero(mutual.sum(axis=1) == degree) for degree in (1, 2)])
    order, lengths = np.empty(2 * len(points), np.intp), np.zeros(len(points), np.intp)
    _walk(neighbours, starts, order, lengths)
    return Chains(order[: lengths.sum()], lengths[lengths > 0])


@compiled
def _best_steps(index: Indices, pixels: Indices, points: Floats, normals: Floats) -> Indices:
    """For each point, the nearest one that continues its line on either side, or -1."""
    best, costs = np.full((len(points), 2), -1), np.full((len(points), 2), np.inf)
    for k in range(len(points)):
        nx, ny = normals[k, 0], normals[k, 1]
        for row in range(pixels[k, 1], pixels[k, 1] + 2 * _REACH + 1):
            for column in range(pixels[k, 0], pixels[k, 0] + 2 * _REACH + 1):
                other = index[row, column]
                if other < 0 or other == k:
                    continue
                dx, dy = points[other, 0] - points[k, 0], points[other, 1] - points[k, 1]
                along, across = dy * nx - dx * ny, abs(dx * nx + dy * ny)
                aligned = abs(nx * normals[other, 0] + ny * normals[other, 1]) > _LEAST_ALIGNMENT
                side, cost = int(along > 0), abs(along) + 0.5 * across
                if aligned and across < 0.5 + 0.35 * abs(along) and cost < costs[k, side]:
                    best[k, side], costs[k, side] = other, cost
    return best


@compiled
def _walk(neighbours: Indices, starts: Indices, order: Indices, lengths: Indices) -> None:
    seen, filled = np.zeros(len(neighbours), np.bool_), 0
    for chain in range(len(starts)):
        previous, current, first = -1, starts[chain], filled
        while current >= 0 and not seen[current]:
            seen[current], order[filled] = True, current
            filled += 1
            one, other = neighbours[current, 0], neighbours[current, 1]
            previous, current = current, other if one == previous else one
        if filled > first and current == starts[chain]:
            order[filled] = current
            filled += 1
        lengths[chain] = filled - first
