"""What to say of a name that is not defined, and of a line that is no equation of ours."""

import re
from collections.abc import Sequence

from ..errors import nearest
from .functions import ALIASES, CALLABLE

DELAY = "Delays are not supported."


def unsupported(words: Sequence[str]) -> str:
    """The cause, if a statement's words are of a kind that is not read. Otherwise it is empty."""
    line = " ".join(words)
    if re.match(r"(reset|if|when|on) \w.* = |\w+ = .* when \w.* [<>]", line):
        return "Resets are not supported: a state cannot jump. A stop can end a trajectory there."
    if match := re.match(r"d(?: \^ 2 |2)?(\w+) / d(\w+) (?:\^ 2 )?= ", line):
        name, by = match.groups()
        return f"The independent variable is always t. Write t for {by}, and {name}' or {name}''."
    return ""


def run_together(names: Sequence[str]) -> str:
    """A hint if names such as mx and kx all end in one letter, which may be the variable."""
    if len(names) < 2 or len({name[-1] for name in names}) > 1 or min(map(len, names)) < 2:
        return ""
    products = " and ".join(f"{name[:-1]}*{name[-1]}" for name in names)
    return f" Letters side by side are one name. For products, write {products}."


def undefined(name: str, known: list[str], is_called: bool, others: Sequence[str] = ()) -> str:
    """`others` are not defined either."""
    reason = _why_undefined(name, known, is_called)
    if name[-1] not in known:
        reason += run_together([word for word in (*known, name) if word[1:] == name[-1]])
    return f"{reason} Also not defined: {', '.join(others)}." if others else reason


def _why_undefined(name: str, known: list[str], is_called: bool) -> str:
    if name.endswith("'"):
        return f"{name} cannot be used here, since it is no derivative that an equation gives."
    if name.lower() == "delay":
        return DELAY
    if factors := _factors(name, known):
        return f"'{name}' is not defined. For a product, write {'*'.join(factors)}."
    for cut in range(1, len(name)):
        stem, rest = name[:cut], name[cut:]
        if stem in known and rest.isdigit():
            return f"'{name}' is not defined. For a power, write {stem}^{rest}."
        if stem in CALLABLE and rest in known:
            return f"'{name}' is not defined. Did you mean {stem}({rest})?"
        if stem in known and rest in CALLABLE:
            return f"'{name}' is not defined. For a product, write {stem}*{rest}(...)."
    match = nearest(name, [*known, *CALLABLE, *ALIASES])
    guess = f" Did you mean '{match}'?" if match else ""
    if is_called and len(name) > 2:
        return f"'{name}' is not defined.{guess} The functions are {', '.join(CALLABLE)}."
    return f"'{name}' is not defined.{guess} For a parameter, add a line such as {name} = 1."


def _factors(name: str, known: list[str]) -> list[str]:
    """`name` as known names run together, longest first; empty if it is not."""
    factors = []
    while name:
        factors.append(max((word for word in known if name.startswith(word)), key=len, default=""))
        if not factors[-1]:
            return []
        name = name.removeprefix(factors[-1])
    return factors
