"""Paints the 3D view with Matplotlib."""

from typing import Any

import contourpy
import matplotlib
import numpy as np
from matplotlib.colors import LightSource, Normalize, to_rgb
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..drawing import SpaceDrawing
from ..drawing.space import SHELL, Plane
from ..notation import latex
from ..runtime.arrays import Floats

_PLANE_OPACITY, _MESH_OPACITY = 0.55, 0.9


def paint_space(axes: Any, space: SpaceDrawing, colour_map: str) -> None:
    """Matplotlib sorts faces by depth only within one collection, so all are in one."""
    faces, colours, sizes = list[Floats](), list[Floats](), np.ptp(space.ranges, axis=1)
    for plane in space.planes:
        corners, values = _cells(plane)
        faces += list(corners)
        shades = Normalize(*plane.ends)(values)
        colours += list(matplotlib.colormaps[colour_map](shades, _PLANE_OPACITY))
    for mesh in space.meshes:
        faces += list(corners := mesh.vertices[mesh.triangles])
        normals = np.cross(*((corners[:, k] - corners[:, 0]) / sizes for k in (1, 2)))
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(np.finfo(float).tiny)
        light = 0.55 + 0.45 * np.abs(normals @ LightSource(225, 50).direction)
        colours += list(np.c_[np.outer(light, to_rgb(mesh.colour)), 0 * light + _MESH_OPACITY])
    if faces:
        polygons = Poly3DCollection(faces, facecolors=colours, antialiaseds=False, rasterized=True)
        axes.add_collection3d(polygons)
    for ring in _rings(space):
        axes.plot(*ring.T, color=SHELL, linewidth=0.4, alpha=0.6, zorder=3)
    low, high = np.transpose(space.ranges)
    for path, colour, has_start in space.tracks:
        is_inside = ((low <= path) & (path <= high)).all(axis=1, keepdims=True)
        axes.plot(*np.where(is_inside, path, np.nan).T, color=colour, linewidth=1.2, zorder=4)
        if has_start:
            axes.plot(*path[:1].T, "o", color=colour, markeredgecolor="black", zorder=4)
    for key, name, ends in zip("xyz", space.variables, space.ranges, strict=True):
        axes.set(**{f"{key}label": f"${latex(name)}$", f"{key}lim": ends})
    axes.locator_params(nbins=4)
    # In unlike units, true proportions would leave a sliver.
    axes.set_box_aspect(sizes.clip(sizes.max() / 3), zoom=0.9)
    axes.view_init(22, -122)


def _cells(plane: Plane) -> tuple[Floats, Floats]:
    """The corners (k, 4, 3) and the values (k,) of the cells that have one."""
    x, y = np.meshgrid(plane.x, plane.y)
    points = np.stack([x, y, 0 * x + plane.level], axis=-1)[..., np.argsort(plane.axes)]
    corners = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2)
    has_value = np.isfinite(plane.values[:-1, :-1])
    return corners[has_value], plane.values[:-1, :-1][has_value]


def _rings(space: SpaceDrawing) -> list[Floats]:
    """The energy shell's cuts across the first axis."""
    if space.shell is None:
        return []
    x, y, z = (np.linspace(*ends, len(space.shell)) for ends in space.ranges)
    return [
        np.insert(np.asarray(line), 0, level, axis=1)
        for level, layer in zip(x, space.shell, strict=True)
        for line in contourpy.contour_generator(y, z, np.ma.masked_invalid(layer.T)).lines(0)
    ]
