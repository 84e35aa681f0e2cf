"""Text to equations, and equations to LaTeX."""

from .mathml import mathml, spoken
from .names import latex, symbol
from .tokens import MAX_CODE, MAX_LENGTH, canonical
from .typeset import typeset

__all__ = ["MAX_CODE", "MAX_LENGTH", "canonical", "latex", "mathml", "spoken", "symbol", "typeset"]
