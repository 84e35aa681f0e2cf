"""What a text means."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import sympy

from ..runtime.lazy import lazy
from .derivatives import derivatives
from .tables import Table
from .tokens import Token

if TYPE_CHECKING:
    from .expressions import Scope

MAX_VARIABLES = 32


@dataclass(frozen=True)
class Parameter:
    """A named number, with the range of its slider."""

    name: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Stated:
    """What a text says besides its equations, and `notices` of what was skipped in it."""

    start: tuple[tuple[str, float], ...] = ()
    axes: tuple[str, str] | None = None
    window: tuple[tuple[float, float], tuple[float, float]] | None = None
    notices: tuple[str, ...] = ()


class Mass(NamedTuple):
    """The coefficients of some highest derivatives, in the equations that were solved for them."""

    names: tuple[str, ...]
    matrix: tuple[tuple[sympy.Expr, ...], ...]


@dataclass(frozen=True)
class Equations:
    """d(variables[k])/dt = rates[k].

    `pairs` holds the (coordinate, momentum) names of a Hamiltonian, whose function is `energy`.
    Other equations may state a conserved quantity as their `energy`, under `energy_name`.
    `angles` holds (variable, period). `shown` has the lines of LaTeX that the user sees.

    A map takes a state to its `images`, and `inverse` takes it back; its rates are the changes.
    With noise, `diffusion` holds each Wiener process's number and its factor in each variable.
    """

    variables: tuple[str, ...]
    rates: tuple[sympy.Expr, ...]
    parameters: tuple[Parameter, ...]
    energy: sympy.Expr | None = None
    pairs: tuple[tuple[str, str], ...] = ()
    angles: tuple[tuple[str, sympy.Expr], ...] = ()
    kind: Literal["flow", "map", "noise"] = "flow"
    images: tuple[sympy.Expr, ...] = ()
    inverse: tuple[sympy.Expr, ...] = ()
    diffusion: tuple[tuple[int, tuple[sympy.Expr, ...]], ...] = ()
    # Each stop's name, and a margin that is positive where a trajectory must end.
    stops: tuple[tuple[str, sympy.Expr], ...] = ()
    # How many variables, from the first on, the escape region bounds; 0 for all.
    watched: int = 0
    energy_name: str = "H"
    tables: tuple[Table, ...] = ()
    states_its_inverse: bool = field(default=False, compare=False)
    shown: tuple[str, ...] = field(default=(), compare=False)
    masses: tuple[Mass, ...] = field(default=(), compare=False)
    stated: Stated = field(default=Stated(), compare=False)
    # The names of the text, in which further expressions are read.
    scope: "Scope | None" = field(default=None, compare=False, repr=False)

    @lazy
    def jacobian(self) -> list[list[sympy.Expr]]:
        """The derivative of rate i by variable j stands at [i][j]."""
        columns = [derivatives(self.rates, name) for name in self.variables]
        return [list(row) for row in zip(*columns, strict=True)]

    @lazy
    def energy_gradient(self) -> list[sympy.Expr]:
        return [derivatives([self.energy], name)[0] for name in self.variables]

    @property
    def expressions(self) -> list[sympy.Expr]:
        """All that moving a state evaluates."""
        factors = (factor for _, row in self.diffusion for factor in row)
        others = *dict(self.angles).values(), *dict(self.stops).values()
        return [*self.rates, *self.images, *self.inverse, *factors, *others]

    def with_constants(self, names: tuple[str, ...]) -> "Equations":
        """These equations with those parameters as further variables, which never change."""
        symbols, zeros = tuple(map(sympy.Symbol, names)), (sympy.S.Zero,) * len(names)
        return replace(
            self,
            variables=self.variables + names,
            parameters=tuple(one for one in self.parameters if one.name not in names),
            rates=self.rates + zeros,
            images=self.images and self.images + symbols,
            inverse=self.inverse and self.inverse + symbols,
            diffusion=tuple((number, row + zeros) for number, row in self.diffusion),
            watched=len(self.variables),
        )

    @property
    def values(self) -> dict[str, float]:
        """The parameters' values as the text states them."""
        return {parameter.name: parameter.value for parameter in self.parameters}


def check_size(variables: list[str], where: Token) -> None:
    if not 1 <= len(variables) <= MAX_VARIABLES:
        raise where.error(f"A system has 1 to {MAX_VARIABLES} variables, not {len(variables)}.")
