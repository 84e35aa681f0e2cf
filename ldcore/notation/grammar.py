"""Where the languages that are read group the same signs differently."""

from typing import NamedTuple


class Grammar(NamedTuple):
    """Our own notation has the defaults."""

    # a/b c is (a/b) c, and a 2 is 2 a. Otherwise both are refused.
    juxtaposes_freely: bool = False
    # a^b^c is (a^b)^c, and a < b < c is (a < b) < c.
    groups_from_the_left: bool = False
    # Comparisons bind as tightly as powers, "and" as products, and "or" as sums.
    has_tight_logic: bool = False


OWN = Grammar()
MATHEMATICA = Grammar(juxtaposes_freely=True)
MATLAB = Grammar(groups_from_the_left=True)
XPPAUT = Grammar(groups_from_the_left=True, has_tight_logic=True)
