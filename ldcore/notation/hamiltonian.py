"""Finds the coordinates and momenta of a Hamiltonian from their names."""

import re
from itertools import pairwise

from .names import symbol
from .tokens import Token

_SPELL_OUT = "List the variables, coordinates first: H(x, y, px, py) = ..."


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
