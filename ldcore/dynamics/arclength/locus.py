"""The equations of a curve of folds, of Hopf points or of branch points in two parameters.

Each adds one test function to the equations of an equilibrium. See Kuznetsov, "Elements of Applied
Bifurcation Theory", section 10.3. Their derivatives are central differences of exact Jacobians.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...notation.derivatives import derivatives
from ...runtime.arrays import Floats, Mask
from ...runtime.lazy import lazy
from ..core.newton import Evaluation
from ..core.scales import Scales
from ..core.stability import Spectrum
from .family import NEGLIGIBLE, Evaluated, Family, ParameterInterval

CurveKind = Literal["fold", "Hopf", "branch point"]
# In units: the gap of the differences.
_GAP = 1e-5
# In units: a fold that is nearer than this to a branch point is taken for that.
_AT_A_BRANCH_POINT = 1e-3
# In squared units: two branches that miss each other by less than this cross.
_CROSSING = 1e-9
# An eigenvalue that changes by less than this share of its size in a unit is constant.
_CONSTANT = 1e-6
# As a share of the slow rate: smaller eigenvalues are compared by their sizes, and not their ratio.
_SMALL_RATE = 0.1


@dataclass(frozen=True, eq=False)
class ParameterPlane:
    """Two parameters of one scene, and `typical` equilibria (k, n), which set the states' units."""

    intervals: tuple[ParameterInterval, ParameterInterval]
    keeps_positive: bool = False
    typical: Floats | None = None

    @property
    def scales(self) -> Scales:
        return self.intervals[0].scales

    def parameters(self, values: Floats) -> Floats:
        """All the system's parameters (..., m), for values (..., 2) of these."""
        first, second = self.intervals
        is_second = np.array([name == second.name for name in first.system.parameters])
        return np.where(is_second, values[..., 1:], first.parameters(values[..., 0]))

    def margin(self, values: Floats) -> Floats:
        """How far values (..., 2) lie within the ranges, in units."""
        pairs = zip(self.intervals, np.moveaxis(values, -1, 0), strict=True)
        return np.min([np.fmin(x - one.low, one.high - x) / one.unit_at(x) for one, x in pairs], 0)

    @lazy
    def _rates_and_slopes(self) -> list[object]:
        equations = self.scales.system.equations
        columns = [derivatives(equations.rates, one.name or "") for one in self.intervals]
        rows = zip(equations.jacobian, *columns, strict=True)
        return [*equations.rates, *(entry for row, *last in rows for entry in (*row, *last))]

    def linearised(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The rates (..., n) at states and values (..., n + 2), and their derivatives by both."""
        states, parameters = unknowns[..., :-2], self.parameters(unknowns[..., -2:])
        entries = self.scales.system.evaluate(self._rates_and_slopes, states, 0, parameters)
        n = states.shape[-1]
        return entries[..., :n], entries[..., n:].reshape(*states.shape, n + 2)

    @lazy
    def _state_scales(self) -> tuple[Floats, Floats, Floats]:
        """The middle of the equilibria, their spread, and the size of the smaller ones."""
        scales = self.scales
        middles, spreads, smalls = scales.centre.copy(), scales.size.copy(), scales.size.copy()
        for k in np.flatnonzero(np.isnan(scales.system.angles)) if self.typical is not None else ():
            own = self.typical[self.typical[:, k] != 0, k]  # type: ignore[index]
            if len(own):
                low, middles[k], high = np.quantile(own, [0.1, 0.5, 0.9])
                smalls[k] = np.quantile(np.abs(own), 0.25)
                spreads[k] = max(high - low, smalls[k] / 10)
        return middles, spreads, smalls

    def units(self, unknowns: Floats) -> Floats:
        """The change of each unknown (..., n + 2) that counts as a step of length 1."""
        (middles, spreads, smalls), states = self._state_scales, unknowns[..., :-2]
        offsets = np.abs(self.scales.offset(states, middles))
        of_values = [one.unit_at(unknowns[..., k]) for k, one in enumerate(self.intervals, -2)]
        of_states = np.minimum(spreads + offsets, smalls + np.abs(states))
        return np.concatenate([of_states, np.stack(of_values, axis=-1)], axis=-1)

    def remoteness(self, states: Floats) -> float:
        """How many times their spread a state lies from the typical equilibria."""
        middles, spreads, _ = self._state_scales
        return float(np.abs(self.scales.offset(states, middles) / spreads).max())

    def offset(self, unknowns: Floats, origin: Floats) -> Floats:
        """`unknowns - origin`, the short way round in each angle."""
        of_states = self.scales.offset(unknowns[..., :-2], origin[..., :-2])
        return np.concatenate([of_states, (unknowns - origin)[..., -2:]], axis=-1)


@dataclass(frozen=True, eq=False)
class Locus(Family):
    """The unknowns are the state and both values.

    A curve of branch points is found by moving the parameter number `across`, which must cross it.
    """

    plane: ParameterPlane
    kind: CurveKind
    across: int = 0

    has_multipliers = False
    is_critical = True
    step_factor = 0.4

    @property
    def intervals(self) -> tuple[ParameterInterval, ...]:
        return self.plane.intervals

    def units(self, unknowns: Floats) -> Floats:
        return self.plane.units(unknowns)

    def states(self, unknowns: Floats) -> Floats:
        return unknowns[None, :-2]

    def evaluate(self, unknowns: Floats) -> Evaluated:
        def spectrum() -> Spectrum:
            return np.linalg.eigvals(self.plane.linearised(unknowns)[1][:, :-2]).astype(complex)

        return self.residual(unknowns[None]), spectrum

    @np.errstate(all="ignore")
    def residual(self, unknowns: Floats) -> Evaluation:
        """The n + 1 equations at points (k, n + 2)."""
        units, rates, slopes, has_values = self._around(unknowns)
        matrices = slopes[..., :-2]
        if self.kind == "branch point":
            # The rates' part outside the Jacobian's range has a double root there, so its
            # derivative by the parameter takes its place.
            normals = np.linalg.svd(matrices)[0][..., -1]
            rates += normals * (normals * (slopes[..., self.across - 2] - rates)).sum(-1)[..., None]
        if self.kind == "Hopf":
            tests = hopf_pair(np.linalg.eigvals(matrices)).sum(axis=-1).real
        else:
            tests = np.linalg.det(matrices)
        values = np.concatenate([rates, tests[..., None]], axis=-1)
        values[~has_values] = np.nan
        changes = _differences(values).swapaxes(1, 2)
        noise = NEGLIGIBLE * np.abs(changes).sum(axis=2)
        return Evaluation(values[:, 0], changes / units[:, None], noise)

    @np.errstate(all="ignore")
    def are_genuine(self, unknowns: Floats) -> Mask:
        """Which solutions (k, n + 2) of the equations are bifurcations of this kind."""
        _, rates, slopes, has_values = self._around(unknowns)
        if self.kind == "Hopf":
            pairs = hopf_pair(np.linalg.eigvals(slopes[..., :-2]))
            changes = np.abs(_differences(pairs.sum(axis=-1).real)).max(axis=1)
            # The eigenvalues of a neutral saddle add up to 0 too, and a centre's stay so.
            return has_values & (changes > _CONSTANT * np.sqrt(pairs[:, 0].prod(axis=-1).real))
        normals = np.linalg.svd(slopes[:, 0, :, :-2])[0][..., -1]
        rows = np.einsum("ki,ksij->ksj", normals, slopes)
        bends = np.abs(_differences(rows)).max(axis=(1, 2))
        is_branching = np.abs(rows[:, 0, -2:]).max(axis=1) < _AT_A_BRANCH_POINT * bends
        if self.kind == "fold":
            return has_values & ~is_branching
        is_at_rest = np.abs((normals * rates[:, 0]).sum(axis=1)) < _CROSSING * bends
        return has_values & is_branching & is_at_rest

    def _around(self, unknowns: Floats) -> tuple[Floats, Floats, Floats, Mask]:
        """Each point's units, the rates and slopes at it and beside it, and whether all exist.

        The rates (k, s, n) and the slopes (k, s, n, n + 2) are in those units and in slow times.
        """
        units, steps = self.units(unknowns), _GAP * np.eye(unknowns.shape[1])
        stencil = np.r_[0 * steps[:1], steps, -steps]
        rates, slopes = self.plane.linearised(unknowns[:, None] + stencil * units[:, None])
        factors = self.plane.scales.slow_time / units[:, None, :-2]
        rates, slopes = rates * factors, slopes * factors[..., None] * units[:, None, None]
        has_values = np.isfinite(slopes).all(axis=(1, 2, 3)) & np.isfinite(rates).all(axis=(1, 2))
        rates[~has_values] = slopes[~has_values] = 0
        return units, rates, slopes, np.asarray(has_values)


def _differences(values: Floats) -> Floats:
    """The derivatives (k, n + 2, ...) in units, from values (k, s, ...) on the stencil."""
    ahead, behind = np.split(values[:, 1:], 2, axis=1)
    return (ahead - behind) / (2 * _GAP)


def hopf_pair(spectra: np.ndarray) -> Spectrum:
    """Of eigenvalues (..., n) in slow times, the two (..., 2) whose sum is real and nearest 0."""
    pairs = spectra[..., np.transpose(np.triu_indices(spectra.shape[-1], 1))]
    sums = pairs.sum(axis=-1)
    is_pair = (sums.imag == 0) & ((pairs.imag == 0).all(-1) | (np.diff(pairs.real)[..., 0] == 0))
    misses = np.where(is_pair, np.abs(sums) / (np.abs(pairs).sum(axis=-1) + _SMALL_RATE), np.inf)
    return np.take_along_axis(pairs, misses.argmin(axis=-1)[..., None, None], axis=-2)[..., 0, :]
