"""Symbols as books print them, rewritten as ours: x_{t+1}, dX_t, [A], and an equation's number."""

import re

from .functions import ALIASES, CALLABLE

_NAME = r"[^\W\d_][^\W_]*"
_NEXT = r"(?:_\{?\s*([a-z])\s*\+\s*1\s*\}?|\[\s*([a-z])\s*\+\s*1\s*\])\s*&?="
_OF_TIME = r"(?:_t\b|_\{t\}|\(t\))"
# An equation with its last sign, the gap after it, and a number in brackets that ends the line.
_LABEL = re.compile(
    r"^([^#=]*=[^#]*?([\w)\]}'|][,.]?))((?:[ \t]|\\q?quad)++)"
    r"(\(\d+(?:\.\d+)*[a-z]?\))(?=[ \t]*(?:#|\\\\|$))"
)


def in_our_symbols(text: str, is_latex: bool = False) -> str:
    return _without_square_brackets(_without_time_indices(_with_index_n(text)), is_latex)


def index_of(text: str) -> str:
    """The letter by which a map counts its iterations."""
    match = re.search(_NEXT, text)
    return match[1] or match[2] if match else "n"


def without_labels(text: str) -> tuple[str, tuple[str, ...]]:
    """Blanks the numbers of equations, such as (2.1), and gives a notice for each.

    After a single space, a number in brackets stays a factor, and gets a notice too.
    """
    notices = []

    def blanked(match: re.Match[str]) -> str:
        equation, ending, gap, label = match.groups()
        word = re.split(r"\W", equation)[-1]
        if ALIASES.get(word, word) in CALLABLE:
            return match[0]
        if gap == " " and len(ending) == 1:
            notices.append(f"{label} at the end of a line is read as a factor.")
            return match[0]
        notices.append(f"{label} is taken as an equation's number, and left out.")
        return equation.rstrip(",.").ljust(len(match[0]))

    lines = [_LABEL.sub(blanked, line) for line in text.split("\n")]
    return "\n".join(lines), tuple(notices)


def _with_index_n(text: str) -> str:
    """A map's variables count by n, whatever letter the text uses."""
    if (letter := index_of(text)) == "n":
        return text
    heads = "|".join({match[1] for match in re.finditer(rf"({_NAME}){_NEXT}", text)})
    index = rf"(?<![^\W\d_])((?:{heads})(?:_\{{?|\[)\s*){letter}(?![^\W_])"
    return re.sub(index, r"\1n", text)


def _without_time_indices(text: str) -> str:
    """dX_t = -X_t dt + dW_t is dX = -X dt + dW. Brownian motion may be called B."""
    noise = rf"(?<![^\W\d_])d([WB])(\d*){_OF_TIME}(?!\s*=)"
    heads = "|".join(re.findall(rf"(?<![^\W\d_])d({_NAME}){_OF_TIME}\s*&?=", text))
    if not re.search(noise, text):
        return text
    text = re.sub(noise, r"dW\2", text)
    return re.sub(rf"(?<![^\W\d_])(d?(?:{heads})){_OF_TIME}", r"\1", text) if heads else text


def _without_square_brackets(text: str, is_latex: bool) -> str:
    """The concentration [A] is the name A, in a text that gives the rate of one."""
    if not re.search(rf"(?m)(?:^|[;{{])[^\S\n]*(?:d\s*\[{_NAME}\]\s*[/}}]|\[{_NAME}\]')", text):
        return text
    if is_latex:
        return re.sub(rf"\[({_NAME})\]", r"\\mathrm{\1}", text)
    text = re.sub(rf"\bd\s*\[({_NAME})\](?=\s*/\s*dt)", r"d\1", text)
    return re.sub(rf"\[({_NAME})\](_\w+|'*)", r" \1\2 ", text)
