"""A system: equations, and values for their parameters."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from . import catalogue
from .checks import number, one_of
from .errors import InputError, quoted
from .notation.expressions import TIME
from .notation.functions import evaluate
from .notation.reader import Equations, read_equations
from .notation.tokens import canonical

Floats = NDArray[np.float64]


@dataclass(frozen=True, repr=False)
class System:
    """An immutable dynamical system. Make one with `System.named` or `System.parse`."""

    text: str
    values: tuple[float, ...]
    name: str | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, text: str, /, **parameters: float) -> "System":
        """Reads equations in the notation. The state's order is the order of the lines."""
        if not isinstance(text, str):
            raise InputError(f"Equations must be text, not {quoted(text)}.")
        text = "\n".join(text.splitlines()).rstrip()
        values = tuple(parameter.value for parameter in read_equations(text).parameters)
        return cls(text, values, catalogue.system_with(text)).replace(**parameters)

    @classmethod
    def named(cls, name: str, /, **parameters: float) -> "System":
        """A built-in system, with any of its parameters changed."""
        return cls.parse(catalogue.system(name).equations, **parameters)

    def replace(self, /, **parameters: float) -> "System":
        """The same equations with other parameter values. Nothing needs compiling again."""
        values = self.parameters
        for name, value in parameters.items():
            values[one_of("parameter", canonical(name), values)] = number(name, value)
        return System(self.text, tuple(values.values()), self.name)

    @property
    def equations(self) -> Equations:
        return read_equations(self.text)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.equations.variables

    @property
    def parameters(self) -> dict[str, float]:
        names = [parameter.name for parameter in self.equations.parameters]
        return dict(zip(names, self.values, strict=True))

    @property
    def autonomous(self) -> bool:
        """Whether t drops out at these parameter values, as it does when a forcing is 0."""
        return not any(rate.has(TIME) for rate in self.active_rates())

    def active_rates(self) -> list[sympy.Expr]:
        """The rates without the terms that a parameter of 0 switches off."""
        zeros = {sympy.Symbol(name): sympy.S.Zero for name, v in self.parameters.items() if v == 0}
        pairs = [(rate, rate.xreplace(zeros)) for rate in self.equations.rates]
        # A parameter that divides switches nothing off.
        return [rate if rest.has(sympy.zoo, sympy.nan) else rest for rate, rest in pairs]

    def evaluate(
        self, expressions: Sequence[sympy.Expr], states: ArrayLike, t: float = 0
    ) -> Floats:
        """Expressions in this system's names at states of shape (..., n); shape (..., count)."""
        states = np.asarray(states, dtype=float)
        numbers: Mapping[str, Any] = {"t": t, **self.parameters}
        scope = {name: np.float64(value) for name, value in numbers.items()}
        columns = dict(zip(self.variables, np.moveaxis(states, -1, 0), strict=True))
        result = np.empty((*states.shape[:-1], len(expressions)))
        for k, value in enumerate(evaluate(expressions, scope | columns)):
            result[..., k] = value
        return result

    def velocity(self, states: ArrayLike, t: float = 0) -> Floats:
        """The vector field at states of shape (..., n)."""
        return self.evaluate(self.equations.rates, states, t)

    def jacobian(self, states: ArrayLike, t: float = 0) -> Floats:
        """The matrices ∂f_i/∂x_j at states of shape (..., n); shape (..., n, n)."""
        entries = self.evaluate(_jacobian_entries(self.equations), states, t)
        return entries.reshape(*entries.shape[:-1], len(self.variables), len(self.variables))

    def __repr__(self) -> str:
        source = f"named({self.name!r}" if self.name else f"parse({self.text!r}"
        return f"System.{source}, **{self.parameters})"


@functools.lru_cache(maxsize=128)
def _jacobian_entries(equations: Equations) -> list[sympy.Expr]:
    symbols = [sympy.Symbol(name) for name in equations.variables]
    return [rate.diff(symbol) for rate in equations.rates for symbol in symbols]
