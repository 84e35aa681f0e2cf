"""What each lane carries from one step to the next."""

from typing import NamedTuple

from ...status import Status
from .. import layout as at
from ..codegen.lanes import Lanes, Rows, Vector, where


class Carried(NamedTuple):
    """The state, its rates, their rounding errors, the switches' modes, and which are slid on.

    `rising` is 1 for each rate that began at exactly 0 and has only grown since, and otherwise 0.
    """

    state: Vector
    slope: Vector
    rounding: Vector
    modes: Vector
    flags: Vector
    rising: Vector = ()

    @classmethod
    def load(cls, lanes: Rows, *counts: int) -> "Carried":
        rows = iter(range(at.STATE, at.STATE + sum(counts)))
        return cls(*([lanes[next(rows)] for _ in range(count)] for count in counts))

    def flat(self) -> Vector:
        return [value for part in self for value in part]

    def refilled(self, flat: Vector) -> "Carried":
        values = iter(flat)
        return Carried(*([next(values) for _ in part] for part in self))


class Decision(NamedTuple):
    """What became of a trial step. A trajectory that `ends` early gets the phase `ending`."""

    ends: Lanes
    ending: Lanes
    phase: Lanes
    remaining: Lanes


def store_progress(lanes: Rows, taken: Lanes, new: Carried, old: Carried) -> None:
    for row, pair in enumerate(zip(new.flat(), old.flat(), strict=True), start=at.STATE):
        lanes[row] = where(taken, *pair)


def store_phase(lanes: Rows, decision: Decision) -> Lanes:
    """Counts the step, gives each trajectory that is over its Status, and says which are."""
    steps = lanes[at.STEPS] + 1
    arrival = where(decision.phase.equals(at.LEAVING), Status.ESCAPED, Status.COMPLETED)
    is_due = (steps >= lanes[at.NEXT_DIAGNOSIS]) & decision.phase.equals(at.RUNNING)
    phase = where(decision.ends, decision.ending, where(is_due, at.DUE, decision.phase))
    phase = where(decision.remaining <= 0, arrival, phase)
    phase = where(decision.phase.equals(at.IDLE), at.IDLE, phase)
    lanes[at.PHASE], lanes[at.REMAINING], lanes[at.STEPS] = phase, decision.remaining, steps
    return phase >= 0
