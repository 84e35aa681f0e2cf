"""Chaos in a system that has attractors: a start is chaotic if its attractor is."""

from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats
from ...scene import Scene
from ..core.scales import Scales
from .attractors import FIRST_GAP, keeps_volume
from .basins import grid_endings
from .endings import FORBIDDEN, UNDECIDED


def is_dissipative(scene: Scene) -> bool:
    return scene.system.has_portrait and not keeps_volume(Scales(scene.over_variables()))


def has_attractors(scene: Scene) -> bool:
    system = scene.system
    # On a forced line, each row of the grid starts at a time of its own.
    has_one_start = (system.autonomous or not scene.is_line) and not scene.varied
    return system.is_steady_or_periodic and has_one_start and is_dissipative(scene)


def final_gaps(scene: Scene) -> tuple[Floats, dict[str, int]]:
    """How far neighbours part where each start of the grid ends, and why some have no value."""
    # A wide swing may leave the escape region and come back.
    ends = grid_endings(replace(scene, escape_radius=None, escape_box=None))
    stops = len(scene.system.stops)
    gaps = np.array([*[np.nan] * stops, *(one.gap for one in ends.attractors), np.nan])
    values = gaps[np.where(ends.numbers < 0, -1, ends.numbers)]
    is_undecided = ends.numbers == UNDECIDED
    if scene.system.is_steady and len(scene.system.variables) < 3:
        # No bounded trajectory of a planar flow is chaotic.
        values[is_undecided & np.isfinite(ends.states).all(axis=1)] = FIRST_GAP
    is_grey = np.isnan(values) & (ends.numbers != FORBIDDEN)
    causes = {
        "escape or stop": int((is_grey & ~is_undecided).sum()),
        "reach no known attractor": int((is_grey & is_undecided).sum()),
    }
    return values.reshape(scene.resolution[::-1]), causes
