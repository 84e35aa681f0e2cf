"""Differential equations of first and second order, solved for their highest derivatives or not."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from .equations import Equations, Mass, Parameter
from .evaluation import names_in
from .expressions import Scope
from .implicit import solved
from .names import VELOCITY_SUFFIX
from .slips import run_together
from .tokens import Token


class Sides(NamedTuple):
    """An equation's two sides, each closed by an "end" token."""

    left: list[Token]
    right: list[Token]


def orders_in(lines: Sequence[Sides], scope: Scope) -> dict[str, int]:
    """Each variable's highest derivative, in the order of the lines that they lead."""
    primed = [
        [word for word in (*left, *right) if word.order and word.text not in scope.helpers]
        for left, right in lines
    ]
    highest: dict[str, Token] = {}
    for word in (word for words in primed for word in words):
        if word.order > 2:
            raise word.error(
                "Only first and second derivatives are read. Add a variable for the rest."
            )
        if word.text in (*scope.parameters, "t"):
            raise word.error(f"'{word.text}' has a value, so it cannot have a derivative too.")
        highest[word.text] = max(highest.get(word.text, word), word, key=lambda one: one.order)
    orders: dict[str, int] = {}
    for words in primed:
        leading = (w for w in words if w.order == highest[w.text].order and w.text not in orders)
        if first := next(leading, None):
            orders[first.text] = first.order
    for name, word in highest.items():
        if name not in orders and len(orders) == len(lines):
            raise word.error(
                f"There is no equation left that could give {name}'s derivative."
                + run_together(list(highest))
            )
        orders.setdefault(name, word.order)
    return orders


def read_differential(
    lines: Sequence[Sides], orders: dict[str, int], scope: Scope, parameters: tuple[Parameter, ...]
) -> Equations:
    """The scope must hold the variables already."""
    variables, unknowns = tuple(scope.variables), [name + "'" * k for name, k in orders.items()]
    scope.variables += unknowns
    sides = [(left[0], scope.read(left), scope.read(right)) for left, right in lines]
    del scope.variables[len(variables) :]
    plain = {str(left): right for _, left, right in sides if left.is_Symbol}
    if (
        set(plain) == set(unknowns)
        and len(plain) == len(sides)
        and names_in(plain.values()).isdisjoint(unknowns)
    ):
        values, masses = plain, tuple[Mass, ...]()
    else:
        values, masses = solved([(head, left - right) for head, left, right in sides], unknowns)
    # Later lines, such as stops, may use what the equations give.
    scope.derivatives = values
    rates = []
    for (name, order), unknown in zip(orders.items(), unknowns, strict=True):
        if order == 2:
            rates.append(sympy.Symbol(name + VELOCITY_SUFFIX))
        rates.append(scope.derivatives[unknown])
    return Equations(variables, tuple(rates), parameters, masses=masses)
