"""Numbers and powers, refused at once if the next operation could make them enormous."""

import functools
import math

import numpy as np
import sympy

from . import functions
from .evaluation import evaluate
from .tokens import Token

MAX_EXPONENT = 100


def literal(token: Token) -> sympy.Expr:
    value = float(token.text)
    if not math.isfinite(value):
        raise token.error("This number is too large; the limit is about 1e308.")
    return as_number(value)


def as_number(value: float) -> sympy.Expr:
    whole = value.is_integer() and abs(value) < 1e15
    return sympy.Integer(int(value)) if whole else sympy.Float(value)


def raised(base: sympy.Expr, exponent: sympy.Expr, token: Token) -> sympy.Expr:
    if base in (sympy.E, functions.exp(sympy.S.One)):
        return checked(functions.exp(exponent), token)
    if not exponent.free_symbols and abs(constant_value(exponent)) > MAX_EXPONENT:
        raise token.error(f"An exponent must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}.")
    if exponent.is_Number and float(exponent).is_integer():
        return checked(base ** int(exponent), token)
    if exponent.is_Number and float(exponent) == 0.5:
        return checked(functions.sqrt(base), token)
    return checked(functions.power(base, exponent), token)


def constant_value(expression: sympy.Expr) -> float:
    """The value of an expression without symbols."""
    return float(evaluate([expression], {})[0])


def checked(expression: sympy.Expr, token: Token) -> sympy.Expr:
    """Refuses at once what the next operation could make enormous."""
    largest, has_symbols = _survey(expression)
    if math.isnan(largest):
        raise token.error("This divides by zero.")
    for factor in sympy.Mul.make_args(expression):
        if factor.is_Pow and abs(factor.exp) > MAX_EXPONENT:
            raise token.error(f"Powers multiply out to an exponent beyond {MAX_EXPONENT}.")
    if largest > 1e308:
        raise token.error("This number is out of range; the limit is about 1e308.")
    if not has_symbols and not math.isfinite(constant_value(expression)):
        raise token.error("This has no finite, real value.")
    return expression


@functools.lru_cache(maxsize=4096, typed=True)
def _survey(node: sympy.Expr) -> tuple[float, bool]:
    """The largest number or denominator, NaN after a division by 0, and whether a name occurs."""
    if node is sympy.zoo or node is sympy.nan:
        return math.nan, False
    if node.is_Number:
        return float(max(abs(node), sympy.Integer(node.q if node.is_Rational else 0))), False
    inner = [_survey(argument) for argument in node.args]
    largest = np.max([0.0, *(size for size, _ in inner)])
    return float(largest), node.is_Symbol or any(named for _, named in inner)
