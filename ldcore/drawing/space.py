"""The 3D view's data: descriptors on planes, the energy shell, and trajectories."""

from typing import Any

import numpy as np

from ..dynamics import contours
from ..dynamics.space import space_around
from ..notation import symbol
from ..runtime.arrays import Floats
from ..scene import Scene
from . import colours
from .model import joined, thinned
from .overlay import Subject
from .overlays.trajectories import TRACK_COLOURS, trajectories

_PLANE_SIDE, _SHELL_SIDE, _TRACK_POINTS = 140, 32, 600


def has_space(scene: Scene) -> bool:
    return len(scene.slice.fixed) == 1


def describe_space(subject: Subject) -> dict[str, Any]:
    """Plain lists that can be sent as JSON. The planes show the forward descriptor."""
    scene, look = subject.scene, subject.look
    space = space_around(scene)
    columns = [scene.system.variables.index(name) for name in space.variables]
    planes = []
    for name, plane in space.planes.items():
        resolution = [min(count, _PLANE_SIDE) for count in plane.resolution]
        field = subject.compute(plane.replace(resolution=resolution, tau_b=0))
        ends = colours.colour_range(field.forward)
        ((third, level),) = plane.slice.fixed
        planes.append(
            {
                "name": name,
                "axes": [space.variables.index(axis) for axis in (*plane.slice.axes, third)],
                "x": field.x.tolist(),
                "y": field.y.tolist(),
                "level": level,
                "values": _listed(field.forward),
                "ends": [ends.low, ends.high],
                "potential": _listed(joined(contours.potential_contours(plane)).T),
            }
        )
    tracks = [
        {
            "colour": colour,
            "path": _listed(thinned(track.forward, _TRACK_POINTS)[:, columns].T),
        }
        for track, colour in zip(trajectories(scene, look)[0], TRACK_COLOURS, strict=False)
    ]
    energies = space.energies(_SHELL_SIDE)
    return {
        "labels": [symbol(name) for name in space.variables],
        "ranges": space.ranges,
        "planes": planes,
        "tracks": tracks,
        "shell": None
        if energies is None
        else {"level": scene.slice.energy, "values": _listed(energies)},
    }


def _listed(values: Floats) -> list[Any]:
    """Six digits, and None for NaN, which keeps the JSON small and valid."""
    flat = [float(f"{x:.6g}") if abs(x) < 1e300 else None for x in values.ravel().tolist()]
    return np.array(flat, object).reshape(values.shape).tolist()
