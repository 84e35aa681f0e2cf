"""Lines such as `x mod 2pi`, which make a variable an angle."""

from dataclasses import replace

import numpy as np
import sympy

from .equations import Equations
from .evaluation import evaluate, names_in, substituted
from .expressions import Scope
from .functions import mod
from .tokens import Token


def is_angle(tokens: list[Token]) -> bool:
    words = [token.text for token in tokens]
    return words[1] == "mod" and "=" not in words


def read_angles(lines: list[list[Token]], scope: Scope) -> tuple[tuple[str, sympy.Expr], ...]:
    angles = {}
    for head, word, *rest in lines:
        if head.text not in scope.variables or head.text in angles or head.order:
            raise head.error(f"Each variable may be an angle once: {', '.join(scope.variables)}.")
        angles[head.text] = period = scope.read(rest)
        if not names_in([period]) <= set(scope.parameters):
            raise word.error("An angle's period may hold only numbers and parameters.")
    return tuple(angles.items())


def wrapped(equations: Equations) -> Equations:
    """Rates that do not repeat by themselves see each angle between 0 and its period."""
    random, rates = np.random.default_rng(0), equations.rates
    scope = {name: np.float64(value) for name, value in equations.values.items()}
    scope |= {name: random.uniform(0.1, 2, 8) for name in ("t", *equations.variables)}  # type: ignore[misc]
    for name, period in equations.angles:
        turned = scope | {name: scope[name] + evaluate([period], scope)[0]}
        pairs = zip(evaluate(rates, scope), evaluate(rates, turned), strict=True)
        # A period typed as 6.283 is meant to be 2π.
        if any((np.abs(a - b) > 1e-3 * np.max(np.abs(a))).any() for a, b in pairs):
            rates = tuple(substituted(rates, {name: mod(sympy.Symbol(name), period)}))
    return replace(equations, rates=rates)
