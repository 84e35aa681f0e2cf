"""The plane of initial conditions inside a phase space of any dimension."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from .errors import InputError, quoted, refusal
from .notation.derivatives import degree, derivatives
from .notation.equations import Equations
from .notation.tokens import canonical
from .runtime.arrays import Floats, Mask, Window
from .runtime.checks import items, number, one_of
from .system import System


@dataclass(frozen=True)
class Slice:
    """The plane of initial conditions: two variables as axes, and the others fixed.

    Parameters
    ----------
    axes : (str, str)
        The variables along x and y. A system of one variable has "t", the starting time, along y.
        An axis may also be a parameter, of which each point then has its own value.
    fixed : mapping, optional
        Values of the other variables. Those left out are 0.
    solve : str, optional
        For an energy section of a Hamiltonian: the momentum that is found from H = `energy`.
        With a stated conserved quantity, any variable in it. H must have one extreme point in
        that variable, or be linear in it.
    sign : {1, -1}
        The direction in which that momentum's coordinate moves. With a conserved quantity, 1
        takes the larger solution.
    energy : float, optional
        Given exactly when `solve` is.

    Examples
    --------
    >>> import ldcore
    >>> plane = ldcore.Slice(("x", "z"), fixed={"y": 1})
    >>> ldcore.Scene(ldcore.System.named("lorenz"), slice=plane).states(2, 3)
    array([2., 1., 3.])
    """

    axes: tuple[str, str]
    fixed: Any = ()  # a mapping, or (name, value) pairs, which is how it is kept
    solve: str | None = None
    sign: int = 1
    energy: float | None = None

    def __post_init__(self) -> None:
        axes = items("axes", self.axes, 2, '["x", "y"]')
        if axes[0] == axes[1]:
            raise InputError(f"The two axes must differ, but both are {quoted(axes[0])}.")
        if not isinstance(self.fixed, Mapping | tuple):
            raise InputError(f"fixed must map names to values, not {quoted(self.fixed)}.")
        if (self.solve is None) != (self.energy is None):
            raise InputError("An energy section needs both `solve`, a momentum, and `energy`.")
        if number("sign", self.sign) not in (1, -1):
            raise refusal("sign", f"must be 1 or -1, not {self.sign:g}.")
        fixed = {canonical(k): number(f"fixed {k}", v) for k, v in dict(self.fixed).items()}
        vars(self).update(
            axes=tuple(canonical(str(axis)) for axis in axes),
            fixed=tuple(fixed.items()),
            solve=None if self.solve is None else canonical(str(self.solve)),
            sign=1 if self.solve is None else int(self.sign),
            energy=None if self.energy is None else number("energy", self.energy),
        )

    def keywords(self) -> dict[str, Any]:
        """The arguments that make this slice, without those that do not apply."""
        given = vars(self) | {"fixed": dict(self.fixed) or None, "sign": self.solve and self.sign}
        return {key: value for key, value in given.items() if value is not None}

    def completed(self, system: System) -> "Slice":
        """This slice, checked against `system`, with every other variable listed as fixed."""
        if len(system.variables) > 1:
            for axis in self.axes:
                one_of("axis variable", axis, [*system.variables, *system.parameters])
        elif self.axes != (system.variables[0], "t"):
            raise InputError(
                f"With one variable, the axes are {system.variables[0]} and t or a parameter."
            )
        if self.solve is not None:
            if not system.solvable:
                raise InputError(
                    "An energy section needs a system written as H = ..., or a line such as "
                    "conserved C = ..."
                )
            one_of("momentum" if system.pairs else "variable", self.solve, system.solvable)
            if self.solve in self.axes:
                raise InputError(f"'{self.solve}' is an axis. Solve for another momentum.")
        others = [name for name in system.variables if name not in (*self.axes, self.solve)]
        given = {one_of("fixed variable", name, others): value for name, value in self.fixed}
        return replace(self, fixed=dict.fromkeys(others, 0.0) | given)

    def with_axes(self, axes: tuple[str, str], solve: str | None) -> "Slice":
        """Other roles for the variables, keeping the fixed values and energy that still apply."""
        fixed = {name: value for name, value in self.fixed if name not in (*axes, solve)}
        energy = None if solve is None else self.energy or 0.0
        return Slice(axes, fixed, solve, self.sign, energy)

    def columns(self, system: System) -> list[int]:
        """Where the two axes stand in a state."""
        return [system.variables.index(axis) for axis in self.axes if axis != "t"]

    def states(self, system: System, x: ArrayLike, y: ArrayLike, t: float) -> Floats:
        """The whole states, shape (..., n), at points (x, y). Forbidden ones hold NaN."""
        states = self._unsolved(system, x, y)
        if self.solve is not None:
            states[..., system.variables.index(self.solve)] = self._momentum(system, states, t)
        return states

    def least_energy(self, system: System, x: ArrayLike, y: ArrayLike, t: float) -> Floats:
        """The energy at which a point (x, y) opens. It is the greatest if `orientation` is -1."""
        states = self._unsolved(system, x, y)
        if not is_quadratic(system.equations, self.solve):
            least = self._derivative(system, states, t, 0)(self._resting(system, states, t))
        else:
            at_zero, slope, curvature = self._parabola(system, states, t)
            with np.errstate(all="ignore"):
                least = np.where(curvature > 0, at_zero - slope**2 / (2 * curvature), -np.inf)
        return self.orientation(system) * least

    def shortfall(self, system: System, x: ArrayLike, y: ArrayLike, t: float) -> Floats:
        """How much energy each point (x, y) lacks. It is negative where the point is allowed."""
        return self.orientation(system) * (self.least_energy(system, x, y, t) - (self.energy or 0))

    def orientation(self, system: System) -> int:
        """-1 if the conserved quantity falls as the solved variable grows, as Jacobi's does."""
        return 1 if system.pairs else _orientation(system, self.solve)

    def is_on_branch(self, system: System, states: Floats, t: float) -> Mask:
        """Whether states (k, n) have the solution that `sign` chooses, if there are two."""
        if self.solve is None:
            return np.ones(len(states), bool)
        _, slope, curvature = self._parabola(system, states, t)
        return (self.sign * slope > 0) | (curvature == 0)

    def check_energy(self, system: System, window: Window, t: float) -> None:
        """Refuses an energy section that has no allowed point in the window."""
        if self.energy is None:
            return

        def least(x: ArrayLike, y: ArrayLike) -> Floats:
            lacking = self.shortfall(system, x, y, t)
            return np.where(np.isnan(lacking), np.inf, lacking)

        x, y = np.meshgrid(*(np.linspace(*ends, 65) for ends in window))
        energies = least(x, y)
        best = np.argmin(energies)
        lowest = energies.flat[best]
        if 0 < lowest < np.inf:
            from scipy import optimize  # slow to import, and seldom needed

            start = x.flat[best], y.flat[best]
            lowest = optimize.minimize(lambda at: float(least(*at)), start, bounds=window).fun
        if lowest > 0:
            way = self.orientation(system)
            raise InputError(
                f"No point in this window has the energy {self.energy:g}. "
                f"The {'lowest' if way > 0 else 'highest'} energy that works here is "
                f"{self.energy + way * lowest:.6g}."
            )

    def _unsolved(self, system: System, x: ArrayLike, y: ArrayLike) -> Floats:
        states = np.zeros((*np.broadcast(x, y).shape, len(system.variables)))
        for name, value in (*self.fixed, *zip(self.axes, (x, y), strict=True)):
            if name != "t":
                states[..., system.variables.index(name)] = value
        return states

    def _parabola(self, system: System, states: Floats, t: float) -> Floats:
        """H and its first two derivatives in the solved momentum, times the orientation."""
        values = system.evaluate(energy_derivatives(system.equations, self.solve), states, t)
        return self.orientation(system) * np.moveaxis(values, -1, 0)

    def _momentum(self, system: System, states: Floats, t: float) -> Floats:
        if not is_quadratic(system.equations, self.solve):
            return self._bisected_momentum(system, states, t)
        parabola = self._parabola(system, states, t)
        level = self.orientation(system) * (self.energy or 0.0)
        with np.errstate(all="ignore"):
            root, linear = solved_momentum(parabola, level, self.sign, np.sqrt)
        return np.where(parabola[2] == 0, linear, root)

    def _bisected_momentum(self, system: System, states: Floats, t: float) -> Floats:
        """Solves for the momentum by bisection, if H rises on both sides of one lowest point."""
        energy, resting = self._derivative(system, states, t, 0), self._resting(system, states, t)
        level = self.orientation(system) * (self.energy or 0.0)
        size = _largest(lambda size: energy(resting + self.sign * size) <= level, resting)
        allowed = (energy(resting) <= level) & (size < 1e150)
        return np.where(allowed, resting + self.sign * size, np.nan)

    def _resting(self, system: System, states: Floats, t: float) -> Floats:
        """The momentum at which H is lowest. A magnetic field moves it away from 0."""
        slope, zero = self._derivative(system, states, t, 1), np.zeros(states.shape[:-1])
        downhill = -np.sign(np.nan_to_num(slope(zero)))
        if not downhill.any():
            return zero
        return downhill * _largest(lambda size: np.sign(slope(downhill * size)) == -downhill, zero)

    def _derivative(
        self, system: System, states: Floats, t: float, order: int
    ) -> Callable[[Floats], Floats]:
        """H, or a derivative of it in the solved momentum, as a function of that momentum."""
        trial, column = states.copy(), system.variables.index(str(self.solve))
        expression = energy_derivatives(system.equations, self.solve)[order]

        def value(momentum: Floats) -> Floats:
            trial[..., column] = momentum
            return self.orientation(system) * system.evaluate([expression], trial, t)[..., 0]

        return value


def solved_momentum(
    parabola: Any, level: Any, sign: Any, sqrt: Callable[[Any], Any]
) -> tuple[Any, Any]:
    """Where H reaches the level, and the same if H is linear, for arrays or the kernel's lanes.

    `parabola` holds H and its first two derivatives where the momentum is 0.
    """
    at_zero, slope, curvature = parabola
    room = level - at_zero
    velocity = sign * sqrt(slope * slope + 2 * curvature * room)
    return (velocity - slope) / curvature, room / slope


def _largest(holds: Callable[[Floats], Mask], like: Floats) -> Floats:
    """The largest sizes for which `holds`. Bisecting a float's bits finds all its digits."""
    bits = np.zeros(np.shape(like), np.int64)
    for place in range(62, -1, -1):
        # Up to 1e154 only, where squares are still finite.
        raised = np.asarray(bits | (1 << place))
        with np.errstate(all="ignore"):
            bits = np.where(holds(raised.view(float)) & (raised.view(float) < 1e154), raised, bits)
    return bits.view(float)


@functools.lru_cache(maxsize=64)
def energy_derivatives(equations: Equations, momentum: str) -> list[sympy.Expr]:
    orders = [equations.energy]
    for _ in range(2):
        orders += derivatives(orders[-1:], momentum)
    return orders


@functools.lru_cache(maxsize=64)
def _orientation(system: System, variable: str) -> int:
    states = np.random.default_rng(0).uniform(0.1, 1, (9, len(system.variables)))
    curvatures = system.evaluate(energy_derivatives(system.equations, variable)[2:], states)
    return -1 if (curvatures < 0).sum() > (curvatures > 0).sum() else 1


@functools.lru_cache(maxsize=64)
def is_quadratic(equations: Equations, momentum: str) -> bool:
    return degree(energy_derivatives(equations, momentum)[2], momentum) == 0
