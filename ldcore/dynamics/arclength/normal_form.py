"""The first Lyapunov coefficient, whose sign says whether a Hopf point is super- or subcritical."""

from collections.abc import Callable

import numpy as np

from ...runtime.arrays import Floats
from ..core.thresholds import SAFETY
from .detection import critical
from .family import Point

# As shares of the sizes: the gaps of the Jacobian's differences. Nothing is known of the scale on
# which it bends, so all are tried, and those that agree best are taken.
_RATIO = 4
_GAPS = 0.05 / _RATIO ** np.arange(8.0)
# A coefficient below this share of the terms that it is made of is 0.
_CANCELLED = 1e-5
# In the family's units, the most by which a Hopf point may be misplaced along its branch.
_MISPLACED = 1e-5


def criticality(point: Point) -> str:
    """Says "supercritical", "subcritical" or "degenerate"."""
    interval, rate = point.family.interval, critical(point, is_complex=True) or 0

    def coefficient(shift: float) -> tuple[float, float]:
        unknowns = point.unknowns + shift * point.tangent
        return lyapunov_coefficient(
            lambda states: interval.linearised(states, unknowns[-1])[1][..., :-1],
            unknowns[:-1],
            interval.scales.size,
            rate,
        )

    (before, _), (value, error), (after, _) = map(coefficient, (-_MISPLACED, 0, _MISPLACED))
    if not (abs(value) > error and before * after > 0):
        return "degenerate"
    return "supercritical" if value < 0 else "subcritical"


@np.errstate(all="ignore")
def lyapunov_coefficient(
    jacobians: Callable[[Floats], Floats], state: Floats, sizes: Floats, rate: complex
) -> tuple[float, float]:
    """A positive multiple of it by Kuznetsov's formula 10.59, and the least that counts as not 0.

    It is that of the eigenvalue nearest to `rate`. `jacobians` takes states of any shape (..., n).
    """

    def scaled(offsets: Floats) -> Floats:
        return jacobians(state + offsets * sizes) * sizes / sizes[:, None]

    matrix = scaled(0 * state)
    rates, modes = np.linalg.eig(matrix)
    k = np.abs(rates - rate).argmin()
    frequency, q, p = rates[k].imag, modes[:, k], np.linalg.pinv(modes)[k]
    ways, gaps = np.array([q.real, q.imag, -q.real, -q.imag]), _GAPS[:, None, None]
    beside = scaled(ways[:, None] * _GAPS[:, None])
    # The Jacobian's derivative along q, and its second derivative along q and q's conjugate.
    first = (beside[0] - beside[2] + 1j * (beside[1] - beside[3])) / (2 * gaps)
    second = (beside.sum(axis=0) - 4 * matrix) / gaps**2
    mean = np.linalg.pinv(matrix) @ (first @ q.conj())[..., None]
    harmonic = np.linalg.pinv(2j * frequency * np.eye(len(q)) - matrix) @ (first @ q)[..., None]
    terms = (
        np.array([second @ q, -2 * (first @ mean)[..., 0], (first.conj() @ harmonic)[..., 0]]) @ p
    )
    values = terms.sum(axis=0).real
    # The error is quadratic in the gap, so Richardson's extrapolation removes it.
    values = values[1:] + np.diff(values) / (_RATIO**2 - 1)
    errors = np.nan_to_num(np.abs(np.diff(values)), nan=np.inf)
    best = errors.argmin()
    # The formula holds on the Hopf point, and errs by as much as this one is off it.
    share = _CANCELLED + SAFETY * abs(rates[k].real / frequency)
    least = errors[best] + share * np.abs(terms[:, best + 2]).sum() + _CANCELLED**2 * frequency
    return float(values[best + 1]), float(least)
