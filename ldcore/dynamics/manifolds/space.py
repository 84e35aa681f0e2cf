"""The three-dimensional space around a slice: a 3D system's own, or a 4D one's energy surface."""

from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Floats
from ...scene import Scene
from ..core.scales import Scales

_SAMPLES_A_SIDE = 14


@dataclass(frozen=True)
class Space:
    """Three variables, their ranges, and the named planes through them with the scene's first."""

    variables: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]
    planes: dict[str, Scene]

    @property
    def scene(self) -> Scene:
        return next(iter(self.planes.values()))

    @property
    def columns(self) -> list[int]:
        return [self.scene.system.variables.index(name) for name in self.variables]

    def layer(self, axis: int, level: float) -> Scene:
        """The slice on which the variable number `axis` has that value."""
        others = [k for k in range(3) if k != axis]
        plane = replace(
            self.scene.slice,
            axes=(self.variables[others[0]], self.variables[others[1]]),
            fixed={self.variables[axis]: level},
        )
        return self.scene.replace(slice=plane, window=[self.ranges[k] for k in others])

    def shortfalls(self, count: int) -> Floats | None:
        """The energy that each point of a grid lacks, in the variables' order.

        Its level 0 is the shell that holds every state of the slice's energy.
        """
        scene = self.scene
        if scene.slice.energy is None:
            return None
        x, y, z = (np.linspace(*ends, count) for ends in self.ranges)
        planes = (self.layer(2, level).slice for level in z)
        layers = [plane.shortfall(scene.system, x[:, None], y, scene.t0) for plane in planes]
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
    if third not in ends:
        reach = _reach(Scales(scene), scene.system.variables.index(third))
        ends[third] = [level - reach, level + reach]
    variables = tuple(name for name in scene.system.variables if name in ends)
    ranges = tuple((min(ends[v]), max(ends[v])) for v in variables)
    return _around_shell(Space(variables, ranges, planes))


def _reach(scales: Scales, column: int) -> float:
    """How far the space extends on each side of the slice, in the fixed variable's own units."""
    reach = scales.size[column] / 2
    if scales.scene.slice.solve and len(starts := scales.grid(_SAMPLES_A_SIDE)):
        # Trajectories that leave through a bottleneck go arbitrarily far. An oscillation's
        # amplitude is its speed over its frequency, and this is twice that.
        return float(2 * np.abs(scales.velocity(starts)[:, column]).max() / scales.rate or reach)
    return float(reach)


def _around_shell(space: Space) -> Space:
    """Widens, once, each range that cuts through the energy shell."""
    if (shortfalls := space.shortfalls(21)) is None:
        return space
    ranges = []
    for axis, (low, high) in enumerate(space.ranges):
        cuts_the_shell = (shortfalls.take([0, -1], axis) < 0).any()
        margin = (high - low) / 4 if cuts_the_shell else 0
        ranges.append((low - margin, high + margin))
    return replace(space, ranges=tuple(ranges))
