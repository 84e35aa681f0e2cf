"""Velocities on a grid, as oceanographers and meteorologists download them."""

from .extent import Extent
from .opening import check_upload
from .source import Folder, Source, open_source
from .variables import VELOCITIES, ChoiceError, NoVelocitiesError

__all__ = [
    "VELOCITIES",
    "ChoiceError",
    "Extent",
    "Folder",
    "NoVelocitiesError",
    "Source",
    "check_upload",
    "open_source",
]
