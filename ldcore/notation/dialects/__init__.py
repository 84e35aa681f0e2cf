"""Rewrites models that were written for other tools into our own notation."""

import re
from typing import NamedTuple

from ..equations import Stated
from ..grammar import MATHEMATICA, MATLAB, OWN, XPPAUT, Grammar
from ..tokens import check_length
from . import latex, mathematica, programs, xppaut


class Translation(NamedTuple):
    """`text` is in our notation, to be read by the `grammar` of the language that it came from.

    `source` is the user's text without its comments, with each other character in its place.
    """

    text: str
    source: str
    stated: Stated = Stated()
    grammar: Grammar = OWN


def translation(text: str) -> Translation | None:
    """None if the text shows no sign of another notation."""
    check_length(text)
    plain = programs.unfenced(text)
    dialect = next((one for one in (latex, xppaut, mathematica) if one.is_in(plain)), programs)
    check_length(text, re.sub(r"[ \t]+", " ", source := dialect.uncommented(plain)))
    if dialect is xppaut:
        own, stated = xppaut.translated(source)
        return Translation(own, source, stated, XPPAUT)
    if dialect is latex:
        own, notices = latex.translated(source)
        return Translation(programs.translated(own), source, Stated(notices=notices))
    if dialect is mathematica:
        own = programs.translated(mathematica.translated(programs.squeezed(source)))
        return Translation(own, source, grammar=MATHEMATICA)
    own = programs.translated(programs.squeezed(source))
    if own.split() == re.sub("#.*", "", text).split():
        return None
    return Translation(own, source, grammar=MATLAB if programs.is_matlab(plain) else OWN)
