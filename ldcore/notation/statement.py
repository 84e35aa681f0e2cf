"""A line that defines one name, split into its head, arguments, body and range."""

from dataclasses import dataclass
from itertools import pairwise

from .expressions import DERIVATIVE
from .functions import ALIASES, CALLABLE, RESERVED
from .slips import unsupported
from .tokens import BRACKETS, Token

BUILT_IN = {"t", "pi", *RESERVED}


@dataclass(frozen=True)
class Statement:
    head: Token
    arguments: tuple[str, ...]
    body: list[Token]
    bounds: list[Token]


def split_statement(tokens: list[Token]) -> Statement:
    head, words = tokens[0], [token.text for token in tokens]
    if "=" not in words:
        raise head.error("This line has no '='. Write, for example, x' = y or c = 0.3.")
    equals = words.index("=")
    names = tokens[2 : equals - 1 : 2]
    opening = "[" if words[1] == "[" else "("
    listed = [opening, *" , ".join(token.text for token in names).split(), BRACKETS[opening]]
    is_call = words[1:equals] == listed and all(token.kind == "name" for token in names)
    if head.kind == "name" and equals == 4 and tokens[2].kind == "number":
        raise head.error("An index is not supported. Give each variable a name, such as x1.")
    is_solved = head.kind == "name" and (equals == 1 or is_call)
    if not is_solved and (cause := unsupported(words)):
        raise head.error(cause)
    if not is_solved:
        raise head.error(
            "Left of '=' must be one name, unless the line has a derivative. Algebraic "
            "equations are not supported."
        )
    if head.text in BUILT_IN:
        meaning = {"t": "time", "pi": "the number π"}.get(head.text, "a function")
        raise head.error(f"'{head.text}' is {meaning}. Choose another name.")
    if head.order > 2:
        raise head.error("Only first and second derivatives are read. Add a variable for the rest.")
    stop = words.index("in") if "in" in words[equals:] else len(tokens) - 1
    if head.order and tokens[stop].kind != "end":
        raise tokens[stop].error("Only a parameter has a range, as in c = 0.3 in [0, 1].")
    arguments = tuple(token.text for token in names) if is_call else ()
    if head.order and arguments not in ((), ("t",)):
        raise head.error("An index is not supported, and the only independent variable is t.")
    return Statement(head, arguments, with_end(tokens, equals + 1, stop), tokens[stop:-1])


def with_end(tokens: list[Token], start: int, stop: int) -> list[Token]:
    return [*tokens[start:stop], Token("end", "", tokens[stop].line, tokens[stop].column)]


def without_calls(body: list[Token]) -> list[Token]:
    """Leaves out the names of the functions that are called."""
    return [
        token
        for token, following in pairwise(body)
        if token.text not in RESERVED
        and not (
            ALIASES.get(token.text, token.text) in (*CALLABLE, DERIVATIVE)
            and following.text in BRACKETS
        )
    ]
