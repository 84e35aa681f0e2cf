"""Interpolates a grid from a coarser one, and finds where that is not good enough.

A lattice of step s holds every s-th point of the grid. The last axis of `layers` holds the value
and a number that stands for where the trajectory ends. The test is that of hierarchical surpluses:
a point that its coarser neighbours predicted badly calls for its finer ones.
"""

import numpy as np

from ..runtime.arrays import Floats, Indices, Mask, Statuses
from ..runtime.jit import compiled

# Ends that are this much further apart than their neighbours' lie on two sides of a separatrix.
_JUMP, _LEAST_JUMP = 4.0, 0.05


@compiled
def predict(layers: Floats, statuses: Statuses, known: Mask, step: int) -> None:
    """Fills the lattice of `step`, where it is not known, from that of twice the step."""
    ny, nx = known.shape
    values, states, is_known = layers.reshape(-1, 2), statuses.ravel(), known.ravel()
    # First along the coarser rows, and then between them.
    for is_across in range(2):
        gap, size = step * nx if is_across else step, ny if is_across else nx
        for j in range(step if is_across else 0, ny, 2 * step):
            for i in range(0 if is_across else step, nx, step if is_across else 2 * step):
                k = j * nx + i
                if is_known[k]:
                    continue
                a, b, bend = values[k - gap, 0], values[k + gap, 0], 0.0
                # A cubic through four points, or a line where the cubic overshoots.
                if 3 * step <= (j if is_across else i) < size - 3 * step:
                    bend = (a + b - values[k - 3 * gap, 0] - values[k + 3 * gap, 0]) / 16
                values[k, 0] = (a + b) / 2 + (bend if abs(bend) <= abs(a - b) else 0.0)
                values[k, 1] = (values[k - gap, 1] + values[k + gap, 1]) / 2
                states[k] = states[k - gap]


@compiled
def mispredictions(
    layers: Floats,
    statuses: Statuses,
    points: Indices,
    predicted: Floats,
    step: int,
    error: float,
) -> Indices:
    """The flat `points` that were mispredicted by more than `error`, or that lie by a jump."""
    ny, nx = statuses.shape
    mispredicted, count = np.empty_like(points), 0
    for k, point in enumerate(points):
        j, i = divmod(point, nx)
        is_off = abs(layers[j, i, 0] - predicted[k]) > error
        for dj, di in ((0, step), (step, 0), (0, -step), (-step, 0)):
            if is_off or not (0 <= j + dj < ny and 0 <= i + di < nx):
                continue
            is_off = statuses[j + dj, i + di] != statuses[j, i]
            if (
                0 <= j + 2 * dj < ny
                and 0 <= i + 2 * di < nx
                and 0 <= j - dj < ny
                and 0 <= i - di < nx
            ):
                before, here = layers[j - dj, i - di, 1], layers[j, i, 1]
                there, after = layers[j + dj, i + di, 1], layers[j + 2 * dj, i + 2 * di, 1]
                beside = abs(here - before) + abs(after - there)
                is_off |= abs(there - here) > _JUMP * beside + _LEAST_JUMP
        mispredicted[count] = point
        count += int(is_off)
    return mispredicted[:count]


@compiled
def claim_around(known: Mask, points: Indices, step: int, reach: int) -> Indices:
    """The unknown points of a lattice within `reach` steps of `points`, now marked as known."""
    ny, nx = known.shape
    claimed, count = np.empty(min(known.size, len(points) * (2 * reach + 1) ** 2), np.int64), 0
    for point in points:
        row, column = divmod(point, nx)
        for j in range(row - reach * step, row + reach * step + 1, step):
            for i in range(column - reach * step, column + reach * step + 1, step):
                if 0 <= j < ny and 0 <= i < nx and not known[j, i]:
                    known[j, i], claimed[count] = True, j * nx + i
                    count += 1
    return claimed[:count]
