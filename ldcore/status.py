"""How a trajectory can end."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Status(IntEnum):
    """A point's fate in one direction. Its descriptor is NaN for the last three."""

    COMPLETED = 0
    ESCAPED = 1  # left the escape region; the value is the one gathered until then
    FORBIDDEN = 2  # no state of the slice's energy lies there
    DIVERGED = 3  # blew up, or left the domain of the equations
    OUT_OF_STEPS = 4


_REMARKS = {
    Status.ESCAPED: "stopped at the escape boundary{}; widen it to follow them further",
    Status.DIVERGED: "diverged{} and have no value; set an escape radius or shorten τ",
    Status.OUT_OF_STEPS: (
        "ran out of steps{} and have no value; "
        "shorten τ, set an escape radius or raise the step limit"
    ),
}


def remarks(forward: NDArray[np.uint8], backward: NDArray[np.uint8]) -> list[str]:
    """A sentence for each way in which points fell short, with their number and the remedy."""
    found = []
    for status, remark in _REMARKS.items():
        ahead, behind = forward == status, backward == status
        if count := np.count_nonzero(ahead | behind):
            way = "" if ahead.any() == behind.any() else " forward" if ahead.any() else " backward"
            found.append(f"{count:,} of {forward.size:,} points {remark.format(way)}.")
    return found
