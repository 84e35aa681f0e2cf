"""The equilibria and periodic orbits in and around a window, as the equations alone give them."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...scene import Scene
from ..core.orbit import Orbit, Orbits
from ..core.scales import Scales
from .cycles import find_cycles
from .equilibria import Equilibria, equilibria_of
from .lyapunov import lyapunov_orbits
from .periodic_points import find_periodic_points

_APERIODIC = "Time enters without a period, so there are no equilibria or orbits to seek."


class InvariantSets(NamedTuple):
    """The sets, scales whose extent holds the nearest of them, and what may have been missed."""

    scales: Scales
    equilibria: Equilibria
    orbits: list[Orbit]
    notes: list[str]

    def states(self) -> Floats:
        """All their states (k, n)."""
        points = [point.state[None] for point in self.equilibria.points]
        curves = [*self.equilibria.curves, *(orbit.states for orbit in self.orbits)]
        return np.concatenate([np.empty((0, len(self.scales.size))), *points, *curves])


def invariant_sets(scene: Scene) -> InvariantSets:
    return RESULTS.once(
        ("invariant sets", cache_key(scene)),
        lambda: _search(scene),
        lambda sets: 10_000 + sum(orbit.states.nbytes for orbit in sets.orbits),
    )


def cache_key(scene: Scene) -> Hashable:
    """All of a scene that its invariant sets depend on."""
    return scene.system, scene.slice, scene.window, None if scene.system.autonomous else scene.t0


def _search(scene: Scene) -> InvariantSets:
    scales, equilibria = Scales(scene), equilibria_of(scene)
    if scene.system.return_time:
        orbits = find_periodic_points(scales)
    elif scene.system.is_steady:
        # The nearest few tell how large the whole is, if the window shows only a detail.
        scales = scales.including(np.array([point.state for point in equilibria.points[:3]]))
        # A Hamiltonian's cycles come in families, of which only an energy picks one.
        has_one_energy = scene.slice.solve and scene.system.conserves_energy
        search = lyapunov_orbits if has_one_energy else find_cycles
        orbits = search(scales, equilibria.points)
    else:
        orbits = Orbits([], [_APERIODIC])
    return InvariantSets(scales, equilibria, orbits.orbits, equilibria.notes + orbits.notes)
