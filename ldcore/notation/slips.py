"""What to say of a name that is not defined."""

from ..errors import nearest
from .functions import ALIASES, CALLABLE

DELAY = "Delays are not supported."


def undefined(name: str, known: list[str], is_called: bool) -> str:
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
