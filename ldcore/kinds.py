"""The kinds of system. Each overrides what it offers beyond, or unlike, `System`."""

import numbers
from dataclasses import replace
from typing import Self

import numpy as np

from .errors import InputError
from .gridded import Source
from .gridded.extent import LENGTHS
from .notation.equations import Equations, Parameter, Stated
from .notation.forcing import period_in
from .notation.maps import is_undone_by_inverse
from .notation.reader import read_equations
from .runtime.arrays import Floats
from .runtime.checks import one_of
from .runtime.lazy import lazy
from .system import System

_WRONG_INVERSE = "the lines for n-1 do not undo this map"
_ROUNDING = 1e-12


class Flow(System):
    """Ordinary differential equations, autonomous or forced."""

    has_rates = has_portrait = has_tolerance = True

    @lazy
    def period(self) -> float | None:  # type: ignore[override]
        return None if self.autonomous else period_in("t", self.active_rates(), self.parameters)

    @lazy
    @np.errstate(all="ignore")
    def conserves_energy(self) -> bool:  # type: ignore[override]
        if self.equations.energy is None or self.equations.watched or not self.autonomous:
            return False
        states = np.random.default_rng(0).uniform(0.1, 1, (8, len(self.variables)))
        terms = self.energy_and_gradient(states)[1] * self.velocity(states)
        return bool((np.abs(terms.sum(axis=1)) <= _ROUNDING * np.abs(terms).sum(axis=1)).any())

    @property
    def notices(self) -> tuple[str, ...]:
        if self.pairs or not self.solvable or self.conserves_energy:
            return super().notices
        name = self.equations.energy_name
        return *super().notices, f"These equations do not conserve {name}."


class Map(System):
    """An iterated map. Its `velocity` is the change in one iteration."""

    has_portrait = is_discrete = True
    time_name = "n"

    @property
    def return_time(self) -> float | None:
        return 1.0 if self.autonomous else None

    @lazy
    def irreversible(self) -> str:  # type: ignore[override]
        equations = self.equations
        if not equations.inverse:
            return "no inverse of this map was found; if it has one, add a line for each x[n-1]"
        if is_undone_by_inverse(equations, self.angles, self.evaluate):
            return ""
        if equations.states_its_inverse:
            return _WRONG_INVERSE
        return "this map takes several states to one, so it has no inverse"

    @property
    def notices(self) -> tuple[str, ...]:
        if self.irreversible:
            return *super().notices, f"There is only a forward direction: {self.irreversible}."
        return super().notices

    def _check_as_stated(self) -> None:
        if self.irreversible and self.equations.states_its_inverse:
            raise InputError(f"At the stated parameters, {_WRONG_INVERSE}. Check them.")

    def whole_time(self, t: float) -> float:
        return float(round(t))


class NoisyFlow(System):
    """Itô's stochastic differential equations. Its `velocity` is the drift."""

    is_random = True
    # The noise itself is a forcing.
    autonomous = False  # type: ignore[assignment]

    def drift(self) -> Flow:
        """The same equations without their noise."""
        equations = replace(self.equations, kind="flow", diffusion=())
        return Flow.of(equations, f"{self.text}\n# without its noise", self.values)


class VelocityData(System):
    """Gridded velocities. They have no equations, and so no parameters."""

    has_tolerance = True
    sliders: tuple[Parameter, ...] = ()
    pairs: tuple[tuple[str, str], ...] = ()
    stops: tuple[str, ...] = ()
    solvable: tuple[str, ...] = ()
    stated = Stated()
    operations = 0
    data: Source

    @property
    def equations(self) -> Equations:  # type: ignore[override]
        raise InputError("This needs equations, and velocity data has none.")

    @property
    def variables(self) -> tuple[str, ...]:
        return self.data.extent.variables

    @property
    def notices(self) -> tuple[str, ...]:
        return self.data.notices

    @property
    def autonomous(self) -> bool:  # type: ignore[override]
        return not self.data.extent.duration

    @property
    def angles(self) -> Floats:  # type: ignore[override]
        return np.array([360 if self.data.extent.wraps else np.nan, np.nan])

    @property
    def unit(self) -> str:
        return self.data.extent.unit

    @property
    def spacing(self) -> float:
        return self.data.extent.step[1] * LENGTHS[self.unit]

    def metric(self, states: Floats) -> Floats:
        return self.data.metric(states)

    def replace(self, /, **parameters: float) -> Self:
        for name in parameters:
            one_of("parameter", name, ())
        return self

    def read_time(self, value: object) -> float:
        if isinstance(value, numbers.Real):
            return super().read_time(value)
        return self.data.extent.days(value)

    def date(self, t: float, exact: bool = False) -> str:
        return self.data.extent.exact_date(t) if exact else self.data.extent.date(t)

    def check_available(self) -> None:
        self.data.check()

    def typeset(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        if self.name:
            return super().__repr__()
        return f"<System of {self.data.u} and {self.data.v} in {self.data.title}>"

    def _repr_latex_(self) -> None:
        return None


def kind_of(text: str, data: Source | None) -> type[System]:
    if data:
        return VelocityData
    return {"flow": Flow, "map": Map, "noise": NoisyFlow}[read_equations(text).kind]
