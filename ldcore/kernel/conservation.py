"""A Hamiltonian's energy, whose drift shows that a trajectory's errors have grown large."""

import functools

import numpy as np
import sympy

from ..notation.derivatives import derivatives
from ..runtime.arrays import Floats, Mask
from ..system import System

# Each step may change the energy by about the tolerance, and a short trajectory by this many times.
_LEAST_STEPS = 100
_ROUNDING = 1e-12


def energy_and_gradient(system: System, states: Floats) -> tuple[Floats, Floats]:
    """H (k,) and its gradient (k, n) at states (k, n)."""
    values = system.evaluate(_with_gradient(system.equations.energy, system.variables), states)
    return values[:, 0], values[:, 1:]


@functools.lru_cache(maxsize=64)
def _with_gradient(energy: sympy.Expr, variables: tuple[str, ...]) -> list[sympy.Expr]:
    return [energy, *(derivatives([energy], name)[0] for name in variables)]


@functools.lru_cache(maxsize=64)
@np.errstate(all="ignore")
def conserves_energy(system: System) -> bool:
    """Whether it is an autonomous Hamiltonian whose damping, at its present parameters, is 0."""
    if not (system.pairs and system.autonomous) or system.equations.watched:
        return False
    states = np.random.default_rng(0).uniform(0.1, 1, (8, len(system.variables)))
    terms = energy_and_gradient(system, states)[1] * system.velocity(states)
    return bool((np.abs(terms.sum(axis=1)) <= _ROUNDING * np.abs(terms).sum(axis=1)).any())


@np.errstate(all="ignore")
def has_drifted(
    system: System, starts: Floats, ends: Floats, steps: Floats, tolerance: float
) -> Mask:
    """Whether H has changed by more than so many steps explain, as it does in a near-collision.

    The change is measured against what a small relative error in each variable would make of H.
    """
    states = np.concatenate([starts, ends])
    energies, slopes = energy_and_gradient(system, states)
    (first, last), sizes = np.split(energies, 2), np.abs(slopes * states).sum(axis=1)
    allowed = tolerance * np.maximum(steps, _LEAST_STEPS) * np.maximum(*np.split(sizes, 2))
    return np.abs(last - first) > allowed + _ROUNDING * np.abs(first)
