"""Merges the results that are one and the same within their errors."""

import math

import numpy as np

from ...kernel.flow_map import shortest
from ...runtime.arrays import Floats, Indices
from .thresholds import SAFETY


def distinct(
    points: Floats, errors: Floats, most: float = math.inf, periods: Floats | None = None
) -> Indices:
    """The rows that stand for up to `most` distinct points (k, n), in the order of the rows.

    Two points are the same if no coordinate differs by more than their errors (k, n) allow. The
    one with the least error stands for all, and it alone decides which others are the same. So a
    point with a large error cannot join two accurate ones. A coordinate may have a period.
    """
    errors = np.broadcast_to(errors, points.shape)
    remaining, kept = np.arange(len(points)), list[int]()

    def same_as(row: int) -> np.ndarray:
        offsets = points[remaining] - points[row]
        gaps = np.abs(offsets if periods is None else shortest(offsets, periods))
        return (gaps <= SAFETY * (errors[remaining] + errors[row])).all(axis=1)

    while len(remaining) and len(kept) < most:
        first = remaining[0]
        candidates = np.r_[first, remaining[same_as(first)]]
        best = candidates[np.argmin((errors[candidates] / errors[first]).max(axis=1))]
        kept.append(best)
        remaining = remaining[~same_as(best) & (remaining != first)]
    return np.array(kept, np.intp)
