"""The three-dimensional space around a slice: a 3D system's own, or a 4D one's energy surface."""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats
from ..scene import Scene
from ..slices import Slice


@dataclass(frozen=True)
class Space:
    """Three variables, their ranges, and the named planes through them with the scene's first."""

    variables: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]
    planes: dict[str, Scene]

    def energies(self, count: int) -> Floats | None:
        """The least energy on a grid over the ranges, in the variables' order.

        Its level at the slice's energy is the shell that holds every state of that energy.
        """
        scene = next(iter(self.planes.values()))
        if scene.slice.energy is None:
            return None
        x, y, z = (np.linspace(*ends, count) for ends in self.ranges)
        axes, third = (self.variables[0], self.variables[1]), self.variables[2]
        layers = [
            Slice(axes, {third: level}, scene.slice.solve, energy=scene.slice.energy).least_energy(
                scene.system, x[:, None], y, scene.t0
            )
            for level in z
        ]
        return np.stack(layers, axis=-1)


def space_around(scene: Scene) -> Space:
    """The space of a scene that fixes one variable, with the named sections in it."""
    planes = {scene.section or "the slice": scene}
    for name in scene.sections:
        other = scene.on_section(name)
        if other.slice.solve == scene.slice.solve and other.slice.axes != scene.slice.axes:
            planes[name] = other.replace(slice=vars(other.slice) | {"sign": scene.slice.sign})
    ends: dict[str, list[float]] = {}
    for plane in planes.values():
        for axis, window in zip(plane.slice.axes, plane.window, strict=True):
            ends.setdefault(axis, []).extend(window)
    ((third, level),) = scene.slice.fixed
    reach = np.ptp(scene.window, axis=1).max() / 2
    ends.setdefault(third, [level - reach, level + reach])
    variables = tuple(name for name in scene.system.variables if name in ends)
    return _around_shell(
        Space(variables, tuple((min(ends[v]), max(ends[v])) for v in variables), planes),
        scene.slice.energy,
    )


def _around_shell(space: Space, energy: float | None) -> Space:
    """Widens, once, each range that cuts through the energy shell."""
    energies = space.energies(21)
    if energies is None or energy is None:
        return space
    ranges = []
    for axis, (low, high) in enumerate(space.ranges):
        cuts_the_shell = (energies.take([0, -1], axis) < energy).any()
        margin = (high - low) / 4 if cuts_the_shell else 0
        ranges.append((low - margin, high + margin))
    return replace(space, ranges=tuple(ranges))
