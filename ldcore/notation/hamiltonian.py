"""Reads a Hamiltonian: its coordinates and momenta, its damping, and Hamilton's equations."""

import re
from itertools import pairwise

import sympy

from ..errors import nearest
from .derivatives import derivatives as differentiated
from .derivatives import gradient_size
from .equations import Equations, Parameter, check_size
from .expressions import Scope
from .names import symbol
from .statement import BUILT_IN, Statement, without_calls
from .tokens import Token

MAX_DERIVED_TERMS = 20_000
_SPELL_OUT = "List the variables, coordinates first: H(x, y, px, py) = ..."


def read_hamiltonian(
    statement: Statement,
    damping: list[Statement],
    scope: Scope,
    parameters: tuple[Parameter, ...],
) -> Equations:
    pairs = _pairs(statement, scope)
    scope.variables += [q for q, _ in pairs] + [p for _, p in pairs]
    check_size(scope.variables, statement.head)
    energy = scope.read(statement.body)
    if (size := gradient_size(energy, scope.variables)) > MAX_DERIVED_TERMS:
        raise statement.head.error(
            f"Hamilton's equations for this H would have about {size:,} terms, and the limit is "
            f"{MAX_DERIVED_TERMS:,}. Long products swell most when they are differentiated."
        )
    slope = {name: differentiated([energy], name)[0] for name in scope.variables}
    friction = dict.fromkeys((p for _, p in pairs), sympy.S.Zero)
    # A line for one momentum overrides the line for all.
    for line in sorted(damping, key=lambda line: bool(line.arguments)):
        is_slider = not line.arguments and "damping" in scope.parameters
        for momentum in line.arguments or list(friction):
            if momentum not in friction:
                raise line.head.error(f"Damping acts on a momentum: {', '.join(friction)}.")
            friction[momentum] = sympy.Symbol("damping") if is_slider else scope.read(line.body)
    rates = [slope[p] for _, p in pairs]
    rates += [-slope[q] - friction[p] * sympy.Symbol(p) for q, p in pairs]
    return Equations(tuple(scope.variables), tuple(rates), parameters, energy, tuple(pairs))


def refuse_misspelt_damping(parsed: list[Statement]) -> None:
    used = {"damping", *(token.text for statement in parsed for token in statement.body)}
    for head in (statement.head for statement in parsed):
        if head.text not in used and nearest(head.text, ["damping"]):
            raise head.error(f"'{head.text}' is never used. Did you mean 'damping'?")


def _pairs(hamiltonian: Statement, scope: Scope) -> list[tuple[str, str]]:
    defined = {*BUILT_IN, "e", *scope.parameters, *scope.helpers}
    listed = [name for name in hamiltonian.arguments if name != "t"]
    if not listed:
        return conjugate_pairs(
            [
                token
                for helper in scope.helpers.values()
                for token in without_calls(helper.body)
                if token.kind == "name" and token.text not in {*defined, *helper.arguments}
            ],
            scope.parameters,
        )
    half = len(listed) // 2
    if len(listed) % 2 or len(set(listed) - defined) < len(listed):
        raise hamiltonian.head.error(
            "H lists each variable once, coordinates and then momenta: H(x, y, px, py) = ..."
        )
    by_name = [name for name in listed if name.startswith("p") and name not in ("phi", "psi")]
    momenta = by_name if len(by_name) == half else listed[half:]
    return list(zip([name for name in listed if name not in momenta], momenta, strict=True))


def conjugate_pairs(names: list[Token], parameters: list[str]) -> list[tuple[str, str]]:
    """Pairs x with px or p_x, q1 or x1 with p1, and one last coordinate with a bare p."""
    for first, second in pairwise(names):
        if (first.text, first.line, first.column + 1) == ("p", second.line, second.column):
            name = symbol(second.text)
            raise first.error(f"p{name} can be read two ways. Write p_{name} or p*{name}.")
    tokens = {token.text: token for token in reversed(names)}
    pairs = {}
    for name in tokens:
        if match := re.fullmatch(r"p(_?)(\w+)", name):
            joint, label = match.groups()
            candidates = [label, f"q{joint}{label}", f"x{joint}{label}"]
            momentum_names = [candidate for candidate in candidates if candidate in tokens]
            if momentum_names:
                pairs[momentum_names[0]] = name
            elif label.isdigit() or len(label) == 1 or joint:
                # A cyclic coordinate does not appear in H.
                pairs[candidates[1] if label.isdigit() else label] = name
    unpaired = sorted(tokens.keys() - pairs.keys() - set(pairs.values()) - {"p"})
    if "p" in tokens:
        usual = [name for name in unpaired if name in ("q", "x", "theta", "phi")]
        coordinate = (usual or unpaired or ["q"])[0]
        if pairs and not unpaired:
            raise tokens["p"].error(
                f"p has no coordinate. For a product, write *. Or: {_SPELL_OUT}"
            )
        if coordinate[:-1] in parameters and coordinate[-1].isalpha():
            raise tokens[coordinate].error(
                f"'{coordinate}' can be read two ways. For a product, write "
                f"{coordinate[:-1]}*{coordinate[-1]}. Or: {_SPELL_OUT}"
            )
        pairs[coordinate] = "p"
        unpaired = [name for name in unpaired if name != coordinate]
    if unpaired:
        name = unpaired[0]
        raise tokens[name].error(
            f"'{name}' is not defined and has no momentum p_{name}. For a parameter, add a line "
            f"such as {name} = 1; for a product, write *. Or: {_SPELL_OUT}"
        )
    return sorted(pairs.items())
