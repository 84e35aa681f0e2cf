"""Derivatives whose size stays near that of the expression. sympy's own can grow as its square."""

import math
from collections.abc import Sequence

import sympy

from ..runtime.budget import checkpoint
from .evaluation import parts
from .functions import choose

# A product with more varying factors than this is differentiated in halves.
_SHORT_PRODUCT = 4


def derivatives(expressions: Sequence[sympy.Expr], name: str) -> list[sympy.Expr]:
    """The derivative of each expression with respect to `name`."""
    slopes: dict[sympy.Expr, sympy.Expr] = {}
    for node in parts(expressions):
        checkpoint()
        inner = [slopes[argument] for argument in node.args]
        if node.is_Symbol and node.name == name:
            slopes[node] = sympy.S.One
        elif all(slope is sympy.S.Zero for slope in inner):
            slopes[node] = sympy.S.Zero
        elif node.is_Add:
            slopes[node] = sympy.Add(*inner)
        elif node.is_Mul:
            slopes[node] = _product_rule(node.args, inner)
        elif isinstance(node, choose):
            # The side that is not chosen may have no value.
            slopes[node] = choose(node.args[0], *inner[1:])
        elif node.is_Pow:
            slopes[node] = sympy.Mul(node.exp, node.base ** (node.exp - 1), inner[0])
        else:
            terms = (node.fdiff(k + 1) * d for k, d in enumerate(inner) if d is not sympy.S.Zero)
            slopes[node] = sympy.Add(*terms)
    return [slopes[expression] for expression in expressions]


def _product_rule(factors: Sequence[sympy.Expr], slopes: Sequence[sympy.Expr]) -> sympy.Expr:
    varying = [k for k, slope in enumerate(slopes) if slope is not sympy.S.Zero]
    if len(varying) <= _SHORT_PRODUCT:
        return sympy.Add(*(sympy.Mul(*factors[:k], slopes[k], *factors[k + 1 :]) for k in varying))
    half = varying[len(varying) // 2]
    left = sympy.Mul(_product_rule(factors[:half], slopes[:half]), *factors[half:])
    return left + sympy.Mul(*factors[:half], _product_rule(factors[half:], slopes[half:]))


def gradient_size(expression: sympy.Expr, names: Sequence[str]) -> int:
    """The terms that the usual rules give for the gradient, found without differentiating."""
    depends: dict[sympy.Expr, set[str]] = {}
    size = 0
    for node in parts([expression]):
        inner = [depends[argument] for argument in node.args]
        depends[node] = {node.name} & set(names) if node.is_Symbol else set().union(*inner)
        # The terms that each argument's derivative gives, by the sum, product and chain rules.
        terms = {sympy.Add: 1, sympy.Mul: len(inner)}.get(type(node), 3)
        size += sum(map(len, inner)) * terms
    return size


def degree(expression: sympy.Expr, name: str) -> float:
    """A bound on the degree in `name`; infinity if the expression is no polynomial in it."""
    degrees: dict[sympy.Expr, float] = {}
    for node in parts([expression]):
        inner = [degrees[argument] for argument in node.args]
        if not any(inner):
            degrees[node] = node.is_Symbol and node.name == name
        elif node.is_Add or node.is_Mul:
            degrees[node] = max(inner) if node.is_Add else sum(inner)
        else:
            degrees[node] = inner[0] * int(node.exp) if node.is_Pow and node.exp > 0 else math.inf
    return degrees[expression]
