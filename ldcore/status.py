"""How a trajectory can end."""

from enum import IntEnum


class Status(IntEnum):
    """A point's fate in one direction. Its descriptor is NaN for the last three."""

    COMPLETED = 0
    ESCAPED = 1  # left the escape region; the value is the one gathered until then
    FORBIDDEN = 2  # no state of the slice's energy lies there
    DIVERGED = 3  # blew up, or left the domain of the equations
    OUT_OF_STEPS = 4
