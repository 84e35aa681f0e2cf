"""What the 3D view holds: descriptors on planes, the energy shell, manifolds, and trajectories."""

from typing import NamedTuple

from ..dynamics.core import contours
from ..dynamics.manifolds.space import space_around
from ..dynamics.manifolds.surfaces import surfaces
from ..dynamics.manifolds.transition import transition_name
from ..dynamics.sets.invariant_sets import invariant_sets
from ..errors import InputError
from ..runtime.arrays import Floats, Indices
from ..scene import Scene
from . import colours
from .model import Key, joined, sentence, thinned
from .overlay import Subject
from .overlays.trajectories import TRACK_COLOURS, trajectories

_PLANE_SIDE, _SHELL_SIDE, _TRACK_POINTS = 140, 32, 600
SHELL, _ORBIT = "#2ca02c", "#e08a00"
_MOST_ORBITS = 4


class Plane(NamedTuple):
    """The forward descriptor on a slice. `axes` places its x, its y and its `level` in space."""

    name: str
    axes: list[int]
    x: Floats
    y: Floats
    level: float
    values: Floats
    ends: tuple[float, float]
    potential: Floats


class Mesh(NamedTuple):
    vertices: Floats
    triangles: Indices
    colour: str


class Track(NamedTuple):
    """Points (k, 3). A trajectory `has_start`, which is marked, and an orbit has none."""

    path: Floats
    colour: str
    has_start: bool


class SpaceDrawing(NamedTuple):
    """The energy shell is the level 0 of `shell`, a grid over the ranges of the variables."""

    variables: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]
    planes: list[Plane]
    shell: Floats | None
    meshes: list[Mesh]
    tracks: list[Track]
    legend: list[Key]


def has_space(scene: Scene) -> bool:
    return len(scene.slice.fixed) == 1 and not scene.varied


def draw_space(subject: Subject, with_manifolds: bool = True) -> SpaceDrawing:
    """The manifolds take some seconds, so a page shows the rest first."""
    scene = subject.scene
    if not has_space(scene):
        raise InputError(
            "The 3D view needs three variables, or an energy section of four. Choose another view."
        )
    space = space_around(scene)
    planes = [_plane(subject, name, one, space.variables) for name, one in space.planes.items()]
    shell = space.shortfalls(_SHELL_SIDE)
    legend = [] if shell is None else [Key("Energy shell", SHELL, "area")]
    meshes, tracks = [], []
    for surface in surfaces(scene) if with_manifolds else ():
        colour = colours.STABLE if surface.kind == "stable manifold" else colours.UNSTABLE
        meshes.append(Mesh(surface.vertices, surface.triangles, colour))
        volume = f", volume {surface.volume:.3g}" if surface.volume else ""
        name = transition_name(scene, surface.source, surface.kind, is_closed=False)
        label = f"{name}: {surface.label}" if name else surface.label
        legend.insert(0, Key(sentence(label) + volume, colour, "area"))
    if with_manifolds and scene.system.is_steady:
        for orbit in invariant_sets(scene).orbits[:_MOST_ORBITS]:
            path = thinned(orbit.states, _TRACK_POINTS)[:, space.columns]
            tracks.append(Track(path, _ORBIT, False))
            legend.append(Key(sentence(orbit.label), _ORBIT))
    for track, colour in zip(trajectories(scene, subject.look)[0], TRACK_COLOURS, strict=False):
        tracks.append(Track(thinned(track.forward, _TRACK_POINTS)[:, space.columns], colour, True))
        legend.insert(0, Key("({:.6g}, {:.6g}) ".format(*track.start) + track.fate, colour))
    legend = list(dict.fromkeys(legend))
    return SpaceDrawing(space.variables, space.ranges, planes, shell, meshes, tracks, legend)


def _plane(subject: Subject, name: str, scene: Scene, variables: tuple[str, ...]) -> Plane:
    resolution = [min(count, _PLANE_SIDE) for count in scene.resolution]
    field = subject.compute(scene.replace(resolution=resolution, tau_b=0))
    ((third, level),) = scene.slice.fixed
    axes = [variables.index(axis) for axis in (*scene.slice.axes, third)]
    ends = colours.colour_range(field.forward, error=colours.absolute_error(scene, "forward"))[:2]
    potential = contours.potential_contours(scene)
    return Plane(name, axes, field.x, field.y, level, field.forward, ends, joined(potential))
