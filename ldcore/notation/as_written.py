"""LaTeX for statements as they were typed: in their order, with their helpers and brackets.

The parser notes how far each / and ^ reaches, so the picture groups as the computation does.
"""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence

from . import names
from .calls import Bracket
from .functions import ALIASES, CALLABLE, COMPARISONS
from .tokens import BRACKETS, Token

# For an operator: how many tokens its left operand has, and how many its right one.
Reaches = Mapping[Token, tuple[int, int]]

_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", ",": r",\,", "&": r"\text{ and }"}
_OPERATORS = {"/", "^", *COMPARISONS}
_WORDS = ("and", "or", "if", "then", "else", "mod", "not")
# Neither a fraction nor tall brackets can be broken across lines, so they hold no more tokens.
_LONGEST_PART = 17


class Writer:
    """`spelled` has the LaTeX of names that need more than their own: x_n in a map, and dW."""

    def __init__(
        self, reaches: Reaches, defined: Collection[str], spelled: Mapping[str, str]
    ) -> None:
        self._reaches, self._defined, self._spelled = reaches, defined, spelled

    def latex(self, tokens: Sequence[Token]) -> str:
        parts: list[str] = []
        position = 0
        while position < len(tokens):
            part, length = self._next_part(tokens[position:])
            if part == "*":
                following = tokens[position + 1]
                is_clear = following.kind == "name" or following.text in (*BRACKETS, "|", "√")
                part = "" if is_clear and not _ends_in_a_divisor(parts) else r"\cdot"
            parts.append(part)
            position += length
        words = [part for part in parts if part]
        gaps = ["", *map(_gap, words, words[1:])]
        return "".join(gap + word for gap, word in zip(gaps, words, strict=False))

    def _next_part(self, tokens: Sequence[Token]) -> tuple[str, int]:
        """The largest part that begins with the first token, and its number of tokens."""
        for place in reversed([k for k, one in enumerate(tokens) if k and one.text in _OPERATORS]):
            left, right = self._reaches.get(tokens[place], (0, 0))
            end = place + 1 + right
            if left == place and end <= len(tokens) and not _keeps_its_slash(tokens[:end], place):
                return self._operation(tokens[:place], tokens[place], tokens[place + 1 : end]), end
        first = tokens[0]
        if first.text in BRACKETS:
            inner = _inside(tokens)
            return self._bracketed(inner, first.text), len(inner) + 2
        if first.text == "√" and len(tokens) > 1:
            length = len(_inside(tokens[1:])) + 2 if tokens[1].text in BRACKETS else 0
            length = length or self._call_or_name(tokens[1:])[1]
            return rf"\sqrt{{{self._bare(tokens[1 : 1 + length])}}}", 1 + length
        if first.kind == "sign":
            return _SIGNS.get(first.text, first.text), 1
        return self._call_or_name(tokens)

    def _operation(self, left: Sequence[Token], operator: Token, right: Sequence[Token]) -> str:
        if operator.text == "/":
            return rf"\frac{{{self._bare(left)}}}{{{self._bare(right)}}}"
        if operator.text != "^":
            # In XPPAUT a comparison binds first, which brackets must show.
            sign = _SIGNS.get(operator.text, operator.text)
            return f"({self.latex(left)} {sign} {self.latex(right)})"
        base = self.latex(left)
        is_number = len(left) == 1 and left[0].kind == "number"
        if base.startswith(r"\frac") or self._is_one_operation(left) or (is_number and "^" in base):
            base = rf"\left({base}\right)"
        is_plain = len(left) == 1 and not base.endswith("'")
        return (base if is_plain else f"{{{base}}}") + f"^{{{self._bare(right)}}}"

    def _is_one_operation(self, tokens: Sequence[Token]) -> bool:
        return any(
            self._reaches.get(token) == (place, len(tokens) - place - 1)
            for place, token in enumerate(tokens)
        )

    def _bare(self, tokens: Sequence[Token]) -> str:
        """Without brackets around the whole, which a fraction or an exponent makes needless."""
        while tokens[0].text in BRACKETS and len(_inside(tokens)) + 2 == len(tokens):
            tokens = tokens[1:-1]
        return self.latex(tokens)

    def _bracketed(self, inner: Sequence[Token], opening: str, is_call: bool = False) -> str:
        text = self.latex(inner)
        if not is_call and text.startswith(r"\frac") and self._is_one_operation(inner):
            return text
        left, right = "[]" if opening == "[" else "()"
        is_tall = r"\frac" in text and len(inner) <= _LONGEST_PART
        return rf"\left{left}{text}\right{right}" if is_tall else left + text + right

    def _call_or_name(self, tokens: Sequence[Token]) -> tuple[str, int]:
        first = tokens[0]
        if first.kind == "number":
            return _number(first.text), 1
        word = ALIASES.get(first.text, first.text)
        has_brackets = len(tokens) > 1 and tokens[1].text in BRACKETS
        if first.text in self._defined or not (has_brackets and word in (*CALLABLE, "diff")):
            return self._name(first), 1
        inner = _inside(tokens[1:])
        arguments = Bracket("(", list(inner)).arguments()
        if word == "sqrt":
            text = rf"\sqrt{{{self.latex(inner)}}}"
        elif word == "abs":
            text = rf"\left|{self.latex(inner)}\right|"
        elif word == "diff" and [len(one) for one in arguments] == [1, 1]:
            text = r"\frac{{\partial {}}}{{\partial {}}}".format(*map(self.latex, arguments))
        else:
            text = rf"\operatorname{{{first.text}}}" + self._bracketed(inner, "(", is_call=True)
        return text, len(inner) + 3

    def _name(self, token: Token) -> str:
        if token.text in self._spelled and not token.order:
            return self._spelled[token.text]
        if token.text in _WORDS and token.text not in self._defined:
            return rf"\ \text{{{token.text}}}\ "
        # A helper's prime is a derivative by its argument, and not by time.
        dots = token.order + token.text.endswith(names.VELOCITY_SUFFIX)
        if token.text in self._defined or dots > 2:
            return names.latex(token.text) + "'" * token.order
        return names.latex(token.text, token.order)


def _keeps_its_slash(tokens: Sequence[Token], place: int) -> bool:
    """Whether that operator is a division that would make a long or a nested fraction."""
    slashes = sum(token.text == "/" for token in tokens)
    is_long = max(place, len(tokens) - place - 1) > _LONGEST_PART
    return tokens[place].text == "/" and (is_long or slashes > 1)


def _inside(tokens: Sequence[Token]) -> Sequence[Token]:
    """What the bracket at the first token holds."""
    depth = 0
    for place, token in enumerate(tokens):
        depth += (token.text in BRACKETS) - (token.text in BRACKETS.values())
        if not depth:
            return tokens[1:place]
    return tokens[1:]


def _ends_in_a_divisor(parts: Sequence[str]) -> bool:
    """After a / b, a factor without its dot would seem to divide too."""
    return "/" in itertools.takewhile(lambda part: part not in ("+", "-", "="), reversed(parts))


def _number(text: str) -> str:
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return digits
    return rf"{digits} \times 10^{{{int(exponent)}}}"


def _gap(one: str, other: str) -> str:
    """A word of several letters would run into its neighbours."""
    are_factors = re.search(r"[\w})\]]$", one) and re.match(r"[\w\\{]", other)
    has_word = re.match(r"\{?\\mathrm|d[\w\\]", other) or r"\mathrm" in one[:8]
    is_operator = {one, other} & {*_SIGNS.values(), r"\cdot"}
    return r"\," if are_factors and has_word and not is_operator else " "
