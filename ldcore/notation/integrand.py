"""An integrand that a user types: an expression in the state, the rates, t and the parameters."""

import functools
from dataclasses import replace

import sympy

from ..errors import InputError
from .expressions import Scope
from .names import VELOCITY_SUFFIX
from .tokens import check_length, statements


def rate_name(variable: str) -> str:
    return f"{variable}'"


@functools.lru_cache(maxsize=32)
def read_integrand(text: str, variables: tuple[str, ...], known: Scope | None) -> sympy.Expr:
    """`known` is the scope of the system's equations, whose helpers and tables may be used."""
    check_length(text)
    rates = {rate_name(name): sympy.Symbol(rate_name(name)) for name in variables}
    for name in variables:
        if name + VELOCITY_SUFFIX in variables:
            rates[f"{name}''"] = rates[rate_name(name + VELOCITY_SUFFIX)]
    scope = replace(
        known or Scope(list(variables)),
        derivatives=rates,
        terms=0,
        expanding=[],
        used=set(),
        notices={},
        reaches={},
        mentioned=[],
    )
    if len(lines := list(statements(text))) != 1:
        raise InputError("It must be one expression, such as x^2 + abs(y').")
    return scope.read(lines[0])
