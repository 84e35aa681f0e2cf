"""Tells x(t) and F(x) from a product such as x(1 + x), and refuses what could be either."""

from typing import Literal, NamedTuple

from .functions import ALIASES, CALLABLE
from .slips import DELAY
from .tokens import BRACKETS, Token


class Bracket(NamedTuple):
    opening: str
    words: list[Token]

    @classmethod
    def at(cls, tokens: list[Token], position: int) -> "Bracket | None":
        if tokens[position].text not in ("(", "["):
            return None
        depth = 0
        for stop in range(position, len(tokens)):
            depth += (tokens[stop].text in BRACKETS) - (tokens[stop].text in BRACKETS.values())
            if depth == 0:
                matches = tokens[stop].text == BRACKETS[tokens[position].text]
                return cls(tokens[position].text, tokens[position + 1 : stop]) if matches else None
        return None

    def arguments(self) -> list[list[Token]]:
        """Its words, split at the commas that lie in no inner bracket."""
        parts: list[list[Token]] = [[]]
        depth = 0
        for word in self.words:
            depth += (word.text in BRACKETS) - (word.text in BRACKETS.values())
            if word.text == "," and not depth:
                parts.append([])
            else:
                parts[-1].append(word)
        return parts

    def __str__(self) -> str:
        return "".join(word.text for word in self.words)[:30]


def meaning_of(
    name: Token, kind: str, depends: set[str], varying: set[str], bracket: Bracket
) -> Literal["itself", "product"]:
    """`kind` is "variable", "helper" or "constant". Of the `varying` names, it has `depends`."""
    words = [word.text for word in bracket.words]
    names = {word.text for word in bracket.words if word.kind == "name"}
    call = f"{name.text}{bracket.opening}{bracket}{BRACKETS[bracket.opening]}"
    product = f"For a product, write {name.text}*({bracket})."
    is_list = bool(words) and set(words[1::2]) <= {","} and set(words[::2]) <= varying
    is_list &= not any(word.order for word in bracket.words)
    is_number = len(words) == 1 and bracket.words[0].kind == "number"
    if is_number and (kind != "constant" or bracket.opening == "["):
        raise name.error(
            f"{call} is ambiguous: an index or a value at one time is not supported. {product}"
        )
    if kind == "constant":
        if words == ["t"]:
            raise name.error(f"{call} is ambiguous, because {name.text} is a constant. {product}")
        return "product"
    if words == ["t"] or (kind == "helper" and is_list and depends <= names):
        return "itself"
    has_function = any(ALIASES.get(word, word) in CALLABLE for word in names)
    is_time = names & varying == {"t"} and not has_function and "^" not in words
    if is_time or words[:2] in (["t", "-"], ["t", "+"]):
        raise name.error(f"{call} reads as a delay. {DELAY} {product}")
    if kind == "helper" and is_list:
        head = f"{name.text}({', '.join(sorted(depends))})"
        raise name.error(f"{call} is ambiguous. To call it, define it as {head} = ... {product}")
    if bracket.opening == "[" and names and names <= set("ijkn") - varying and words[0] in names:
        raise name.error(f"{call} reads as an index, which is not supported. {product}")
    return "product"
