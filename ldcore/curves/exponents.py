"""Finite-time Lyapunov exponents."""

import numpy as np

from ..computing import compute
from ..field import Field
from ..kernel.motion import FTLE
from ..scene import DIRECTIONS, Scene, checked_scene
from ..status import Status


def ftle(scene: Scene) -> Field:
    """The finite-time Lyapunov exponents over a scene's grid: ln σ / |T|.

    σ is the most that a short offset along the slice is stretched over the time T, measured in the
    whole state space. It comes from the variational equations, or from close neighbours where the
    rates jump or are data, so it does not depend on the grid's spacing.

    Returns
    -------
    Field
        Its `forward` and `backward` hold the exponents over `tau_f` and `tau_b`. They are NaN
        where a trajectory escapes or fails, and the statuses say which.

    Examples
    --------
    >>> import ldcore
    >>> found = ldcore.ftle(ldcore.Scene(ldcore.System.parse("x' = x; y' = -2y"), resolution=3))
    >>> found.forward[0].round(4), found.backward[0].round(4)
    (array([1., 1., 1.]), array([2., 2., 2.]))
    """
    return compute(checked_scene(scene).replace(integrand=FTLE))


def exponent_notes(exponents: Field) -> list[str]:
    """A sentence for each direction in which some allowed points have no exponent."""
    notes = []
    for way in DIRECTIONS:
        statuses = exponents.layers[f"{way}_status"]
        allowed = np.count_nonzero(statuses != Status.FORBIDDEN)
        if count := allowed - np.count_nonzero(statuses == Status.COMPLETED):
            notes.append(
                f"{count:,} of {allowed:,} points escape or fail {way}, and have no exponent."
            )
    return notes
