"""The 3D view's data: descriptors on planes, the energy shell, and trajectories."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ldcore import Field, Scene, colours
from ldcore.dynamics import contours
from ldcore.dynamics.space import space_around
from ldcore.notation.names import symbol
from ldcore.system import Floats

from ..look import Look
from ..palettes import palette
from .drawing import joined
from .overlays import TRACK_COLOURS, thinned, trajectories

_PLANE_SIDE, _SHELL_SIDE, _TRACK_POINTS = 140, 32, 600


def describe_space(scene: Scene, look: Look, compute: Callable[[Scene], Field]) -> dict[str, Any]:
    """Plain lists, for `space.js`. The planes show the forward descriptor."""
    space = space_around(scene)
    columns = [scene.system.variables.index(name) for name in space.variables]
    planes = []
    for name, plane in space.planes.items():
        resolution = [min(count, _PLANE_SIDE) for count in plane.resolution]
        field = compute(plane.replace(resolution=resolution, tau_b=0))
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
        "colours": palette(look.colours)[::15],
        "shell": None
        if energies is None
        else {"level": scene.slice.energy, "values": _listed(energies)},
    }


def _listed(values: Floats) -> list[Any]:
    """Six digits, and None for NaN, which keeps the JSON small and valid."""
    flat = [float(f"{x:.6g}") if abs(x) < 1e300 else None for x in values.ravel().tolist()]
    return np.array(flat, object).reshape(values.shape).tolist()
