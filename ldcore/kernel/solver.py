"""The kernel's face to the rest of the library."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..status import Status
from ..system import Floats, System
from . import layout as at
from . import loops
from .compiler import CompiledStep, compiled_step
from .lanes import WIDTH

# Steps are kept below this share of τ, so that a quiet start cannot leap over a later pulse.
_LONGEST_SHARE = 1 / 16
_FIRST_STEP = 0.05
_DRAWN_SEGMENTS = 1000


class Outcome(NamedTuple):
    """Each trajectory's descriptor, Status and last state, and the steps that all of them took."""

    values: Floats
    statuses: NDArray[np.uint8]
    ends: Floats
    steps: float


@dataclass(frozen=True)
class Run:
    """All that decides a descriptor in one direction but the state. `span` < 0 is backward."""

    system: System
    t0: float
    span: float
    p: float
    integrand: str
    escape_radius: float | None
    escape_box: tuple[tuple[float, float], ...] | None
    tolerance: float
    max_steps: int

    def compile(self) -> CompiledStep:
        return compiled_step(self.system.equations, self.integrand)

    def integrate(self, states: Floats) -> Outcome:
        """Follows finite states of shape (N, n) on the calling thread, without the GIL."""
        values, statuses = np.zeros(len(states)), np.zeros(len(states), np.uint8)
        ends = np.array(states, float, order="C")
        if self.span == 0:
            return Outcome(values, statuses, ends, 0.0)
        step, longest = self.compile(), abs(self.span) * _LONGEST_SHARE
        lanes, settings = self._arrays(longest)
        steps = loops.advance(
            step.address, lanes, settings, np.full(WIDTH, -1), ends, float(abs(self.span)),
            min(_FIRST_STEP, longest), values, statuses,
        )  # fmt: skip
        values[statuses > Status.ESCAPED] = np.nan
        return Outcome(values, statuses, ends, steps)

    def path(self, state: Floats) -> tuple[Floats, Floats, Status]:
        """The times and states along one trajectory, close enough to draw, and how it ended."""
        if self.span == 0:
            return np.array([self.t0]), np.array([state]), Status.COMPLETED
        longest = abs(self.span) / _DRAWN_SEGMENTS
        samples, status = self._record(state, longest, 0.0, self.max_steps + _DRAWN_SEGMENTS)
        samples = np.vstack([[0.0, *state], samples])
        return self.t0 + math.copysign(1, self.span) * samples[:, 0], samples[:, 1:], status

    def strobe(self, state: Floats, count: int) -> Floats:
        """The state after each of `count` spans, which must be periods of the field.

        There are fewer rows if the trajectory ends early.
        """
        return self._record(state, self.span * _LONGEST_SHARE, float(self.span), count)[0][:, 1:]

    def _record(
        self, state: Floats, longest: float, period: float, count: int
    ) -> tuple[Floats, Status]:
        step = self.compile()
        lanes, settings = self._arrays(longest)
        settings[at.MAX_STEPS] += _DRAWN_SEGMENTS
        lanes[at.PHASE] = at.IDLE
        lanes[[at.PHASE, at.REMAINING, at.NEXT_STEP], 0] = at.FRESH, abs(self.span), longest
        lanes[at.STATE : at.STATE + len(state), 0] = state
        samples = np.empty((count, 1 + len(state)))
        filled = loops.record(step.address, lanes, settings, period, samples)
        return samples[:filled], Status(max(0, int(lanes[at.PHASE, 0])))

    def _arrays(self, longest_step: float) -> tuple[Floats, Floats]:
        n = len(self.system.variables)
        column = np.zeros(at.BOX + 2 * n + len(self.system.values))
        column[at.START_TIME], column[at.DIRECTION] = self.t0, math.copysign(1, self.span)
        column[at.LONGEST_STEP], column[at.P] = longest_step, self.p
        column[at.INVERSE_TOLERANCE], column[at.MAX_STEPS] = 1 / self.tolerance, self.max_steps
        column[at.BOUNDED] = bool(self.escape_radius or self.escape_box)
        column[at.INVERSE_RADIUS] = 1 / (self.escape_radius or math.inf)
        if self.escape_box:
            low, high = np.transpose(self.escape_box)
            column[at.BOX : at.BOX + 2 * n] = *(low / 2 + high / 2), *(1 / (high / 2 - low / 2))
        column[at.BOX + 2 * n :] = self.system.values
        settings = _aligned_rows(len(column))
        settings[:] = column[:, None]
        return _aligned_rows(at.STATE + 3 * n), settings


def _aligned_rows(count: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(count * WIDTH + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + count * WIDTH].reshape(count, WIDTH)
