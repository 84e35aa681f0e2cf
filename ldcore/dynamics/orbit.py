"""A periodic orbit."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Orbit:
    """An isolated periodic orbit.

    Attributes
    ----------
    state : ndarray, shape (n,)
        A point of it. For a forced system, the state at t0.
    period : float
    multipliers : ndarray, shape (n,)
        Floquet's, the smallest in size first. Those of an autonomous system include the 1 that
        belongs to the direction of the flow.
    kind : {"stable", "unstable", "saddle", "neutral"}
    label : str
    states : ndarray, shape (k, n)
        The whole of a cycle, in the order of the flow. For a forced system, the state at t0 and
        after each further period of the forcing.
    """

    state: Floats
    period: float
    multipliers: NDArray[np.inexact]
    kind: str
    label: str
    states: Floats = field(repr=False)


def kind_of(multipliers: NDArray[np.inexact], margin: float) -> str:
    """From multipliers whose sizes are known to within `margin`."""
    sizes = np.abs(multipliers)
    grows, shrinks = sizes > 1 + margin, sizes < 1 - margin
    if grows.any() and shrinks.any():
        return "saddle"
    return "unstable" if grows.all() else "stable" if shrinks.all() else "neutral"


def by_size(multipliers: NDArray[np.inexact]) -> NDArray[np.inexact]:
    ordered = multipliers[np.argsort(np.abs(multipliers), kind="stable")]
    return ordered if ordered.imag.any() else ordered.real
