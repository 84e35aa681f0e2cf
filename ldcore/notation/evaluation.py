"""Evaluates expressions over any number type with +, * and /: NumPy's, or the kernel's lanes."""

import functools
import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import sympy

from .functions import NUMPY
from .tables import Lookup

Number = TypeVar("Number")


class Evaluator(Generic[Number]):
    """The values of expressions in one scope. A part that they share is evaluated once."""

    def __init__(
        self,
        scope: Mapping[str, Number],
        functions: Mapping[str, Callable[..., Number]],
        constant: Callable[[float], Number],
        known: Mapping[sympy.Expr, Number] | None = None,
    ) -> None:
        self._scope, self._functions, self._constant = scope, functions, constant
        self._known = dict(known or {})

    def __call__(self, node: sympy.Expr) -> Number:
        if (value := self._known.get(node)) is None:
            value = self._known[node] = self._compute(node)
        return value

    def apply(self, function: str, *arguments: Number) -> Number:
        return self._functions[function](*arguments)

    def _compute(self, node: sympy.Expr) -> Number:
        if node.is_Symbol:
            return self._scope[node.name]
        if node.is_Atom:
            return self._constant(_as_float(node))
        if node.is_Pow:
            return _integer_power(self(node.base), int(node.exp))
        arguments = [self(argument) for argument in node.args]
        if node.is_Add or node.is_Mul:
            return functools.reduce(operator.add if node.is_Add else operator.mul, arguments)
        if isinstance(node, Lookup):
            return self._functions["table"](arguments, node.table, node.orders)
        return self._functions[type(node).__name__](*arguments)


# sympy takes longer to convert a number than NumPy takes for most operations.
_as_float = functools.lru_cache(maxsize=4096)(float)


def _integer_power(base: Any, exponent: int) -> Any:
    if exponent < 0:
        return 1.0 / _integer_power(base, -exponent)
    if exponent == 1:
        return base
    half = _integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def evaluate(expressions: Sequence[sympy.Expr], scope: Mapping[str, Any]) -> list[Any]:
    """The expressions' values by NumPy. What is undefined gives NaN, and no warning."""
    value = Evaluator(scope, NUMPY, np.float64)
    with np.errstate(all="ignore"):
        return [value(expression) for expression in expressions]


def parts(expressions: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Every distinct part of the expressions, each after its own parts."""
    seen: dict[sympy.Expr, None] = {}

    def visit(node: sympy.Expr) -> None:
        if node not in seen:
            for argument in node.args:
                visit(argument)
            seen[node] = None

    for expression in expressions:
        visit(expression)
    return list(seen)


def operations(expressions: Iterable[sympy.Expr]) -> int:
    """About how many operations it takes to evaluate the expressions together."""
    return sum(len(node.args) for node in parts(expressions))


def names_in(expressions: Iterable[sympy.Expr]) -> set[str]:
    return {node.name for node in parts(expressions) if node.is_Symbol}


def dependent(expressions: Iterable[sympy.Expr], names: Collection[str]) -> set[sympy.Expr]:
    """The parts in which any of the names occurs."""
    dependents: set[sympy.Expr] = set()
    for node in parts(expressions):
        if (node.is_Symbol and node.name in names) or not dependents.isdisjoint(node.args):
            dependents.add(node)
    return dependents


def rewritten(
    expressions: Sequence[sympy.Expr], rule: Callable[[sympy.Expr], sympy.Expr]
) -> list[sympy.Expr]:
    """The expressions with `rule` applied to each part, after its own parts."""
    new: dict[sympy.Expr, sympy.Expr] = {}
    for node in parts(expressions):
        arguments = tuple(new[argument] for argument in node.args)
        new[node] = rule(node if arguments == node.args else node.func(*arguments))
    return [new[expression] for expression in expressions]


def substituted(
    expressions: Sequence[sympy.Expr], values: Mapping[str, sympy.Expr]
) -> list[sympy.Expr]:
    return rewritten(
        expressions, lambda node: values.get(node.name, node) if node.is_Symbol else node
    )


@functools.lru_cache(maxsize=128)
def without_zeros(expressions: tuple[sympy.Expr, ...], zeros: frozenset[str]) -> list[sympy.Expr]:
    """The expressions with these names set to 0. One that divides by such a name stays whole."""
    reduced = substituted(expressions, dict.fromkeys(zeros, sympy.S.Zero))
    undefined = {sympy.zoo, sympy.nan}
    pairs = zip(reduced, expressions, strict=True)
    return [new if undefined.isdisjoint(parts([new])) else old for new, old in pairs]


def written_out(expressions: Sequence[sympy.Expr]) -> int:
    """Their size if no part were shared."""
    sizes: dict[sympy.Expr, int] = {}
    for node in parts(expressions):
        sizes[node] = 1 + sum(sizes[argument] for argument in node.args)
    return sum(sizes[expression] for expression in expressions)
