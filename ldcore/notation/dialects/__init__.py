"""Rewrites models that were written for other tools into our own notation."""

from ...errors import InputError
from ..equations import Stated
from ..tokens import MAX_LENGTH
from . import latex, mathematica, programs, xppaut


def translation(text: str) -> tuple[str, Stated] | None:
    """The text in our notation, or None if it shows no sign of another."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"The equations are too long; the limit is {MAX_LENGTH} characters.")
    plain = programs.unfenced(text)
    if latex.is_in(plain):
        plain = latex.translated(plain)
    elif xppaut.is_in(plain):
        return xppaut.translated(plain)
    elif mathematica.is_in(plain):
        plain = mathematica.translated(plain)
    plain = programs.translated(plain)
    return None if plain == text else (plain, Stated())
