"""The equilibria and periodic orbits in and around a window, as the equations alone give them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...scene import Scene
from ..core.orbit import Orbit, Orbits
from ..core.scales import Scales
from .cycles import find_cycles
from .equilibria import Equilibria, equilibria_of
from .guessed import are_same
from .lyapunov import lyapunov_orbits
from .periodic_points import find_periodic_points

_APERIODIC = "Time enters without a period, so there are no equilibria or orbits to seek."


class InvariantSets(NamedTuple):
    """The sets, scales whose extent holds the nearest of them, and what may have been missed."""

    scales: Scales
    equilibria: Equilibria
    orbits: list[Orbit]
    notes: list[str]
    # Those of the orbits that the user has asked for. Their manifolds are always sought.
    wanted: tuple[Orbit, ...] = ()

    def with_orbits(self, given: Sequence[Orbit]) -> "InvariantSets":
        """The given orbits come first. One that is known already stays as it was named."""
        wanted = list[Orbit]()
        for orbit in given:
            alike = (x for x in wanted + self.orbits if are_same(self.scales, x, orbit))
            wanted.append(next(alike, orbit))
        orbits = list(dict.fromkeys(wanted + self.orbits))
        return self._replace(orbits=orbits, wanted=tuple(dict.fromkeys(wanted)))

    def with_tubes(self) -> list[Orbit]:
        """The saddle orbits whose manifolds are surfaces, and so cut the slice in curves."""
        if len(self.scales.scene.slice.fixed) != 1:
            return []
        saddles = [orbit for orbit in self.orbits if orbit.kind == "saddle"]
        return [orbit for orbit in saddles if orbit.energy is not None or orbit in self.wanted]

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
