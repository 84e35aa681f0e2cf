"""All that is compiled into one step: for equations, and for gridded velocities."""

from dataclasses import dataclass, replace

import sympy

from ..notation.derivatives import derivatives
from ..notation.equations import Equations
from ..notation.evaluation import parts
from ..notation.functions import standing_for

# In a chain x₁' = x₂, x₂' = x₃, …, each rate that starts at 0 grows as a higher power of t than the
# last. The method is exact up to t⁴.
_SHORT_CHAIN = 4


@dataclass(frozen=True)
class Program:
    """The equations, the integrand and the method of one compiled step.

    If `follows_rates`, the state's second half holds the rates of its first.
    """

    equations: Equations
    integrand: str | sympy.Expr = "p-norm"
    is_stiff: bool = False
    follows_rates: bool = False
    # For a map or noise, whose two directions are different code.
    is_backward: bool = False
    is_high_order: bool = False

    @property
    def dimension(self) -> int:
        """The number of variables without the rates that are followed."""
        return self.size // 2 if self.follows_rates else self.size

    @property
    def size(self) -> int:
        """The number of variables that the step moves."""
        return len(self.equations.variables)

    @property
    def rising_rates(self) -> int:
        """How many rates are watched for a start at 0. A short chain of them does no harm."""
        is_plain = not (self.is_stiff or self.follows_rates or self.equations.watched)
        return self.size if is_plain and self.size > _SHORT_CHAIN else 0

    @property
    def bounded_columns(self) -> list[int]:
        """The variables that the escape region bounds. An angle cannot escape."""
        names = self.equations.variables[: self.equations.watched or self.dimension]
        return [k for k, name in enumerate(names) if name not in dict(self.equations.angles)]

    def meaning(self) -> object:
        """All that shapes the machine code, as a value whose repr is the same in any process."""
        equations = self.equations
        nodes, roots = _structure(equations.expressions)
        names = equations.variables, list(equations.values), list(dict(equations.angles))
        options = {name: value for name, value in vars(self).items() if name != "equations"}
        options["integrand"] = _meaning(self.integrand)
        kind = equations.kind, len(equations.stops)
        return names, nodes, roots, options, kind, equations.watched

    def following_rates(self) -> "Program":
        """The program for x' = w and w' = Jw + ∂f/∂t, which keeps the digits of w as x settles.

        Near a sink away from the origin f(x) is lost in the rounding of x, long before |f|^p is
        negligible for a small p.
        """
        old = self.equations
        speeds = [sympy.Symbol(f"{name}'") for name in old.variables]
        changes = [
            sympy.Add(forcing, *(slope * speed for slope, speed in zip(row, speeds, strict=True)))
            for row, forcing in zip(old.jacobian, derivatives(old.rates, "t"), strict=True)
        ]
        variables = *old.variables, *(speed.name for speed in speeds)
        rates = *map(standing_for, old.rates, speeds), *changes
        equations = Equations(
            variables, rates, old.parameters, angles=old.angles, stops=old.stops, tables=old.tables
        )
        return replace(self, equations=equations, follows_rates=True)


@dataclass(frozen=True)
class SingleProgram(Program):
    """A preview's step, in single precision. Its options are compiled in, to save branches.

    It `takes_roots` if p is ½, and `is_bounded` if there is an escape region or a stop.
    """

    takes_roots: bool = False
    is_bounded: bool = False


@dataclass(frozen=True)
class BrowserProgram(Program):
    """All that a browser needs for a scene. `solve` is the momentum of an energy section.

    It `has_jacobian` if the browser is to follow a saddle.
    """

    is_bounded: bool = False
    solve: str | None = None
    has_jacobian: bool = False

    def meaning(self) -> object:
        return super().meaning(), self.solve and _structure([self.equations.energy])


@dataclass(frozen=True)
class DriftProgram:
    """One step serves all gridded velocities, since their records are its arguments."""

    integrand: str | sympy.Expr
    variables: tuple[str, ...] = ()
    size = 2
    bounded_columns = (0, 1)

    def meaning(self) -> object:
        names = () if isinstance(self.integrand, str) else self.variables
        return "gridded velocities", _meaning(self.integrand), names


def _meaning(integrand: str | sympy.Expr) -> object:
    return integrand if isinstance(integrand, str) else _structure([integrand])


def _structure(expressions: list[sympy.Expr]) -> tuple[list[object], list[int]]:
    """Each distinct part, with its arguments by number, and the numbers of the expressions."""
    numbers = {node: k for k, node in enumerate(parts(expressions))}
    nodes: list[object] = [
        sympy.srepr(node) if node.is_Atom else (type(node).__name__, *map(numbers.get, node.args))
        for node in numbers
    ]
    return nodes, [numbers[expression] for expression in expressions]
