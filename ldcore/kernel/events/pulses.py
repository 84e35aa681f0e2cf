"""Finds the narrow pulses of a forcing, once for all trajectories, so that no step leaps one."""

import functools

import numpy as np
import sympy

from ...notation.derivatives import degree
from ...notation.equations import Equations
from ...notation.evaluation import dependent, parts, rewritten
from ...notation.functions import cos, sin
from ...runtime.arrays import Floats
from ...system import System

_SAMPLES = 2**17
# More flanks than this are an oscillation, which the error control follows by itself.
_MOST_BREAKPOINTS = 5000
_GENTLEST_DEGREE = 4


def may_have_pulses(system: System) -> bool:
    return bool(_forcings(system.equations))


def breakpoints(system: System, t0: float, span: float) -> Floats:
    """The times elapsed at which the forcing is steepest, and then the whole span."""
    return _breakpoints(system, t0, span) if may_have_pulses(system) else np.array([abs(span)])


@functools.lru_cache(maxsize=512)
def _breakpoints(system: System, t0: float, span: float) -> Floats:
    elapsed = np.linspace(0, abs(span), _SAMPLES + 1)
    nowhere = np.broadcast_to(0.0, (len(elapsed), len(system.variables)))
    samples = [np.array([_SAMPLES])]
    for forcing in _forcings(system.equations):
        values = system.evaluate([forcing], nowhere, t0 + np.sign(span) * elapsed)[:, 0]
        with np.errstate(all="ignore"):
            slopes = np.abs(np.diff(values))
            middle, noise = slopes[2:-2], 1e-12 * (np.abs(values[2:-3]) + np.fmax.reduce(slopes))
            is_top = (middle > slopes[1:-3]) & (middle >= slopes[3:-1])
            # A broad top hardly rises above its neighbours.
            is_top &= middle * (1 - 2e-6) > np.minimum(slopes[:-4], slopes[4:]) + noise
        if np.count_nonzero(is_top) <= _MOST_BREAKPOINTS:
            samples.append(np.flatnonzero(is_top) + 3)
    return elapsed[np.unique(np.concatenate(samples))]


@functools.lru_cache(maxsize=128)
def _forcings(equations: Equations) -> list[sympy.Expr]:
    """The largest parts that depend on time alone, but for plain waves and low powers of t."""
    of_state = dependent(equations.rates, equations.variables)
    of_time = dependent(equations.rates, ["t"]) - of_state
    inner = (
        argument for node in parts(equations.rates) if node in of_state for argument in node.args
    )
    largest = [node for node in dict.fromkeys((*equations.rates, *inner)) if node in of_time]

    def plain(node: sympy.Expr) -> sympy.Expr:
        is_wave = isinstance(node, sin | cos) and degree(node.args[0], "t") == 1
        return sympy.Symbol("t") * sympy.Dummy() if is_wave else node

    pairs = zip(largest, rewritten(largest, plain), strict=True)
    return [node for node, simple in pairs if degree(simple, "t") > _GENTLEST_DEGREE]
