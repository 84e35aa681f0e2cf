"""Maps: x[n+1] = ..., and their inverses."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy

from ..errors import InputError
from ..runtime.arrays import Floats
from .derivatives import derivatives
from .equations import Equations, Parameter
from .evaluation import names_in, operations, parts, substituted
from .expressions import Scope
from .printed import in_our_symbols
from .tokens import Token

NEXT, LAST = "[n+1]", "[n-1]"
_SUBSCRIPT = re.compile(r"(?<=\w)_(?:\{\s*n\s*(?:([-+−])\s*1\s*)?\}|n(?!\w)(?:([-+])1(?=\s*=))?)")
_MOST_OPERATIONS = 2000


def with_brackets(text: str) -> str:
    """x_{n+1} as x[n+1], and the other printed symbols as ours. Other subscripts stay."""
    text = in_our_symbols(text)
    if not re.search(r"_\{?\s*n\s*\+\s*1\s*\}?\s*=", text):
        return text
    return _SUBSCRIPT.sub(lambda m: f"[n{(m[1] or m[2] or '') and (m[1] or m[2]) + '1'}]", text)


def with_indices_joined(lines: list[list[Token]]) -> list[list[Token]]:
    """In a map, x[n+1] becomes one name, and x[n] just x."""
    heads = {line[0].text for line in lines if _index(line, 0) == (NEXT, 5) and line[6].text == "="}
    joined = []
    for line in lines:
        joined.append(words := list[Token]())
        position = 0
        while position < len(line):
            token = line[position]
            index, length = _index(line, position) if token.text in heads else ("", 0)
            words.append(replace(token, text=token.text + index))
            position += 1 + length
    return joined


def _index(line: list[Token], position: int) -> tuple[str, int]:
    words = "".join(token.text + " " for token in line[position + 1 : position + 6])
    match = re.match(r"(?:\[ n (?:([-+]) 1 )?\]|\( n (?:([-+]) 1 )?\)) ", words)
    if not match:
        return "", 0
    sign = match[1] or match[2]
    return (f"[n{sign}1]", 5) if sign else ("", 3)


def read_map(
    lines: Sequence[tuple[Token, list[Token]]], scope: Scope, parameters: tuple[Parameter, ...]
) -> Equations:
    """`lines` holds the head and the body of each x[n+1] and x[n-1]."""
    forward = {
        head.text.removesuffix(NEXT): (head, body) for head, body in lines if NEXT in head.text
    }
    backward = {
        head.text.removesuffix(LAST): (head, body) for head, body in lines if LAST in head.text
    }
    names = list(forward)
    if backward and set(backward) != set(names):
        raise InputError(
            f"An inverse needs a line for each of {', '.join(n + LAST for n in names)}."
        )
    scope.variables += [name + index for index in ("", NEXT, LAST) for name in names]
    scope.constants["n"] = sympy.Symbol("t")
    written, images = _in_turn(forward, NEXT, scope)
    inverse = _in_turn(backward, LAST, scope)[1] if backward else _inverse(written)
    del scope.variables[len(names) :]
    return Equations(
        tuple(names),
        tuple(images[name] - sympy.Symbol(name) for name in names),
        parameters,
        kind="map",
        images=tuple(images[name] for name in names),
        inverse=tuple(inverse[name] for name in names) if inverse else (),
        states_its_inverse=bool(backward),
    )


def _in_turn(
    lines: dict[str, tuple[Token, list[Token]]], index: str, scope: Scope
) -> tuple[dict[str, sympy.Expr], dict[str, sympy.Expr]]:
    """Each line as it is written, and with the earlier lines' new values put in."""
    written, whole = {}, dict[str, sympy.Expr]()
    for name, (head, body) in lines.items():
        written[name] = scope.read(body)
        (whole[name],) = substituted(
            [written[name]], {done + index: x for done, x in whole.items()}
        )
        if early := sorted(word for word in names_in([whole[name]]) if "[" in word):
            is_delay = index not in early[0]
            advice = "Add a variable that holds it." if is_delay else "Put its line first."
            raise head.error(f"{early[0]} is not known here. {advice}")
        if operations([whole[name]]) > _MOST_OPERATIONS:
            raise head.error("With the new values written out, this line is too long.")
    return written, whole


def _inverse(written: dict[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """Solves one line after another for an old value that it is linear in. Empty if that fails."""
    gaps = [image - sympy.Symbol(name + NEXT) for name, image in written.items()]
    unknown, solved = set(written), dict[str, sympy.Expr]()
    while unknown:
        gaps.sort(key=lambda gap: len(names_in([gap]) & unknown))
        choices = (
            (gap, name, slope)
            for gap in gaps
            for name in sorted(names_in([gap]) & unknown)
            if (slope := derivatives([gap], name)[0]) != 0
            and not names_in([slope]) & unknown
            and name not in names_in(part for part in parts([gap]) if part.is_Function)
        )
        if (choice := next(choices, None)) is None or operations(gaps) > _MOST_OPERATIONS:
            return {}
        gap, name, slope = choice
        value = -substituted([gap], {name: sympy.S.Zero})[0] / slope
        gaps = substituted([other for other in gaps if other is not gap], {name: value})
        solved = dict(zip(solved, substituted(list(solved.values()), {name: value}), strict=True))
        solved[name] = value
        unknown.remove(name)
    # The step back from n is the inverse of the step from n - 1.
    renamed = {name + NEXT: sympy.Symbol(name) for name in written} | {"t": sympy.Symbol("t") - 1}
    return dict(zip(solved, substituted(list(solved.values()), renamed), strict=True))


def is_undone_by_inverse(
    equations: Equations, angles: Floats, evaluate: Callable[..., Floats]
) -> bool:
    """Whether the inverse undoes the map at random states. `evaluate` is the System's."""
    sizes = np.repeat([1, 1e-2, 1e2], 16)[:, None] * np.ones(len(angles))
    shares = np.random.default_rng(0).uniform(0.05, 0.95, sizes.shape)
    states = shares * np.where(np.isnan(angles), sizes, angles)

    def wrapped(points: Floats, centre: float) -> Floats:
        return points - np.nan_to_num(angles * np.floor(points / angles + centre))

    with np.errstate(all="ignore"):
        images = wrapped(evaluate(equations.images, states, 3), 0)
        misses = np.abs(wrapped(evaluate(equations.inverse, images, 4) - states, 0.5))
        agrees = misses <= 1e-7 * (np.abs(states) + np.abs(images)).max(axis=1, keepdims=True)
    # Far from its own scale a map may overflow, or lose its digits.
    return bool(agrees.reshape(3, -1).all(axis=1).any())
