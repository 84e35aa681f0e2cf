"""How much of a computed rate is rounding error.

At x = 1, the rate x - x^3 is 0 but its rounding error is that of terms of size 1. No step,
however short, can resolve a rate more finely, so the error control must not ask for it.
"""

from collections.abc import Collection

import sympy

from ..notation.functions import absolute, cos, sin


def doubt(name: str) -> str:
    """The name under which a variable's own uncertainty enters `rounding_scale`."""
    return f"±{name}"


def _size(node: sympy.Expr) -> sympy.Expr:
    return abs(node) if node.is_Number else absolute(node)


def rounding_scale(node: sympy.Expr, inexact: Collection[str]) -> sympy.Expr:
    """A first-order bound on the error of `node`, in units of the machine's precision."""
    if node.is_Atom:
        varies = node.is_Symbol and node.name in inexact
        return sympy.Symbol(doubt(node.name)) if varies else sympy.S.Zero
    scales = [rounding_scale(argument, inexact) for argument in node.args]
    if node.is_Add:
        # A term that depends on the state has a scale at least its own size, unless a function
        # flattens it, as in exp(x) - 1. Then the term that cancels it stands in.
        sizes = [_size(term) for term in node.args if not term.is_polynomial() or term.is_number]
        return sympy.Add(*scales, *sizes)
    if node.is_Mul:
        sizes = [_size(factor) for factor in node.args]
        return sympy.Add(
            *(sympy.Mul(*sizes[:k], scale, *sizes[k + 1 :]) for k, scale in enumerate(scales))
        )
    if node.is_Pow:
        return scales[0] * _size(node.base ** (node.exp - 1))
    if isinstance(node, sin | cos):
        return scales[0]  # a slope of 1 is a bound that costs no second call
    return scales[0] * _size(node.fdiff(1))
