"""The stepper for finite-time Lyapunov exponents: ln σ / |T|.

σ is the most that a short offset along the slice is stretched, in the whole state space. Two such
offsets move with each trajectory, and are scaled back between parts of the run, so that nothing
overflows. That is the renormalisation of Benettin and others, Meccanica 15, 21 (1980).
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats, Mask
from ...status import Status
from ..motion import Outcome, Path, Run, Stepper
from ..variational import is_differentiable, with_tangents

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
        self._is_exact = is_differentiable(system)
        self._plain = replace(run, integrand="none", plane=None, widths=())
        if self._is_exact:
            self._moving = replace(self._plain, system=with_tangents(system, self._count))
        else:
            tolerance = _DATA_TOLERANCE if system.spacing else _NEIGHBOURS_TOLERANCE
            self._moving = replace(self._plain, tolerance=min(run.tolerance, tolerance))

    def is_prepared(self) -> bool:
        return self._stepper_for(self._moving).is_prepared()

    def prepare(self) -> None:
        self._stepper_for(self._moving).prepare()

    def paths(self, states: Floats, segments: int) -> list[Path]:
        return self._stepper_for(self._plain).paths(states, segments)

    def integrate(self, states: Floats) -> Outcome:
        """Runs in one part at first, and again in more parts wherever an offset left its range."""
        values, statuses = np.zeros(len(states)), np.zeros(len(states), np.uint8)
        ends, steps, parts = np.array(states, float), 0.0, 1
        pending = np.arange(len(states) if self.run.span else 0)
        while len(pending):
            outcome, is_in_range = self._in_parts(states[pending], parts)
            values[pending], statuses[pending], ends[pending] = outcome[:3]
            steps += outcome.steps
            pending, parts = pending[~is_in_range], _MORE_PARTS * parts
            if parts > _MOST_PARTS:
                values[pending], statuses[pending] = np.nan, Status.DIVERGED
                break
        return Outcome(values, statuses, ends, steps)

    @np.errstate(all="ignore")
    def _in_parts(self, states: Floats, parts: int) -> tuple[Outcome, Mask]:
        """The exponents from a run in so many parts, and where the offsets stayed in range."""
        run, states, offsets = self.run, np.array(states, float), self._along_the_slice(states)
        cuts, shortest = self._cuts(parts)
        growth, statuses, steps = np.zeros(len(states)), np.zeros(len(states), np.uint8), 0.0
        is_in_range = np.ones(len(states), bool)
        widest = _EXACT_RANGE if self._is_exact else _NEIGHBOURS_RANGE
        move = self._by_equations if self._is_exact else self._by_neighbours
        for start, stop in itertools.pairwise(cuts):
            going = np.flatnonzero((statuses == Status.COMPLETED) & is_in_range)
            stepper = self._stepper_for(replace(self._moving, t0=run.t0 + start, span=stop - start))
            moved, outcome = move(stepper, states[going], offsets[going])
            statuses[going], states[going] = outcome.statuses, outcome.ends
            steps += outcome.steps
            sizes = np.abs(moved).max(axis=(1, 2))
            if abs(stop - start) >= 1.5 * shortest:
                lasted = outcome.statuses == Status.COMPLETED
                has_grown = ~(sizes < widest) & (lasted | (outcome.statuses == Status.DIVERGED))
                has_shrunk = (sizes < 1 / widest) & lasted & (parts < _MOST_PARTS)
                is_in_range[going] = ~(has_grown | has_shrunk)
            offsets[going] = moved / np.where(sizes > 0, sizes, 1)[:, None, None]
            growth[going] += np.log(sizes)
        exponents = (growth + np.log(_greatest_stretch(offsets))) / abs(cuts[-1] or 1)
        exponents[(statuses != Status.COMPLETED) | ~np.isfinite(exponents)] = np.nan
        return Outcome(exponents, statuses, states, steps), is_in_range

    def _cuts(self, parts: int) -> tuple[Floats, float]:
        """The times elapsed between the parts, and the fixed step that no part can undercut."""
        run = self.run
        cuts = np.linspace(0, run.span, parts + 1)
        if run.system.has_tolerance:
            return cuts, 0.0
        step = run.noise.time_step if run.noise else 1.0
        return np.copysign(np.unique(np.round(np.abs(cuts) / step)) * step, run.span), step

    def _by_equations(
        self, stepper: Stepper, states: Floats, offsets: Floats
    ) -> tuple[Floats, Outcome]:
        """Moves offsets (k, count, n) as tangents. Returns them, and the states' own outcome."""
        n = states.shape[1]
        tangents = offsets.reshape(len(states), self._count * n)
        outcome = stepper.integrate(np.hstack([states, tangents]))
        ends, moved = outcome.ends[:, :n], outcome.ends[:, n:].reshape(offsets.shape)
        # If the state has blown up too, shorter parts would not help.
        is_huge = ~(np.abs(ends).max(axis=1, initial=0) < 1e100)
        moved[(outcome.statuses == Status.DIVERGED) & is_huge] = 1
        return moved, outcome._replace(ends=ends)

    def _by_neighbours(
        self, stepper: Stepper, states: Floats, offsets: Floats
    ) -> tuple[Floats, Outcome]:
        """Moves the offsets as `_by_equations` does, but by a neighbour on each side."""
        system, n = self.run.system, states.shape[1]
        gap = _DATA_GAP * system.spacing if system.spacing else 1e-6 * min(self.run.widths)
        shifts = gap * offsets / system.metric(states)[:, None]
        starts = states[:, None] + np.concatenate([shifts, -shifts], axis=1)
        outcome = stepper.integrate(starts.reshape(-1, n))
        ends = outcome.ends.reshape(starts.shape)
        middles, (ahead, behind) = ends.mean(axis=1), np.split(ends, 2, axis=1)
        moved = (ahead - behind) / (2 * gap) * system.metric(middles)[:, None]
        worst = outcome.statuses.reshape(starts.shape[:2]).max(axis=1, initial=0)
        return moved, outcome._replace(statuses=worst, ends=middles)

    def _along_the_slice(self, states: Floats) -> Floats:
        """Orthonormal offsets (k, count, n) that span the slice. A solved momentum follows it."""
        system, plane = self.run.system, self.run.plane
        assert plane is not None
        columns = plane.columns(system)
        offsets = np.tile(np.eye(states.shape[1])[columns], (len(states), 1, 1))
        if plane.solve is None:
            return offsets
        gradient = system.evaluate(system.equations.energy_gradient, states, self.run.t0)
        solved = system.variables.index(plane.solve)
        offsets[:, :, solved] = -gradient[:, columns] / (gradient[:, [solved]] + 1e-100)
        return np.linalg.qr(offsets.swapaxes(1, 2))[0].swapaxes(1, 2).copy()


def _greatest_stretch(offsets: Floats) -> Floats:
    """The largest singular value of each one or two offsets, from their Gram matrix."""
    gram = offsets @ offsets.swapaxes(1, 2)
    a, d = gram[:, 0, 0], gram[:, -1, -1]
    b = gram[:, 0, 1] if offsets.shape[1] == 2 else 0
    return np.sqrt((a + d) / 2 + np.hypot((a - d) / 2, b))
