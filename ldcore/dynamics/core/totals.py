"""Linear totals that a flow conserves, such as A + P in a reaction or S + I + R in an epidemic."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy
from scipy import linalg

from ...notation import symbol
from ...runtime.arrays import Floats
from ...system import System
from .scales import Scales

# Rates cancel if what is left of them is below this share of their sizes.
_CANCELLED = 1e-11
# A weight below this share of the largest is rounding error.
_NEGLIGIBLE = 1e-9
_SPARE_SAMPLES = 40
# Beside the flow's typical rate, that at which `pinned` draws states onto the level.
_PULL = 0.7319


class Totals(NamedTuple):
    """Each row of `weights` (r, n) gives a total. `levels` (r,) are those of the scene."""

    weights: Floats
    levels: Floats

    def in_words(self, system: System) -> str:
        """Such as "A + 2 B = 3"."""

        def total(row: Floats) -> str:
            terms = (
                f"{'' if f'{weight:.4g}' == '1' else f'{weight:.4g} '}{symbol(name)}"
                for weight, name in zip(row, system.variables, strict=True)
                if weight
            )
            return " + ".join(terms).replace("+ -1 ", "- ").replace("+ -", "- ")

        pairs = zip(self.weights, self.levels, strict=True)
        return " and ".join(f"{total(row)} = {level:.4g}" for row, level in pairs)

    def pinned(self, scales: Scales) -> System:
        """The same flow on the level, onto which it draws all other states.

        Its equilibria and cycles are isolated, and have r more eigenvalues, which are `pull`.
        """
        system, equations = scales.system, scales.system.equations
        inverse = scales.size[:, None] * np.linalg.pinv(self.weights * scales.size)
        state = sympy.Matrix(list(map(sympy.Symbol, system.variables)))
        excess = sympy.Matrix(self.weights) * state - sympy.Matrix(self.levels)
        rates = sympy.Matrix(equations.rates) + sympy.Matrix(pull(scales) * inverse) * excess
        # The text identifies a system, so it holds all that these rates depend on.
        text = f"{system.text}\n# {self.levels.tolist()}, {(pull(scales) * inverse).tolist()}"
        return system.of(replace(equations, rates=tuple(rates)), text, system.values)


def pull(scales: Scales) -> float:
    return -_PULL * scales.rate


def totals_of(scales: Scales, parameters: Floats | None = None) -> Totals | None:
    """Those of an autonomous flow that hold for each row of `parameters`, or else for its own.

    The level is that of the starting state which the text gives, or of the window's middle.
    """
    system, n = scales.system, len(scales.size)
    if not system.is_steady or n < 2 or system.pairs or not len(scales.samples):
        return None
    random, count = np.random.default_rng(0), 4 * n + _SPARE_SAMPLES
    states = scales.samples[random.integers(len(scales.samples), size=count)]
    states = states + scales.size * random.uniform(0, 0.5, states.shape) * 10 ** random.uniform(
        -2, 1, (count, 1)
    )
    values = None if parameters is None else parameters[np.arange(count) % len(parameters)]
    rates = system.evaluate(system.equations.rates, states, 0, values)
    rates = rates[np.isfinite(rates).all(axis=1) & rates.any(axis=1)]
    if len(rates) < 2 * n:
        return None
    units = np.median(np.abs(rates), axis=0) + np.abs(rates).mean(axis=0)
    units = np.where(units > 0, units, 1)
    scaled = rates / units
    basis = linalg.null_space(scaled / np.abs(scaled).max(axis=1, keepdims=True), _CANCELLED).T
    if not 0 < len(basis) < n:
        return None
    # In reduced echelon form, the totals are those that a chemist would write.
    is_zero = lambda x: abs(x) < _NEGLIGIBLE  # noqa: E731
    reduced = np.array(sympy.Matrix(basis).rref(iszerofunc=is_zero)[0], float)
    weights = np.where(np.abs(reduced) > _NEGLIGIBLE, reduced, 0) / units
    weights /= weights[np.arange(len(weights)), (weights != 0).argmax(axis=1), None]
    weights = np.vectorize(lambda x: float(f"{x:.12g}"))(weights)
    start = dict(zip(system.variables, scales.centre, strict=True)) | dict(system.stated.start)
    return Totals(weights, weights @ list(start.values()))
