"""LaTeX for equations as they were read."""

import functools
import re

import numpy as np
import sympy

from ..runtime.budget import checkpoint
from . import names
from .equations import Equations
from .evaluation import written_out
from .expressions import TIME

# Beyond this many symbols nobody reads on, and a browser takes seconds to set them.
_MOST_SYMBOLS = 1500
_TOO_LONG = r"\text{(too long to show)}"


@functools.lru_cache(maxsize=64)
def typeset(equations: Equations) -> list[str]:
    """One line of LaTeX for each variable, and one for the energy, each angle and each stop."""
    symbols = [*equations.variables, *(parameter.name for parameter in equations.parameters)]
    spelled = {sympy.Symbol(name): names.latex(name) for name in symbols}
    sides = [
        (names.latex(name, dots=1), rate)
        for name, rate in zip(equations.variables, equations.written, strict=True)
        if rate != sympy.Symbol(name + names.VELOCITY_SUFFIX)
    ]
    if equations.kind == "map":
        spelled |= {sympy.Symbol(v): f"{{{names.latex(v)}}}_n" for v in equations.variables} | {
            TIME: "n"
        }
        sides = [
            (f"{{{names.latex(v)}}}_{{n+1}}", image)
            for v, image in zip(equations.variables, equations.images, strict=True)
        ]
    if equations.energy is not None:
        sides.insert(0, (names.latex(equations.energy_name), equations.energy))
    lines, room = [], _MOST_SYMBOLS
    if equations.diffusion:
        sides, lines = [], _stochastic(equations, spelled)
    for left, right in sides:
        checkpoint()
        fits = (size := written_out([right])) <= room
        room -= size * fits
        lines.append(f"{left} = {_latex(right, spelled) if fits else _TOO_LONG}")
    for name, period in equations.angles:
        lines.append(rf"{names.latex(name)} \bmod {_latex(period, spelled)}")
    for name, margin in equations.stops:
        fits = (size := written_out([margin])) <= room
        room -= size * fits
        condition = _condition(margin, equations, spelled) if fits else _TOO_LONG
        lines.append(rf"\text{{stop {name.replace('_', ' ')}:}}\ {condition}")
    return lines


def _condition(margin: sympy.Expr, equations: Equations, spelled: dict[sympy.Symbol, str]) -> str:
    """Says that a stop's margin is positive, with the constant terms on the right."""
    constant, varying = margin.as_independent(*map(sympy.Symbol, equations.variables), as_Add=True)
    if varying.could_extract_minus_sign():
        return f"{_latex(-varying, spelled)} < {_latex(constant, spelled)}"
    return f"{_latex(varying, spelled)} > {_latex(-constant, spelled)}"


def _stochastic(equations: Equations, spelled: dict[sympy.Symbol, str]) -> list[str]:
    if written_out(equations.expressions) > _MOST_SYMBOLS:
        return [_TOO_LONG]
    lines = []
    for k, name in enumerate(equations.variables):
        parts = [(equations.written[k], "dt")]
        parts += [
            (row[k], f"dW_{{{number}}}" if number else "dW") for number, row in equations.diffusion
        ]
        terms = (
            ("({})" if factor.is_Add else "{}").format(_latex(factor, spelled)) + rf"\,{word}"
            for factor, word in parts
            if factor != 0
        )
        lines.append(f"d{names.latex(name)} = " + (" + ".join(terms).replace("+ -", "-") or "0"))
    return lines


def _latex(expression: sympy.Expr, spelled: dict[sympy.Symbol, str]) -> str:
    return re.sub(r"\d+\.\d{10,}", _rounded, sympy.latex(expression, symbol_names=spelled))


def _rounded(decimal: re.Match[str]) -> str:
    return np.format_float_positional(float(decimal[0]), 6, fractional=False, trim="-")
