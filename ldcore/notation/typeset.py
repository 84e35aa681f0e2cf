"""LaTeX for a text's equations: as they were typed, and a Hamiltonian's as they were derived."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import sympy

from . import names
from .as_written import Writer
from .equations import Equations
from .evaluation import written_out
from .expressions import Scope
from .maps import LAST, NEXT
from .stops import is_stop
from .tokens import Token

# Beyond this many symbols nobody reads on, and a browser takes seconds to set them.
_MOST_SYMBOLS = 1500
_TOO_LONG = r"\text{(too long to show)}"


def typeset(equations: Equations) -> list[str]:
    """One line of LaTeX for each equation, helper, angle and stop, in the order of the text."""
    return list(equations.shown)


def shown_lines(
    statements: Sequence[list[Token]], scope: Scope, equations: Equations, index: str
) -> tuple[str, ...]:
    """`statements` have been read in the scope. `index` is the letter by which a map counts."""
    writer = Writer(scope.reaches, scope.helpers, _spellings(statements, equations, index))
    # With helpers written out, Hamilton's equations would be far longer than H.
    is_derived = bool(equations.pairs) and set(scope.helpers) <= {"H", "damping"}
    lines, room = list[str](), _MOST_SYMBOLS
    for statement in statements:
        tokens, head = statement[:-1], statement[0].text
        if len(tokens) > room:
            lines.append(_TOO_LONG)
        elif tokens[-1].kind == "table":
            lines.append(rf"\text{{table}}\ {writer.latex(tokens[:-2])}")
        elif is_stop(statement):
            name = tokens[1].text.replace("_", " ")
            lines.append(rf"\text{{stop {name}:}}\ {writer.latex(tokens[3:])}")
        elif not (is_derived and head == "damping"):
            lines.append(writer.latex(tokens))
        room -= len(tokens)
        if is_derived and head == "H":
            lines += _hamiltons_equations(equations.variables, equations.rates)
    return tuple(dict.fromkeys(lines))


def _spellings(
    statements: Sequence[list[Token]], equations: Equations, index: str
) -> dict[str, str]:
    spelled = {}
    if equations.kind == "map":
        for name in equations.variables:
            for suffix, step in (("", ""), (NEXT, "+1"), (LAST, "-1")):
                spelled[name + suffix] = f"{{{names.latex(name)}}}_{{{index}{step}}}"
    if equations.kind == "noise":
        words = {token.text for tokens in statements for token in tokens}
        for word in words - set(equations.values):
            if re.fullmatch(rf"d(t|W_?\d*|{'|'.join(equations.variables)})", word):
                spelled[word] = "d" + names.latex(word[1:])
    return spelled


@functools.lru_cache(maxsize=64)
def _hamiltons_equations(variables: tuple[str, ...], rates: tuple[sympy.Expr, ...]) -> list[str]:
    if written_out(rates) > _MOST_SYMBOLS:
        return []
    symbols = {symbol for rate in rates for symbol in rate.free_symbols}
    spelled = {symbol: names.latex(symbol.name) for symbol in symbols}
    return [
        f"{names.latex(name, dots=1)} = "
        + re.sub(r"\d+\.\d{10,}", _rounded, sympy.latex(rate, symbol_names=spelled))
        for name, rate in zip(variables, rates, strict=True)
    ]


def _rounded(decimal: re.Match[str]) -> str:
    return np.format_float_positional(float(decimal[0]), 6, fractional=False, trim="-")
