"""How a trajectory can end."""

from enum import IntEnum

import numpy as np

from .runtime.arrays import Mask, Statuses


class Status(IntEnum):
    """How a trajectory ended, in one direction.

    COMPLETED and ESCAPED points have a value: the descriptor up to τ, or up to the boundary of the
    escape region. The others have NaN. FORBIDDEN points have no state of the slice's energy,
    DIVERGED ones blew up, and those OUT_OF_STEPS need more than `max_steps`. Those OUT_OF_DOMAIN
    went where the equations have no real value, and UNDEFINED ones met switches from which the
    way on is not unique. In velocity data, a point may start ON_LAND, run ASHORE, go OFF_GRID, be
    IN_A_GAP of some records, or be OUT_OF_TIME when they end. An INACCURATE trajectory of a
    Hamiltonian did not keep its energy even at the tightest tolerance.

    Examples
    --------
    >>> import ldcore
    >>> found = ldcore.descriptor(ldcore.System.parse("x' = x^2; y' = 0"), [1, 0], tau_f=2)
    >>> ldcore.Status(found.forward_status).name
    'DIVERGED'
    """

    COMPLETED = 0
    ESCAPED = 1
    FORBIDDEN = 2
    DIVERGED = 3
    OUT_OF_STEPS = 4
    OUT_OF_DOMAIN = 5
    UNDEFINED = 6
    ON_LAND = 7
    ASHORE = 8
    OFF_GRID = 9
    OUT_OF_TIME = 10
    INACCURATE = 11
    IN_A_GAP = 12


def has_value(statuses: Statuses) -> Mask:
    return statuses <= Status.ESCAPED.value


# What happened, and the remedy without an escape region and with one.
_REMARKS = {
    Status.DIVERGED: (
        "diverged",
        "if the equations do not divide by zero there, set an escape radius or shorten τ",
        "if the equations do not divide by zero there, narrow the escape region or shorten τ",
    ),
    Status.OUT_OF_STEPS: (
        "ran out of steps",
        "shorten τ, set an escape radius or raise the step limit",
        "shorten τ, narrow the escape region or raise the step limit",
    ),
    Status.OUT_OF_DOMAIN: (
        "left the domain of the equations",
        *["put a wall of the escape box on its edge"] * 2,
    ),
    Status.UNDEFINED: ("met switches from which the way on is not unique", "", ""),
    Status.INACCURATE: ("did not keep their energy", *["add a stop for collisions"] * 2),
    Status.ASHORE: ("ran ashore", "", ""),
    Status.OFF_GRID: ("left the data's grid", "", ""),
    Status.IN_A_GAP: ("met a gap in the records", "", ""),
    Status.OUT_OF_TIME: ("ran out of records", *["shorten τ or move t0"] * 2),
}


def cause_of(status: Status) -> str:
    """What the trajectories did that have no value for this reason."""
    return _REMARKS[status][0]


def remarks(forward: Statuses, backward: Statuses, is_bounded: bool = False) -> list[str]:
    """A sentence for each way in which points have no value, with their number and the remedy."""
    sentences = []
    for status, (what, *remedies) in _REMARKS.items():
        ahead, behind = forward == status, backward == status
        if count := np.count_nonzero(ahead | behind):
            way = " forward" if ahead.any() else " backward"
            if ahead.any() and behind.any():
                way = ""
            remedy = remedies[is_bounded] and f"; {remedies[is_bounded]}"
            sentences.append(
                f"{count:,} of {forward.size:,} points {what}{way} and have no value{remedy}."
            )
    return sentences
