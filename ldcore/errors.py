"""The errors that bad input raises, and the checks that several modules share."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class NotationError(InputError):
    """Equations that cannot be read; `line` and `column` count from 1."""

    def __init__(self, reason: str, line: int, column: int) -> None:
        super().__init__(reason, line, column)
        self.reason, self.line, self.column = reason, line, column

    def __str__(self) -> str:
        return f"Line {self.line}, column {self.column}: {self.reason}"


def quoted(value: object) -> str:
    """A user's value, cut short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` is most likely a slip for."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(name.lower()[:60], by_lower, n=1, cutoff=0.55)
    return by_lower[matches[0]] if matches else None


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """An error for a name that is not among `choices`, pointing to the nearest one."""
    choices = list(choices)
    match = nearest(str(name), choices)
    hint = f"Did you mean '{match}'?" if match else f"Choose from: {', '.join(choices) or 'none'}."
    return InputError(f"Unknown {kind} {quoted(name)}. {hint}")


def one_of(kind: str, name: Any, choices: Iterable[str]) -> str:
    """`name`, if it is among `choices`."""
    choices = list(choices)
    if not isinstance(name, str) or name not in choices:
        raise unknown(kind, name, choices)
    return name


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {quoted(value)}.")
    if not abs(value) < 1e308:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    result = float(value) + 0.0  # -0.0 would print apart from the 0.0 that it equals
    if not low <= result <= high:
        bounds = f"at least {low:.10g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
        raise InputError(f"{name} must be {bounds}, not {result:.10g}.")
    return result


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above 0."""
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be greater than 0, not {result:g}.")
    return result


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """`value` as an integer within [low, high]."""
    result = number(name, value, low, high)
    if not result.is_integer():
        raise InputError(f"{name} must be a whole number, not {result:g}.")
    return int(result)


def items(name: str, value: Any, count: int, example: str) -> tuple[Any, ...]:
    """`value` as a tuple of exactly `count` items."""
    listed = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if len(listed) != count:
        raise InputError(f"{name} needs {count} entries, as in {example}; got {quoted(value)}.")
    return listed
