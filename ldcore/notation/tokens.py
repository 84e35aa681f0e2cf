"""Splits text into statements of tokens, and gives the many spellings of a symbol one form."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ..errors import InputError, NotationError, quoted
from .names import GREEK_NAMES

# The limits on the equations themselves, and on the whole text with its comments.
MAX_CODE, MAX_LENGTH = 4000, 50_000
MAX_NAME_LENGTH = 32

_GREEK = "".join(GREEK_NAMES)
_TAIL = rf"(?:[0-9₀-₉]+|_[A-Za-z0-9{_GREEK}]+|_\{{[A-Za-z0-9{_GREEK}]+\}})*"
_DOTS = "\N{COMBINING DOT ABOVE}\N{COMBINING DIAERESIS}"
# A Greek letter is a whole word, so that ωt is a product.
_NAME = rf"(?:[{_GREEK}]|[A-Za-z][A-Za-z0-9]*)[{_DOTS}]?{_TAIL}"
_PATTERN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |d(?:²|\^2|2)\s*(?P<second>{_NAME})\s*/\s*dt(?:²|\^2|2)
    |d(?P<first>{_NAME})\s*/\s*dt\b
    |(?:(?:np|numpy|math)\.)?(?P<name>{_NAME})
    |(?P<superscript>⁻?[⁰¹²³⁴-⁹]+)
    |(?P<primes>['′’‘´ʹ″"”]+)
    |(?P<sign>\*\*|[<>=!]=|&&|[-+*/^()\[\]{{}}=,;|−–—·⋅∙×∗÷√∈<>≤≥≠&])""",
    re.VERBOSE,
)
_SIGNS = {"**": "^", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "&&": "&"}
_SIGNS |= dict.fromkeys("−–—", "-") | dict.fromkeys("·⋅∙×∗", "*")
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀₁₂₃₄₅₆₇₈₉−", "0123456789-0123456789-", "{}" + _DOTS)
BRACKETS = {"(": ")", "[": "]", "{": "}"}
DECIMAL_COMMA = "Write decimals with a point: 0.5, not 0,5."


@dataclass(frozen=True)
class Token:
    """One word of a statement. `order` counts the time derivatives on a name."""

    kind: Literal["number", "name", "sign", "table", "end"]
    text: str
    line: int
    column: int
    order: int = 0

    def error(self, reason: str) -> NotationError:
        return NotationError(reason, self.line, self.column)


def canonical(name: str) -> str:
    """The ASCII spelling of a name: λ is `lambda`, x₁ is `x1`."""
    return "".join(GREEK_NAMES.get(letter, letter) for letter in name.translate(_PLAIN))


def check_length(text: str, code: str = "", most: int = MAX_CODE) -> None:
    """`code` is the text without its comments."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The text is too long; with comments, the limit is {MAX_LENGTH} characters."
        )
    if sum(len(line.strip()) + 1 for line in code.splitlines() if line.strip()) > most + 1:
        raise InputError(f"The equations are too long; the limit is {MAX_CODE} characters.")


def uncommented(text: str) -> str:
    return "\n".join(line.partition("#")[0].rstrip() for line in text.splitlines())


def statements(text: str, most: int = MAX_CODE) -> Iterator[list[Token]]:
    """The statements of `text`, each closed by an "end" token."""
    if not isinstance(text, str):
        raise InputError(f"Equations must be text, not {quoted(text)}.")
    check_length(text, whole := uncommented(text[:MAX_LENGTH]), most)
    for number, code in enumerate(whole.split("\n"), start=1):
        tokens = [*_scan(code, number), Token("end", "", number, len(code) + 1)]
        start = depth = 0
        for index, token in enumerate(tokens):
            depth += (token.text in BRACKETS) - (token.text in BRACKETS.values())
            if token.kind == "end" or token.text == ";" or (token.text == "," and depth == 0):
                if is_decimal_comma(tokens, index):
                    raise token.error(DECIMAL_COMMA)
                if index > start:
                    yield [*tokens[start:index], replace(token, kind="end", text="")]
                start = index + 1


def is_decimal_comma(tokens: list[Token], index: int) -> bool:
    """Whether the token at `index` is a comma between two numbers."""
    return tokens[index].text == "," and (
        tokens[index - 1].kind == tokens[index + 1].kind == "number"
    )


def _scan(line: str, number: int) -> list[Token]:
    # Decomposing turns ẋ into x and a dot; columns still refer to what was typed.
    pieces = [unicodedata.normalize("NFD", letter) for letter in line]
    columns = [column for column, piece in enumerate(pieces, start=1) for _ in piece]
    text, position = "".join(pieces), 0
    tokens: list[Token] = []
    while position < len(text):
        match, column = _PATTERN.match(text, position), columns[position]
        if match is None or match.lastgroup is None:
            raise NotationError(_stray(line[column - 1]), number, column)
        kind, word, position = match.lastgroup, match[match.lastgroup], match.end()
        here = Token("sign", _SIGNS.get(word, word), number, column)
        if kind == "number":
            tokens.append(replace(here, kind="number", text=word.translate(_PLAIN)))
        elif word in ("in", "∈"):
            tokens.append(replace(here, text="in"))
        elif kind in ("name", "first", "second"):
            if len(word) > MAX_NAME_LENGTH:
                raise here.error(f"A name may have {MAX_NAME_LENGTH} characters at most.")
            order = ("name", "first", "second").index(kind) + (_DOTS[0] in word)
            order += 2 * (_DOTS[1] in word)
            tokens.append(Token("name", canonical(word), number, column, order))
        elif kind == "superscript":
            exponent = replace(here, kind="number", text=word.translate(_PLAIN))
            tokens += [replace(here, text="^"), exponent]
        elif kind == "primes":
            if not tokens or tokens[-1].kind != "name":
                raise here.error("A prime must follow a variable's name, as in x'.")
            order = tokens[-1].order + sum(2 if prime in '″"”' else 1 for prime in word)
            tokens[-1] = replace(tokens[-1], order=order)
        elif kind == "sign":
            tokens.append(here)
    return tokens


def _stray(letter: str) -> str:
    hint = " For a choice, write if(condition, a, b)." if letter in "?:" else ""
    return f"The character {letter!r} is not part of the notation.{hint}"
