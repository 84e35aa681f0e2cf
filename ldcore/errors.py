"""The errors that bad input raises, and the wording that they share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    # The name of the setting that the message begins with, if it does.
    subject = ""


def refusal(subject: str, predicate: str) -> InputError:
    """An error about one setting, as in refusal("p", "must be a number.")."""
    error = InputError(f"{subject} {predicate}")
    error.subject = subject
    return error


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
