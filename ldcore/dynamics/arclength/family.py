"""Solutions of m equations in m + 1 unknowns, of which the last is the parameter's value."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...kernel.flow_map import FlowMap
from ...notation.derivatives import derivatives
from ...notation.forcing import period_in
from ...runtime.arrays import Floats, Mask
from ...runtime.lazy import lazy
from ...scene import Scene
from ...system import System
from ..core.newton import Control, Evaluation, newton
from ..core.orbit import signature
from ..core.scales import Scales
from ..core.stability import Spectrum
from ..core.thresholds import CURVE_TOLERANCE, WIDE_REACH

# A corrector that has not converged in so many rounds is better served by a shorter step.
_ROUNDS = 10
# Relative to each unknown's unit.
_TOLERANCE = 1e-7
# The range is this many units long, so that a step crosses less of it than of the window.
_UNITS_IN_RANGE = 3
# An equilibrium's residual is as good as 0 if it moves the state by this share of its unit.
NEGLIGIBLE = 1e-11

Evaluated = tuple[Evaluation, Callable[[], Spectrum]]
# The integrator's, for a stiff flow, which takes many more steps for each further digit.
_STIFF_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class ParameterInterval:
    """A parameter of the scene of `scales`, and its range. Without a `name` it is the energy.

    Towards 0 the steps shrink with the value, down to those of a range that is `finest` wide.
    An equilibrium's steps then shrink with its state too, down to those of a window `detail` wide.
    `bounds` has the corners (2, n) of all the equilibria that are known, if any.
    """

    scales: Scales
    name: str | None
    low: float
    high: float
    finest: float = np.inf
    bounds: Floats | None = None
    detail: Floats | float = np.inf

    @property
    def system(self) -> System:
        return self.scales.system

    @property
    def width(self) -> float:
        return self.high - self.low

    def width_at(self, values: Any) -> Any:
        """The width by which changes of the value are judged around these values."""
        return np.minimum(self.width, _UNITS_IN_RANGE * (np.abs(values) + self.finest))

    def unit_at(self, values: Any) -> Any:
        return self.width_at(values) / _UNITS_IN_RANGE

    def difference_step(self, value: float) -> float:
        """The step of a finite difference in the value."""
        return float(1e-6 * self.width_at(value))

    def values_at(self, shares: Floats) -> Floats:
        """The values at shares of the range, closer together where the steps are short."""
        if np.isinf(self.finest):
            return self.low + shares * self.width
        low, high = np.arcsinh(np.array([self.low, self.high]) / self.finest)
        return self.finest * np.sinh(low + shares * (high - low))

    @lazy
    def _reached(self) -> Scales:
        return self.scales if self.bounds is None else self.scales.including(self.bounds)

    def beyond(self, states: Floats) -> float:
        """How many times their own width the states lie outside the window and the `bounds`."""
        reached = self._reached
        gaps = np.abs(reached.offset(states, (reached.low + reached.high) / 2) / reached.extent)
        return float(gaps[..., reached.columns].max() - 0.5)

    @lazy
    def _periods(self) -> Floats:
        """The longest period of the rates in each variable, at the range's ends, or infinity."""
        system, rates = self.system, self.system.equations.rates
        ends = [
            dict(zip(system.parameters, self.parameters(end).tolist(), strict=True))
            for end in (self.low, self.high)
        ]
        periods = [[period_in(x, rates, end) or np.inf for x in system.variables] for end in ends]
        return np.asarray(np.max(periods, axis=0))

    def are_copies(self, states: Floats) -> Mask:
        """Which states (k, n) lie outside the window, and repeat nearer ones by whole periods."""
        gaps = np.abs(self.scales.offset(states, self.scales.centre))
        return np.asarray((2 * gaps > np.maximum(self._periods, self.scales.size)).any(axis=1))

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.name,) if self.name else ()

    def parameters(self, values: Floats | float) -> Floats:
        """All the system's parameters (..., m), for values (...) of this one."""
        is_varied = np.array([name == self.name for name in self.system.parameters], bool)
        return np.where(is_varied, np.asarray(values)[..., None], self.system.values)

    def scene_at(self, value: float) -> Scene:
        scene = self.scales.scene
        if self.name:
            return scene.replace(parameters={self.name: value})
        return scene.replace(slice=replace(scene.slice, energy=value))

    @lazy
    def flow_map(self) -> FlowMap:

        tolerance = _STIFF_TOLERANCE if self.scales.stiffness > 1 else CURVE_TOLERANCE
        return self.scales.flow_map(tolerance, reach=WIDE_REACH)

    @lazy
    def _rates_and_slopes(self) -> list[object]:
        equations = self.system.equations
        rows = zip(equations.jacobian, derivatives(equations.rates, self.name or ""), strict=True)
        return [*equations.rates, *(entry for row, last in rows for entry in (*row, last))]

    def linearised(self, states: Floats, value: Floats | float) -> tuple[Floats, Floats]:
        """The rates (..., n), and their derivatives (..., n, n + 1) by the state and the value."""
        n, parameters = states.shape[-1], self.parameters(value)
        entries = self.system.evaluate(self._rates_and_slopes, states, 0, parameters)
        return entries[..., :n], entries[..., n:].reshape(*states.shape, n + 1)


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """Equilibria, or periodic orbits in one arrangement of their unknowns."""

    interval: ParameterInterval
    has_multipliers: ClassVar[bool] = True
    # A test function that is nearer to 0 than this has no sign.
    noise: ClassVar[float] = 1e-6
    # How many times as long as an equilibrium's its steps may be.
    step_factor: ClassVar[float] = 1.0
    # Whether all its solutions are bifurcations, so that the usual tests tell nothing.
    is_critical: ClassVar[bool] = False

    @property
    def intervals(self) -> tuple[ParameterInterval, ...]:
        """The ranges of the last unknowns."""
        return (self.interval,)

    @abstractmethod
    def evaluate(self, unknowns: Floats) -> Evaluated:
        """The equations at one point, and a function for the spectrum there."""

    @abstractmethod
    def units(self, unknowns: Floats) -> Floats:
        """The change of each unknown that counts as a step of length 1."""

    @abstractmethod
    def states(self, unknowns: Floats) -> Floats:
        """The states (k, n) that make up the solution."""

    def period(self, unknowns: Floats) -> float:
        return 0.0

    def amplitude(self, unknowns: Floats) -> Floats:
        """Half of each variable's range over the whole orbit."""
        return np.ptp(self.states(unknowns), axis=0) / 2

    def halfway(self, unknowns: Floats) -> Floats | None:
        """The state half a period after the first, if an orbit could close at that time."""
        return None

    def _state_units(self, states: Floats) -> Floats:
        """They grow with the distance, so that a branch to infinity takes few steps."""
        scales = self.interval.scales
        return scales.size + np.abs(scales.offset(states, scales.centre))


@dataclass(frozen=True, eq=False)
class EquilibriumFamily(Family):
    """The unknowns are the state and the value."""

    has_multipliers = False
    noise = 1e-9

    def evaluate(self, unknowns: Floats) -> Evaluated:
        rates, slopes = self.interval.linearised(unknowns[:-1], unknowns[-1])
        noise = NEGLIGIBLE * np.abs(slopes) @ self.units(unknowns)

        def spectrum() -> Spectrum:
            return np.linalg.eigvals(slopes[:, :-1]).astype(complex)

        return Evaluation(rates[None], slopes[None], noise[None]), spectrum

    def units(self, unknowns: Floats) -> Floats:
        state, interval = unknowns[:-1], self.interval
        of_state = np.minimum(self._state_units(state), interval.detail + np.abs(state))
        return np.append(of_state, interval.unit_at(unknowns[-1]))

    def states(self, unknowns: Floats) -> Floats:
        return unknowns[None, :-1]


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, and the branch's `tangent` there, which has the length 1 in the family's units.

    `bordered` is the Jacobian in those units, with the tangent as its last row.
    """

    family: Family
    unknowns: Floats
    tangent: Floats
    bordered: Floats
    spectrum: Spectrum

    @property
    def value(self) -> float:
        return float(self.unknowns[-1])

    @lazy
    def units(self) -> Floats:
        return self.family.units(self.unknowns)

    @lazy
    def states(self) -> Floats:
        return self.family.states(self.unknowns)

    @property
    def period(self) -> float:
        return self.family.period(self.unknowns)

    @lazy
    def signature(self) -> Floats:
        """Numbers that tell this solution from others of its family at the same value."""
        return np.append(
            signature(self.family.interval.scales, self.states), np.log(self.period or 1)
        )

    @lazy
    def growths(self) -> Floats:
        """Each mode's growth, the greatest first: in a period, or beside the fastest rate."""
        if self.family.has_multipliers:
            return -np.sort(-np.log(np.abs(self.spectrum).clip(1e-300, 1e300)))
        return -np.sort(-self.spectrum.real) / self.fastest_rate

    @property
    def fastest_rate(self) -> float:
        """The largest modulus of an equilibrium's eigenvalues, but at least 1 / the slow time."""
        return float(max(np.abs(self.spectrum).max(), 1 / self.family.interval.scales.slow_time))

    @property
    def unstable_modes(self) -> int:
        return int(np.count_nonzero(self.growths > self.family.noise))

    def reversed(self) -> "Point":
        flip = np.append(np.ones(len(self.tangent) - 1), -1)[:, None]
        return replace(self, tangent=-self.tangent, bordered=flip * self.bordered)


@np.errstate(all="ignore")
def corrected(family: Family, guess: Floats, direction: Floats) -> Point | None:
    """The solution on the plane through `guess` normal to `direction`, heading that way."""
    units = family.units(guess)
    normal, spectra = direction / units**2, []

    def residual(unknowns: Floats) -> Evaluation:
        (values, jacobians, noise), spectrum = family.evaluate(unknowns[0])
        spectra.append(spectrum)
        zero = np.zeros((1, 1))
        rows = np.concatenate([jacobians, normal[None, None]], axis=1)
        return Evaluation(np.hstack([values, zero]), rows, np.hstack([noise, zero]))

    root = newton(residual, guess[None], Control(units, _TOLERANCE, _ROUNDS))
    if not root.converged[0]:
        return None
    units = family.units(root.points[0])
    if not np.isfinite(bordered := root.jacobians[0] * units).all():
        return None
    try:
        tangent = np.linalg.solve(bordered, np.arange(len(units)) == len(units) - 1)
    except np.linalg.LinAlgError:
        # Exactly at a branch point, the branch goes on as it came.
        tangent = direction / units
    bordered[-1] = tangent / np.linalg.norm(tangent)
    return Point(family, root.points[0], bordered[-1] * units, bordered, spectra[-1]())


def at_value(family: Family, guess: Floats) -> Point | None:
    """The solution at the guess's own value. Its tangent points to greater values."""
    return corrected(family, guess, 1.0 * (np.arange(len(guess)) == len(guess) - 1))
