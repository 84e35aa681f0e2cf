"""The first Lyapunov coefficient, whose sign says whether a Hopf point is super- or subcritical."""

import numpy as np

from .detection import critical
from .family import Point

# As a share of the window: the gap of the Jacobian's differences. Their error is about its square.
_GAP = 1e-4
# A coefficient below this share of the terms that it is made of is 0.
_CANCELLED = 1e-5


def criticality(point: Point) -> str:
    """Says "supercritical", "subcritical" or "degenerate", by Kuznetsov's formula 10.59."""
    interval, state = point.family.interval, point.unknowns[:-1]
    sizes, n = interval.scales.size, len(state)

    def jacobian(offset: np.ndarray) -> np.ndarray:
        slopes = interval.linearised(state + offset * sizes, point.value)[1][:, :-1]
        return slopes * sizes / sizes[:, None]

    matrix = jacobian(np.zeros(n))
    rates, modes = np.linalg.eig(matrix)
    k = np.abs(rates - (critical(point, is_complex=True) or 0)).argmin()
    frequency, q, p = rates[k].imag, modes[:, k], np.linalg.pinv(modes)[k]
    ahead, behind = ([jacobian(way * _GAP * v) for v in (q.real, q.imag)] for way in (1, -1))
    # The Jacobian's derivative along q, and its second derivative along q and q's conjugate.
    first = (ahead[0] - behind[0] + 1j * (ahead[1] - behind[1])) / (2 * _GAP)
    second = (sum(ahead) + sum(behind) - 4 * matrix) / _GAP**2
    mean = np.linalg.lstsq(matrix, first @ q.conj())[0]
    harmonic = np.linalg.lstsq(2j * frequency * np.eye(n) - matrix, first @ q)[0]
    terms = np.array([second @ q, -2 * first @ mean, first.conj() @ harmonic]) @ p
    coefficient = terms.sum().real
    if not abs(coefficient) > _CANCELLED * (np.abs(terms).sum() + frequency):
        return "degenerate"
    return "supercritical" if coefficient < 0 else "subcritical"
