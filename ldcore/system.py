"""A system: equations, and values for their parameters."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import sympy
from numpy.typing import ArrayLike

from .errors import InputError, quoted
from .gridded import Source, open_source
from .notation import latex, typeset
from .notation.equations import Equations, Parameter, Stated
from .notation.evaluation import evaluate, names_in, operations, parts, without_zeros
from .notation.expressions import TIME
from .notation.implicit import check_masses
from .notation.reader import read_equations
from .notation.tables import Table
from .notation.tokens import canonical
from .notation.tracing import check_trace, traced_text
from .runtime.arrays import Floats
from .runtime.budget import checkpoint
from .runtime.checks import number, one_of, positive
from .runtime.lazy import lazy
from .systems import catalogue
from .tabulated import MissingTables, filled

_LONGEST_REPR = 160
_with_constants = functools.lru_cache(maxsize=64)(Equations.with_constants)


@dataclass(frozen=True, repr=False)
class System:
    """An immutable dynamical system, from `parse`, `named`, `from_function` or `from_data`.

    Attributes
    ----------
    variables : tuple of str
        The names of the state's components, in its order.
    parameters : dict
        Each parameter's value.
    text : str
        The equations as they were written.
    autonomous : bool
        Whether the rates are free of t.
    period : float or None
        The period of the forcing, if there is one.

    Examples
    --------
    >>> import ldcore
    >>> system = ldcore.System.parse("x'' = -sin(x) - c*x'; c = 0.2")
    >>> system.variables, system.replace(c=0.5).parameters
    (('x', 'x_dot'), {'c': 0.5})
    >>> system.velocity([0, 1])
    array([ 1. , -0.2])
    """

    text: str
    values: tuple[float, ...]
    name: str | None = field(default=None, compare=False)
    data: Source | None = None
    tables: tuple[Table, ...] = ()

    # Each kind of system is a subclass in `kinds.py`, and says there what it offers.
    has_rates: ClassVar[bool] = False  # `velocity` alone says how states move
    has_portrait: ClassVar[bool] = False  # trajectories can confirm a curve
    has_tolerance: ClassVar[bool] = False  # its steps adapt to a tolerance
    is_discrete: ClassVar[bool] = False  # time counts iterations
    is_random: ClassVar[bool] = False
    time_name: ClassVar[str] = "t"

    def __new__(
        cls,
        text: str,
        values: object,
        name: object = None,
        data: Source | None = None,
        tables: object = (),
    ) -> "System":
        """As with `pathlib.Path`, the instance is of the subclass that suits the arguments."""
        from .kinds import kind_of

        return super().__new__(kind_of(text, data) if cls is System else cls)

    @classmethod
    def parse(cls, text: str, /, **parameters: Any) -> "System":
        """Reads equations. The text is never run as Python.

        Parameters
        ----------
        text : str
            Statements on lines of their own, or between semicolons: ``x' = y``, ``x'' = -x`` or a
            Hamiltonian ``H = p^2/2 + q^4``; parameters such as ``c = 0.3 in [0, 1]``; and helpers
            such as ``F = x^3``. A map is ``x[n+1] = ...``, noise is ``dx = ... dt + ... dW``, and
            ``x mod 2pi`` makes an angle. Time is ``t``. ``table V(x, y)`` names a function
            that is given by its values on a grid.
            The state's order is the order of the lines.
            LaTeX, Mathematica, NumPy, MATLAB and XPPAUT are read too.
        **parameters : float, xarray.DataArray or path
            Other values for the parameters that the text states. For each table, a DataArray or
            the path of a NetCDF or CSV file.

        Raises
        ------
        InputError
            With the line, the column and the likely fix.
        """
        equations = read_equations(text := cleaned(text))
        if missing := [table for table in equations.tables if table.name not in parameters]:
            raise MissingTables(missing)
        tables = tuple(filled(table, parameters.pop(table.name)) for table in equations.tables)
        values = tuple(equations.values.values())
        system = cls(text, values, catalogue.system_with(text), None, tables)
        system._check_as_stated()
        return system.replace(**parameters)

    @classmethod
    def named(cls, name: str, /, **parameters: float) -> "System":
        """A built-in system, such as "duffing" or "lorenz", with any of its parameters changed."""
        if path := catalogue.system(name).data:
            return system_of(open_source(path), name).replace(**parameters)
        return cls.parse(catalogue.system(name).equations, **parameters)

    @classmethod
    def from_data(
        cls,
        data: Any,
        /,
        u: str | None = None,
        v: str | None = None,
        select: Mapping[str, Any] | None = None,
    ) -> "System":
        """The flow of gridded velocities, such as ocean currents or winds.

        Times are days since the first record, and `t0` may be a date too. States are in the file's
        coordinates. The descriptor adds up velocities in km a day, so arclength is in km.

        Parameters
        ----------
        data : str, path, list of them, or xarray.Dataset
            NetCDF or ldds's HDF5 files, a pattern, a folder of files, or a Zarr store.
        u, v : str, optional
            The velocities' names, if there are several pairs or none is recognised.
        select : dict, optional
            For each further dimension, such as depth: one of its values, or else an index.

        Raises
        ------
        InputError
            It lists the choices wherever there are several.

        Examples
        --------
        >>> import ldcore, numpy as np, xarray
        >>> axis = {"dims": "x", "data": np.arange(50.0), "attrs": {"units": "km"}}
        >>> wind = lambda speed: (("y", "x"), np.full((50, 50), speed), {"units": "km/day"})
        >>> axes = {"x": xarray.Variable(**axis), "y": xarray.Variable(**axis | {"dims": "y"})}
        >>> system = ldcore.System.from_data(xarray.Dataset({"u": wind(3), "v": wind(4)}, axes))
        >>> ldcore.descriptor(system, [20, 20], tau_f=2, integrand="arclength").forward.round(3)
        np.float64(10.0)
        """
        return system_of(open_source(data, u, v, select))

    @classmethod
    def from_function(
        cls, function: Callable[..., ArrayLike], names: Sequence[str], /, **parameters: float
    ) -> "System":
        """The system of a function as `scipy.integrate.solve_ivp` takes it.

        The function is called once with symbols, and written down as equations. So the system is
        as fast as a typed one, and can be saved and linked.

        Parameters
        ----------
        function : callable
            ``function(t, y, **parameters)`` gives the rates, by arithmetic and NumPy's functions.
        names : sequence of str
            The variables' names.
        **parameters : float

        Raises
        ------
        InputError
            If it cannot be traced, or the equations disagree with it at random states.

        Examples
        --------
        >>> import ldcore, numpy as np
        >>> def pendulum(t, y, c):
        ...     return [y[1], -np.sin(y[0]) - c * y[1]]
        >>> print(ldcore.System.from_function(pendulum, ("q", "v"), c=0.5).text)
        q' = v
        v' = -c*v - sin(q)
        c = 0.5
        """
        names = names.replace(",", " ").split() if isinstance(names, str) else list(names)
        values = {name: number(name, value) for name, value in parameters.items()}
        for name in (*names, *values):
            if not re.fullmatch(r"[^\W\d_]\w*", str(name)):
                raise InputError(f"{quoted(name)} cannot be a name. Use letters and digits.")
        system = cls.parse(traced_text(function, names, values))
        check_trace(function, values, system.velocity, len(names))
        return system

    def replace(self, /, **parameters: float) -> Self:
        """The same equations with other parameter values. Nothing needs compiling again."""
        values = self.parameters
        for name, value in parameters.items():
            values[one_of("parameter", canonical(name), values)] = number(name, value)
        system = self.of(self.equations, self.text, tuple(values.values()), self.name)
        if self.equations.masses:
            check_masses(self.equations, values)
        if self.equations.angles:
            system.angles  # noqa: B018  # refuses a period that is not positive
        return system

    @classmethod
    def of(
        cls, equations: Equations, text: str, values: tuple[float, ...], name: str | None = None
    ) -> Self:
        """A system whose equations are known already. Its text is not read, but identifies it."""
        system = cls(text, values, name, None, equations.tables)
        vars(system)["equations"] = equations
        return system

    def with_constants(self, names: tuple[str, ...]) -> "System":
        """The system in which each state carries its own value of those parameters."""
        if not names:
            return self
        if not names_in(dict(self.equations.angles).values()).isdisjoint(names):
            raise InputError("A parameter that sets an angle's period cannot be an axis.")
        values = tuple(x for name, x in self.parameters.items() if name not in names)
        text = f"{self.text}\n# with {names} as variables"
        wider = self.of(_with_constants(self.equations, names), text, values)
        vars(wider)["irreversible"] = self.irreversible
        return wider

    def __reduce__(self) -> tuple[type["System"], tuple[object, ...]]:
        return System, (self.text, self.values, self.name, self.data, self.tables)

    def _check_as_stated(self) -> None:
        """Refuses a text that contradicts itself at the parameters' stated values."""

    def check_available(self) -> None:
        """Refuses a system whose files are no longer what they were."""

    # What the text says.

    @lazy
    def equations(self) -> Equations:
        return read_equations(self.text, self.tables)

    @property
    def identity(self) -> str:
        """What systems share that differ only in their parameters' values."""
        return "".join([self.text, *(f"\n# {table.digest}" for table in self.tables)])

    @property
    def variables(self) -> tuple[str, ...]:
        return self.equations.variables

    @property
    def sliders(self) -> tuple[Parameter, ...]:
        """The parameters, with the values and the ranges that the text states."""
        return self.equations.parameters

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip((slider.name for slider in self.sliders), self.values, strict=True))

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The (coordinate, momentum) names of a Hamiltonian. Any other system has none."""
        return self.equations.pairs

    @property
    def solvable(self) -> tuple[str, ...]:
        """The variables that an energy section can be solved for."""
        if self.pairs or (energy := self.equations.energy) is None:
            return tuple(momentum for _, momentum in self.pairs)
        return tuple(name for name in self.variables if name in names_in([energy]))

    @property
    def stated(self) -> Stated:
        return self.equations.stated

    @property
    def notices(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading, and why there is no backward direction."""
        return self.stated.notices + tuple(table.extent for table in self.tables)

    @property
    def operations(self) -> int:
        """About how many operations one evaluation of the rates takes."""
        return operations(self.equations.expressions)

    def typeset(self) -> list[str]:
        """The equations as lines of LaTeX."""
        return typeset(self.equations)

    # How the motion depends on time.

    @lazy
    def autonomous(self) -> bool:
        """Whether t drops out at these parameter values, as it does when a forcing is 0."""
        return TIME not in parts(self.active_rates())

    @property
    def is_steady(self) -> bool:
        return self.has_rates and self.autonomous

    @property
    def period(self) -> float | None:
        """The period of the rates, if t enters only through commensurate sines and cosines."""
        return None

    @property
    def return_time(self) -> float | None:
        """The time over which the motion is one and the same map again and again."""
        return self.period

    @property
    def is_steady_or_periodic(self) -> bool:
        """Whether it can have equilibria, periodic orbits and attractors."""
        return self.is_steady or self.return_time is not None

    @property
    def irreversible(self) -> str:
        """Why there is no backward direction, or nothing if there is one."""
        return ""

    def whole_time(self, t: float) -> float:
        """The nearest time that the system knows, which for a map is a whole number."""
        return t

    def read_time(self, value: object) -> float:
        """A user's value of t0."""
        return number("t0", value)

    def date(self, t: float, exact: bool = False) -> str:
        """The date at a time, or nothing. If `exact`, only one that reads back as this time."""
        return ""

    @property
    def conserves_energy(self) -> bool:
        """Whether H, or the stated quantity, stays as it is at these parameter values."""
        return False

    # The geometry of its states.

    @lazy
    def angles(self) -> Floats:
        """Each variable's period, or NaN if it is no angle."""
        periods = np.full(len(self.variables), np.nan)
        for name, period in self.equations.angles:
            value = self.evaluate([period], np.zeros(len(periods)))[0]
            periods[self.variables.index(name)] = positive(f"The period of {name}", value)
        return periods

    @property
    def unit(self) -> str:
        """The unit of the states, if it is known: "degrees" on a sphere, or else a length."""
        return ""

    @property
    def spacing(self) -> float | None:
        """The distance below which the system shows no detail, if there is one."""
        return None

    def metric(self, states: Floats) -> Floats:
        """The length of a unit of each variable, at states of shape (k, n)."""
        return np.ones(states.shape)

    # Its equations, evaluated by NumPy.

    def active_rates(self) -> list[sympy.Expr]:
        """The rates without the terms that a parameter of 0 switches off."""
        zeros = frozenset(name for name, value in self.parameters.items() if value == 0)
        return without_zeros(self.equations.rates, zeros)

    def evaluate(
        self,
        expressions: Sequence[sympy.Expr],
        states: ArrayLike,
        t: ArrayLike = 0,
        parameters: Floats | None = None,
    ) -> Floats:
        """The expressions' values (..., count) at states (..., n).

        `parameters`, of shape (..., m), gives each state its own.
        """
        checkpoint()
        states = np.asarray(states, dtype=float)
        values = self.values if parameters is None else np.moveaxis(parameters, -1, 0)
        numbers = zip(("t", *self.parameters), (t, *values), strict=True)
        scope = {name: np.asarray(value, float) for name, value in numbers}
        columns = dict(zip(self.variables, np.moveaxis(states, -1, 0), strict=True))
        result = np.empty((*states.shape[:-1], len(expressions)))
        for k, value in enumerate(evaluate(expressions, scope | columns)):
            result[..., k] = value
        return result

    @property
    def stops(self) -> tuple[str, ...]:
        """The names of the stops."""
        return tuple(dict(self.equations.stops))

    def velocity(self, states: ArrayLike, t: ArrayLike = 0) -> Floats:
        """The rates at states of shape (..., n) and the time `t`, in the same shape.

        For a map they are the change in one iteration, and with noise the drift.
        """
        return self.evaluate(self.equations.rates, states, t)

    def jacobian(self, states: ArrayLike, t: ArrayLike = 0) -> Floats:
        """The matrices ∂f_i/∂x_j at states of shape (..., n); shape (..., n, n)."""
        entries = self.evaluate(
            [entry for row in self.equations.jacobian for entry in row], states, t
        )
        return entries.reshape(*entries.shape[:-1], len(self.variables), len(self.variables))

    def energy_and_gradient(self, states: Floats) -> tuple[Floats, Floats]:
        """H or the conserved quantity (k,), and its gradient (k, n), at states (k, n)."""
        values = self.evaluate([self.equations.energy, *self.equations.energy_gradient], states)
        return values[:, 0], values[:, 1:]

    def __repr__(self) -> str:
        source = f"named({self.name!r}" if self.name else f"parse({self.text!r}"
        whole = f"System.{source}, **{self.parameters})"
        short = f"<System in {', '.join(self.variables)} with {len(self.values)} parameters>"
        return whole if len(whole) <= _LONGEST_REPR and not self.tables else short

    def _repr_latex_(self) -> str | None:
        values = ",\\ ".join(f"{latex(name)} = {x:g}" for name, x in self.parameters.items())
        lines = r" \\ ".join([*self.typeset(), values])
        return r"$\displaystyle\begin{array}{l}" + lines + r"\end{array}$"


def cleaned(text: str) -> str:
    if not isinstance(text, str):
        raise InputError(f"Equations must be text, not {quoted(text)}.")
    return "\n".join(text.splitlines()).rstrip()


def system_of(data: Source, name: str | None = None) -> System:
    """The system of velocity data. Its text is no equations, but tells it from other systems."""
    return System(f"# {data.u}, {data.v}, {data.select} of {data.fingerprint}", (), name, data)
