"""The stepper for finite-time Lyapunov exponents: ln σ / |T|.

σ is the most that a short offset along the slice is stretched, in the whole state space. Two such
offsets move with each trajectory, and are scaled back between parts of the run, so that nothing
overflows.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy

from ...notation.derivatives import derivatives
from ...notation.equations import Equations
from ...notation.surfaces import surfaces_of
from ...runtime.arrays import Floats
from ...status import Status
from ...system import System
from ..motion import Outcome, Path, Run, Stepper

_MOST_PARTS, _MORE_PARTS = 4096, 8
# The widest factor by which an offset may change in one part: if it follows the variational
# equations, and if it is a neighbour's.
_EXACT_RANGE, _NEIGHBOURS_RANGE = 1e150, 300
# Where the rates jump, and in data, whose neighbours start a share of a cell apart.
_NEIGHBOURS_TOLERANCE, _DATA_TOLERANCE, _DATA_GAP = 1e-10, 1e-6, 2e-3


class StretchingStepper:
    """See `Stepper`. `stepper_for` gives the steppers that it works through."""

    def __init__(self, run: Run, stepper_for: Callable[[Run], Stepper]) -> None:
        self.run, self._stepper_for = run, stepper_for
        system, self._count = run.system, min(2, len(run.system.variables))
        # Across a jump in the rates, the variational equations do not hold.
        jumps = system.has_rates and any(
            one.jumps for one in surfaces_of(system.equations).switches
        )
        self._is_exact = not jumps and system.spacing is None
        self._plain = replace(run, integrand="none", plane=None, widths=())
        if self._is_exact:
            self._moving = replace(self._plain, system=_varied(system, self._count))
        else:
            self._moving = replace(
                self._plain,
                tolerance=min(run.tolerance, _NEIGHBOURS_TOLERANCE if jumps else _DATA_TOLERANCE),
            )

    def is_prepared(self) -> bool:
        return self._stepper_for(self._moving).is_prepared()

    def prepare(self) -> None:
        self._stepper_for(self._moving).prepare()

    def paths(self, states: Floats, segments: int) -> list[Path]:
        return self._stepper_for(self._plain).paths(states, segments)

    def iterate(self, state: Floats, count: int) -> Floats:
        return self._stepper_for(self._plain).iterate(state, count)

    def integrate(self, states: Floats) -> Outcome:
        values, statuses = np.zeros(len(states)), np.zeros(len(states), np.uint8)
        ends, steps, parts = np.array(states, float), 0.0, 1
        pending = np.arange(len(states) if self.run.span else 0)
        while len(pending):
            found, is_in_range = self._in_parts(states[pending], parts)
            values[pending], statuses[pending], ends[pending] = found[:3]
            steps, parts, pending = steps + found.steps, _MORE_PARTS * parts, pending[~is_in_range]
            if parts > _MOST_PARTS:
                values[pending], statuses[pending] = np.nan, Status.DIVERGED
                break
        return Outcome(values, statuses, ends, steps)

    def _in_parts(self, states: Floats, parts: int) -> tuple[Outcome, np.ndarray]:
        """And whether that many parts were enough for each."""
        run, states, offsets = self.run, np.array(states, float), self._along_the_slice(states)
        unit = run.noise.time_step if run.noise else 1.0 if run.system.is_discrete else 0.0
        cuts = np.linspace(0, run.span, parts + 1)
        cuts = (
            np.unique(np.round(cuts / unit))[:: 1 if run.span > 0 else -1] * unit if unit else cuts
        )
        growth, statuses, steps = np.zeros(len(states)), np.zeros(len(states), np.uint8), 0.0
        enough, widest = (
            np.ones(len(states), bool),
            _EXACT_RANGE if self._is_exact else _NEIGHBOURS_RANGE,
        )
        with np.errstate(all="ignore"):
            for start, span in zip(cuts, np.diff(cuts), strict=False):
                going = np.flatnonzero((statuses == 0) & enough)
                stepper = self._stepper_for(replace(self._moving, t0=run.t0 + start, span=span))
                move = self._by_equations if self._is_exact else self._by_neighbours
                moved, statuses[going], states[going], taken = move(
                    stepper, states[going], offsets[going]
                )
                sizes = np.abs(moved).max(axis=(1, 2))
                has_grown = ~(sizes < widest) & np.isin(statuses[going], (0, Status.DIVERGED))
                has_shrunk = (
                    (sizes < 1 / widest)
                    & (statuses[going] == 0)
                    & (abs(span) > 1.5 * unit)
                    & (parts < _MOST_PARTS)
                )
                enough[going] = ~(has_grown | has_shrunk) | (abs(span) < 1.5 * unit)
                offsets[going], steps = (
                    moved / np.where(sizes > 0, sizes, 1)[:, None, None],
                    steps + taken,
                )
                growth[going] += np.log(sizes)
            products = offsets @ offsets.swapaxes(1, 2)
            a, b, d = products[:, 0, 0], products[:, 0, -1] * (self._count - 1), products[:, -1, -1]
            exponents = (growth + np.log((a + d) / 2 + np.hypot((a - d) / 2, b)) / 2) / abs(
                cuts[-1] or 1
            )
        return Outcome(
            np.where((statuses == 0) & np.isfinite(exponents), exponents, np.nan),
            statuses,
            states,
            steps,
        ), enough

    def _by_equations(self, stepper: Stepper, states: Floats, offsets: Floats) -> Outcome:
        """Its values are the new offsets."""
        n = states.shape[1]
        _, statuses, ends, steps = stepper.integrate(
            np.hstack([states, offsets.reshape(len(states), self._count * n)])
        )
        moved = ends[:, n:].reshape(offsets.shape)
        # If the state has blown up too, shorter parts would not help.
        moved[
            (statuses == Status.DIVERGED) & ~(np.abs(ends[:, :n]).max(axis=1, initial=0) < 1e100)
        ] = 1
        return Outcome(moved, statuses, ends[:, :n], steps)

    def _by_neighbours(self, stepper: Stepper, states: Floats, offsets: Floats) -> Outcome:
        system, n = self.run.system, states.shape[1]
        gap = _DATA_GAP * system.spacing if system.spacing else 1e-6 * min(self.run.widths)
        shifts = gap * offsets / system.metric(states)[:, None]
        starts = states[:, None] + np.concatenate([shifts, -shifts], axis=1)
        _, statuses, ends, steps = stepper.integrate(starts.reshape(-1, n))
        ends = ends.reshape(starts.shape)
        middles = ends.mean(axis=1)
        moved = (
            (ends[:, : self._count] - ends[:, self._count :])
            / (2 * gap)
            * system.metric(middles)[:, None]
        )
        return Outcome(
            moved, statuses.reshape(starts.shape[:2]).max(axis=1, initial=0), middles, steps
        )

    def _along_the_slice(self, states: Floats) -> Floats:
        """Offsets (k, count, n) at right angles and of length 1. A solved momentum follows."""
        system, plane = self.run.system, self.run.plane
        assert plane is not None
        columns = plane.columns(system)
        offsets = np.tile(np.eye(states.shape[1])[columns], (len(states), 1, 1))
        if plane.solve is None or system.equations.energy is None:
            return offsets
        slopes = [derivatives([system.equations.energy], name)[0] for name in system.variables]
        gradient, solved = (
            system.evaluate(slopes, states, self.run.t0),
            system.variables.index(plane.solve),
        )
        offsets[:, :, solved] = -gradient[:, columns] / (gradient[:, [solved]] + 1e-100)
        return np.linalg.qr(offsets.swapaxes(1, 2))[0].swapaxes(1, 2).copy()


def _varied(system: System, count: int) -> System:
    varied = System(f"{system.text}\n# with its variational equations", system.values)
    vars(varied)["equations"] = _variational(system.equations, count)
    return varied


@functools.lru_cache(maxsize=64)
def _variational(equations: Equations, count: int) -> Equations:
    names = equations.variables
    offsets = [[sympy.Symbol(f"{name}#{k}") for name in names] for k in range(count)]

    def extended(expressions: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
        rows = list(zip(*(derivatives(expressions, name) for name in names), strict=True))
        images = (sympy.Add(*map(sympy.Mul, row, offset)) for offset in offsets for row in rows)
        return *expressions, *images

    return replace(
        equations,
        variables=(*names, *(symbol.name for offset in offsets for symbol in offset)),
        rates=extended(equations.rates),
        images=extended(equations.images),
        inverse=extended(equations.inverse),
        diffusion=tuple((number, extended(row)) for number, row in equations.diffusion),
        watched=len(names),
    )
