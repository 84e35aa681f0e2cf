"""An independent Lagrangian descriptor: SciPy's DOP853, then Gauss-Legendre between the zeros."""

import json
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

DATA = Path(__file__).parent / "data"
CASES = {case["name"]: case for case in json.loads((DATA / "cases.json").read_text())}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
# The substitution u -> 3u² - 2u³ flattens a cusp at either end of an interval.
_U = (_NODES + 1) / 2
_AT, _WEIGHT = 3 * _U**2 - 2 * _U**3, 3 * _U * (1 - _U) * _WEIGHTS


def solve(rates, state, t0, span, radius=None, **options):
    def leaves(t, y):
        return np.linalg.norm(y) - radius

    leaves.terminal = True
    return solve_ivp(
        rates, (t0, t0 + span), state, "DOP853", rtol=1e-12, atol=1e-20, dense_output=True,
        first_step=1e-6, events=leaves if radius else None, **options,
    )  # fmt: skip


def descriptor(rates, state, span, p=0.5, t0=0.0, radius=None, integrand=None):
    """`rates(t, y)` must take arrays. `integrand(y, f)` replaces the p-norm."""
    solution = solve(rates, state, t0, span, radius)

    def slope(t):
        return np.array(np.broadcast_arrays(*rates(t, solution.sol(t))))

    times = np.sort(solution.t)
    times = np.interp(np.arange(0, len(times) - 0.9, 0.25), np.arange(len(times)), times)
    signs = np.sign(slope(times))
    zeros = [
        brentq(lambda t, k=k: slope(t)[k], times[i], times[i + 1], xtol=1e-14)
        for k, i in zip(*np.nonzero(signs[:, 1:] * signs[:, :-1] < 0), strict=True)
    ]
    cuts = np.unique([*times, *zeros])
    t = (cuts[:-1, None] + np.diff(cuts)[:, None] * _AT).ravel()
    values = integrand(solution.sol(t), slope(t)) if integrand else (abs(slope(t)) ** p).sum(axis=0)
    return np.diff(cuts) @ values.reshape(-1, len(_AT)) @ _WEIGHT
