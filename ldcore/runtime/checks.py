"""Checks of single values, whose errors name the value and what it must be."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

from ..errors import quoted, refusal, unknown


def one_of(kind: str, name: object, choices: Iterable[str]) -> str:
    """`name`, if it is among `choices`."""
    choices = list(choices)
    if not isinstance(name, str) or name not in choices:
        raise unknown(kind, name, choices)
    return name


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(name, f"must be a number, not {quoted(value)}.")
    if not abs(value) < 1e308:  # type: ignore[operator]
        raise refusal(name, f"must be a finite number, not {quoted(value)}.")
    result = float(value) + 0.0  # -0.0 would print apart from the 0.0 that it equals
    if not low <= result <= high:
        bounds = f"at least {low:.10g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
        raise refusal(name, f"must be {bounds}, not {result:.10g}.")
    return result


def positive(name: str, value: object) -> float:
    """`value` as a finite float above 0."""
    result = number(name, value)
    if result <= 0:
        raise refusal(name, f"must be greater than 0, not {result:g}.")
    return result


def whole(name: str, value: object, low: int, high: float = math.inf) -> int:
    """`value` as an integer within [low, high]."""
    result = number(name, value, low, high)
    if not result.is_integer():
        raise refusal(name, f"must be a whole number, not {result:g}.")
    return int(result)


def items(name: str, value: object, count: int, example: str) -> tuple[Any, ...]:
    """`value` as a tuple of exactly `count` items."""
    listed = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if len(listed) != count:
        raise refusal(name, f"needs {count} entries, as in {example}; got {quoted(value)}.")
    return listed
