"""The drift of a conserved quantity, which shows that a trajectory's errors have grown large."""

import numpy as np

from ..runtime.arrays import Floats, Mask
from ..system import System

# Each step may change the energy by about the tolerance, and a short trajectory by this many times.
_LEAST_STEPS = 100
_ROUNDING = 1e-12


@np.errstate(all="ignore")
def has_drifted(
    system: System, starts: Floats, ends: Floats, steps: Floats, tolerance: float
) -> Mask:
    """Whether H has changed by more than so many steps explain, as it does in a near-collision.

    The change is measured against what a small relative error in each variable would make of H.
    """
    states = np.concatenate([starts, ends])
    energies, slopes = system.energy_and_gradient(states)
    (first, last), sizes = np.split(energies, 2), np.abs(slopes * states).sum(axis=1)
    allowed = tolerance * np.maximum(steps, _LEAST_STEPS) * np.maximum(*np.split(sizes, 2))
    return np.abs(last - first) > allowed + _ROUNDING * np.abs(first)
