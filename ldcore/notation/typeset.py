"""LaTeX for equations as they were read."""

import sympy

from . import names
from .reader import Equations


def typeset(equations: Equations) -> list[str]:
    """One line of LaTeX for each variable, and one for the Hamiltonian if there is one."""
    symbols = [*equations.variables, *(parameter.name for parameter in equations.parameters)]
    spelled = {sympy.Symbol(name): names.latex(name) for name in symbols}
    sides = [
        (names.latex(name, dots=1), rate)
        for name, rate in zip(equations.variables, equations.rates, strict=True)
        if rate != sympy.Symbol(name + names.VELOCITY_SUFFIX)
    ]
    if equations.energy is not None:
        sides.insert(0, ("H", equations.energy))
    return [f"{left} = {sympy.latex(right, symbol_names=spelled)}" for left, right in sides]
