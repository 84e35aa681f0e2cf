"""Finds the two velocities among a data set's variables, and their units."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError, quoted
from ..runtime.checks import one_of

Attributes = Mapping[str, Any]

VELOCITIES = "velocities"
_PARTNERS = (
    ("east", "north"), ("zonal", "meridional"), ("zocrtx", "mecrty"), ("u", "v"), ("x", "y"),
)  # fmt: skip
_USUAL_NAME = r"(water_)?u(o|10|gos|wnd|vel)?|v_?x|vel_?x|.*(velocity|wind|current).*"
_UNCERTAINTY = r"(^|[_ ])(err|error|std|sdev|uncertainty|variance|flag|qc)($|[_ ])"
_METRES = {"m": 1, "meter": 1, "metre": 1, "cm": 0.01, "centimeter": 0.01, "centimetre": 0.01,
           "mm": 1e-3, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}  # fmt: skip
SECONDS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "week": 604800,
           "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600,
           "hour": 3600, "d": 86400, "day": 86400}  # fmt: skip
_KNOT = 1852 / 3600
_SPEEDS = {"knot": _KNOT, "kt": _KNOT, "kn": _KNOT, "mph": 0.44704, "mps": 1}
_HOW_TO_NAME = "Name them with u and v, or --u and --v, and give both files if they are in two."
_MOST_LISTED = 12


class NoVelocitiesError(InputError):
    """No pair of velocities was found. `cause` is the message without the library's remedy."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause} {_HOW_TO_NAME}"


class ChoiceError(InputError):
    """The data can be read in several ways. `choices` lists them for each open question.

    A question is "velocities", whose choices are "u,v", or the name of a dimension. Or it is
    about what the file means, as its unit of time is, and has a `usual` answer.
    """

    def __init__(
        self,
        message: str,
        choices: Mapping[str, tuple[str, ...]] | None = None,
        usual: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.choices, self.usual = dict(choices or {}), dict(usual or {})


def units_of(attributes: Attributes) -> str:
    stated = (value for key, value in attributes.items() if key.lower() in ("units", "unit"))
    return str(next(stated, "")).strip()


def factor_of(word: str, table: Mapping[str, float]) -> float | None:
    return table.get(word.lower()) or table.get(word.lower().removesuffix("s"))


def metres(units: str) -> float | None:
    return factor_of(units, _METRES)


def metres_per_second(units: str) -> float | None:
    """The size of a unit of speed in m/s, or None if the unit is not known."""
    text = units.lower().replace("⁻¹", "-1").strip()
    match = re.fullmatch(r"([a-z]+)\s*(?:/|[ _]per[ _])\s*([a-z]+)", text) or re.fullmatch(
        r"([a-z]+?)[ .*_]*(s|sec|seconds?|h|hr|hours?|d|days?)(?:\^|\*\*)?[({]?-1[)}]?", text
    )
    if not match:
        return factor_of(text, _SPEEDS)
    length, time = metres(match[1]), factor_of(match[2], SECONDS)
    return length / time if length and time else None


def candidates(variables: Mapping[str, Attributes]) -> list[tuple[str, str]]:
    """Pairs by standard names, or else by the usual names and units."""
    standard = {name: str(own.get("standard_name", "")) for name, own in variables.items()}
    named = [
        (u, v)
        for u, name in standard.items()
        if re.search(r"velocity|wind$", name) and not re.search(f"{_UNCERTAINTY}|square", name)
        for v in variables
        if standard[v] in _partners(name)
    ]
    # Several heights may share a standard name.
    if len(named) > len(dict(named)):
        named = [(u, v) for u, v in named if v.lower() in _partners(u)] or named
    return named or [
        (u, v)
        for u, own in variables.items()
        if metres_per_second(units_of(own)) or re.fullmatch(_USUAL_NAME, u.lower())
        if not re.search(_UNCERTAINTY, u.lower())
        for v in variables
        if v.lower() in _partners(u)
    ]


def chosen_pair(
    variables: Mapping[str, Attributes], u: str | None, v: str | None
) -> tuple[str, str]:
    given = [one_of("variable", name, variables) for name in (u, v) if name is not None]
    if u is not None and u == v:
        raise InputError(f"u and v must be two variables, not both {quoted(u)}.")
    if u is not None and v is not None:
        return u, v
    pairs = [(a, b) for a, b in candidates(variables) if u in (None, a) and v in (None, b)]
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        listed = "; ".join(f"{a} and {b}" for a, b in pairs)
        raise ChoiceError(
            f"There are several pairs of velocities: {listed}. "
            "Choose with u and v, or --u and --v.",
            {VELOCITIES: tuple(map(",".join, pairs))},
        )
    missing = f"No partner for {quoted(given[0])} was" if given else "No pair of velocities was"
    raise NoVelocitiesError(
        f"{missing} found among the variables: {listing(list(variables)) or 'none on a grid'}."
    )


def listing(words: list[str] | tuple[str, ...]) -> str:
    shown = [*words[:5], "…", *words[-3:]] if len(words) > _MOST_LISTED else words
    return ", ".join(shown)


def _partners(name: str) -> Iterator[str]:
    name = name.lower()
    for first, second in _PARTNERS:
        for match in re.finditer(first, name):
            yield name[: match.start()] + second + name[match.end() :]
