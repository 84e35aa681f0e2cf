"""The backward time that makes a saddle's two manifolds equally visible in the total."""

import math
from typing import NamedTuple

import numpy as np

from .errors import InputError
from .runtime.checks import number, positive

# The paper's formula stands while it is this close to the relation that it approximates.
_AGREEMENT = 0.01


class Balance(NamedTuple):
    """The paper's asymptotic value, the exact one, and whether the first is good enough."""

    formula: float
    exact: float

    @property
    def formula_holds(self) -> bool:
        return abs(self.formula - self.exact) <= _AGREEMENT * self.exact

    @property
    def tau_b(self) -> float:
        return self.formula if self.formula_holds else self.exact


def balance(expansion: float, contraction: float, tau_f: float, p: float) -> Balance:
    lam, mu = positive("expansion", expansion), positive("contraction", contraction)
    tau_f, p = number("tau_f", tau_f, 0), number("p", positive("p", p), 0, 1)
    log_factor, growth = (1 - p) * (math.log(mu) - math.log(lam)), p * lam * tau_f
    if not math.isfinite(growth / mu / p):
        raise InputError("expansion × tau_f / contraction is too large for a number.")
    # In logarithms, because e^growth overflows for ordinary times.
    log_excess = growth + math.log(-math.expm1(-growth)) if growth else -math.inf
    exact = float(np.logaddexp(0, log_factor + log_excess))
    return Balance((growth + log_factor) / mu / p, exact / mu / p)


def balanced_tau_b(expansion: float, contraction: float, tau_f: float, p: float = 0.5) -> float:
    """The backward time at which a saddle's two manifolds are equally visible in the total.

    For long times that is τ_b = (λ/μ) τ_f + (1 − p)/(μp) ln(μ/λ). Where this is more than 1% off,
    the result is the exact ln(1 + (λ/μ)^(p−1) (e^(pλτ_f) − 1))/(pμ), which is never negative.

    Parameters
    ----------
    expansion, contraction : float
        The saddle's rates λ and μ, both positive.
    tau_f : float
        The forward time.
    p : float
        The descriptor's power.

    Examples
    --------
    >>> import ldcore
    >>> round(ldcore.balanced_tau_b(1, 2, tau_f=8), 3)
    4.347
    """
    return balance(expansion, contraction, tau_f, p).tau_b
