"""Lines such as `stop left when x < -3`, which end a trajectory."""

from dataclasses import replace

import sympy

from .evaluation import names_in
from .expressions import Scope
from .functions import choose, maximum
from .tables import edge_name, lookups
from .tokens import BRACKETS, Token

# From the loosest: the words that join conditions, and the function that joins their margins.
_JOINS = ((("or", "|"), "max"), (("and", "&"), "min"))
_HOW = "Write a stop as in: stop left when x < -3."
MOST_STOPS = 16


def is_stop(tokens: list[Token]) -> bool:
    """A line with an = defines something, so a parameter may still be called stop."""
    words = [token.text for token in tokens]
    return words[0] == "stop" and "=" not in words and words[1] != "mod"


def read_stops(lines: list[list[Token]], scope: Scope) -> tuple[tuple[str, sympy.Expr], ...]:
    """Each stop's name and its margin, which is positive where its condition holds."""
    stops: dict[str, sympy.Expr] = {}
    for head, name, *rest in lines:
        if name.kind != "name" or len(rest) < 2 or rest[0].text != "when":
            raise head.error(_HOW)
        if name.text in stops:
            raise name.error(f"There are two stops called '{name.text}'. Join them with 'or'.")
        if len(stops) == MOST_STOPS:
            raise head.error(f"There may be {MOST_STOPS} stops at most.")
        stops[name.text] = margin = scope.read([*_margin(rest[1:-1], head), rest[-1]])
        if "t" in names_in([margin]) or names_in([margin]).isdisjoint(scope.variables):
            raise head.error("A stop's condition must depend on the variables, and not on time.")
    return tuple(stops.items())


def table_edges(
    expressions: list[sympy.Expr], variables: tuple[str, ...]
) -> tuple[tuple[str, sympy.Expr], ...]:
    """A stop for each table that a trajectory can leave by moving."""
    edges: dict[str, sympy.Expr] = {}
    for lookup, chosen in lookups(expressions):
        for margin in lookup.margins():
            margin = margin if chosen == 1 else choose(chosen, margin, -1)
            if "t" not in (names := names_in([margin])) and not names.isdisjoint(variables):
                name = edge_name(lookup.table)
                edges[name] = maximum(edges[name], margin) if name in edges else margin
    return tuple(edges.items())


def _margin(tokens: list[Token], head: Token) -> list[Token]:
    def sign(text: str) -> Token:
        return replace(head, kind="sign", text=text)

    def bracketed(inner: list[Token]) -> list[Token]:
        return [sign("("), *inner, sign(")")]

    outer = _outside_brackets(tokens)
    for words, function in _JOINS:
        if places := [k for k in outer if tokens[k].text in words]:
            one, other = _margin(tokens[: places[0]], head), _margin(tokens[places[0] + 1 :], head)
            return [replace(head, text=function), *bracketed([*one, sign(","), *other])]
    places = [k for k in outer if tokens[k].text in ("<", "<=", ">", ">=")]
    if len(places) == 1:
        left, right = bracketed(tokens[: places[0]]), bracketed(tokens[places[0] + 1 :])
        larger, smaller = (left, right) if ">" in tokens[places[0]].text else (right, left)
        return [*larger, sign("-"), *smaller]
    if len(tokens) > 2 and not outer:
        return _margin(tokens[1:-1], head)
    raise (tokens[0] if tokens else head).error(
        "Each part of a stop's condition needs one < or >. Join parts with 'and' or 'or'."
    )


def _outside_brackets(tokens: list[Token]) -> list[int]:
    places, depth = [], 0
    for k, token in enumerate(tokens):
        if token.text in BRACKETS:
            depth += 1
        if not depth:
            places.append(k)
        if token.text in BRACKETS.values():
            depth -= 1
    return places
