"""Gives each removable 0/0 its limit, by L'Hôpital's rule.

The common zeros are found once, at the parameters' stated values.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy

from ..runtime.budget import checkpoint
from .derivatives import derivatives
from .equations import Equations
from .evaluation import dependent, evaluate, names_in, operations, parts, rewritten, substituted
from .functions import choose, log, power, small

_MOST_OPERATIONS, _MOST_QUOTIENTS, _HIGHEST_ORDER = 120, 60, 3
_TINY = 1e-100
Scope = Mapping[str, Any]


def with_limits(equations: Equations) -> tuple[sympy.Expr, ...]:
    names, random = ("t", *equations.variables), np.random.default_rng(0)
    scope: dict[str, Any] = {name: np.float64(x) for name, x in equations.values.items()}
    scope |= {name: random.uniform(0.3, 1.3, 3) for name in names}
    examined = 0

    def rule(node: sympy.Expr) -> sympy.Expr:
        nonlocal examined
        if not node.is_Mul or not any(_is_singular(factor) for factor in node.args):
            return node
        varying = dependent([node], names)
        poles = [factor for factor in node.args if _is_singular(factor) and factor in varying]
        above = sympy.Mul(*(factor for factor in node.args if factor not in poles))
        if not poles or not names_in([above]) & set(names):
            return node
        examined += 1
        if examined > _MOST_QUOTIENTS or operations([node]) > _MOST_OPERATIONS:
            return node
        below = sympy.Mul(*(1 / pole for pole in poles))
        with np.errstate(all="ignore"):
            guarded = _along_a_zero(node, above, below, names, scope)
            return _at_the_origin(node, below, names, scope) if guarded is None else guarded

    return tuple(rewritten(equations.rates, rule))


def _is_singular(factor: sympy.Expr) -> bool:
    is_power = factor.is_Pow or (isinstance(factor, power) and factor.args[1].is_Number)
    return isinstance(factor, log) or bool(is_power and factor.args[1] < 0)


def _zeros(
    node: sympy.Expr, names: tuple[str, ...]
) -> Iterator[tuple[str, sympy.Expr, sympy.Expr]]:
    """Yields a triple for each part that is linear in a name.

    It holds the name, the part if it is a function's argument or else 0, and the name's offset from
    the part's zero.
    """
    arguments = [part.args[0] for part in parts([node]) if part.is_Function]
    others = [part for part in parts([node]) if part.is_Add or part.is_Symbol]
    for part in dict.fromkeys(arguments + others):
        checkpoint()
        for name in sorted(names_in([part]) & set(names)):
            (slope,) = derivatives([part], name)
            if slope != 0 and name not in names_in([slope]):
                yield name, part if part in arguments else sympy.S.Zero, part / slope


def _along_a_zero(
    node: sympy.Expr, above: sympy.Expr, below: sympy.Expr, names: tuple[str, ...], scope: Scope
) -> sympy.Expr | None:
    for name, argument, distance in _zeros(node, names):
        zero = scope[name] - evaluate([distance], scope)[0]
        beside = zero + 1e-3 * (np.abs(zero) + np.abs(scope[name] - zero))
        pair, order = [above, below], 0
        while order <= _HIGHEST_ORDER:
            here, there = (evaluate(pair, {**scope, name: x}) for x in (zero, beside))
            vanish = [
                np.all(np.abs(a) <= 1e-8 * np.abs(b)) for a, b in zip(here, there, strict=True)
            ]
            if not all(vanish):
                break
            pair, order = derivatives(pair, name), order + 1
        if order and not vanish[1] and np.isfinite(here[0] + here[1]).all():
            ratio = pair[0] / pair[1]
            # The next term of the series, so that the slope is right too.
            limit = ratio - distance * derivatives([ratio], name)[0] * order / (order + 1)
            # A function's argument has no unit. Near its zero, cancellation spoils the quotient.
            size = argument * 10 ** (15 / (order + 2)) if argument != 0 else distance / _TINY
            return choose(small(size), limit, node)
    return None


def _at_the_origin(
    node: sympy.Expr, below: sympy.Expr, names: tuple[str, ...], scope: Scope
) -> sympy.Expr:
    """Takes a limit that is the same along every positive ray, as xy/(x + y) or sin(r)/r has."""
    inner = sorted(names_in([below]) & set(names))
    at, nearest, near, usual = (
        evaluate([node], {**scope, **{name: size * scope[name] for name in inner}})[0]
        for size in (0, _TINY, 1e-6, 1)
    )
    tiny = dict.fromkeys(inner, sympy.Float(_TINY))
    along_another = evaluate([node], {**scope, **dict.fromkeys(inner, np.float64(_TINY))})[0]
    vanishes = np.all(np.abs(nearest) < 1e-20 * np.abs(usual))
    agrees = np.allclose(nearest, along_another, 1e-9, 0) and np.allclose(nearest, near, 1e-3, 0)
    if not (np.isnan(at).all() and (vanishes or agrees) and np.isfinite(nearest).all()):
        return node
    is_origin = sympy.Mul(*(small(sympy.Symbol(name) / _TINY) for name in inner))
    return choose(is_origin, 0 if vanishes else substituted([node], tiny)[0], node)
