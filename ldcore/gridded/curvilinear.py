"""Brings velocities from a curvilinear grid, staggered or not, onto even longitudes and latitudes.

Positions and velocities are vectors in space here, so that no meridian or pole is special.
"""

import math

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.spatial import KDTree

from ..errors import InputError
from ..runtime.arrays import Floats, Mask
from ..runtime.budget import checkpoint
from .coordinates import Nodes
from .extent import Extent
from .models import Centres
from .projection import positions
from .splines import LEAST_NODES, filled

# The even grid has this many cells across one of the file's, unless it would have too many.
_REFINEMENT, _MOST_NODES = 3, 2_000_000
_NEWTON_STEPS = 4
# In cells. Two estimates of the centres that differ by more are not of the same cells.
_SAME_PLACE = 0.25
_HOLES = (
    "The grid is too small, or some of its longitudes are missing or blank. "
    "Take them from the model's grid file."
)


class Curvilinear:
    """If `is_along_grid`, u and v point along the grid's lines, and otherwise east and north."""

    def __init__(
        self, of_u: Nodes, of_v: Nodes, stated: Centres | None, is_along_grid: bool
    ) -> None:
        at_u, at_v = _checked_positions(of_u), _checked_positions(of_v)
        self._is_staggered = is_staggered(of_u, of_v)
        self._shape, centres = (at_u.shape[0], at_v.shape[1]), at_u
        if min(*at_u.shape[:2], *at_v.shape[:2]) < LEAST_NODES:
            raise InputError(f"Each axis needs {LEAST_NODES} points or more.")
        if self._is_staggered:
            # Whether each array's first face comes before the first centre.
            along_x, along_y = at_u[0, 1] - at_u[0, 0], at_v[1, 0] - at_v[0, 0]
            apart = at_v[0, 0] - at_u[0, 0]
            self._leads = bool(apart @ along_x > 0), bool(apart @ along_y < 0)
            if np.isnan(at_u).any() or np.isnan(at_v).any():
                raise InputError(_HOLES)
            centres, by_v = (
                np.stack([self._centred(faces[..., k], axis) for k in range(3)], axis=-1)
                for faces, axis in ((at_u, 1), (at_v, 0))
            )
            if not _gap_in_cells(centres, by_v) < _SAME_PLACE:
                raise InputError("u and v are not on the faces of the same cells. Cut both alike.")
            centres[np.isnan(by_v)] = np.nan
        known = np.isfinite(centres[..., 0])
        self._inner = np.ix_(known.any(axis=1), known.any(axis=0))
        # A subset may have kept the centres of the whole grid.
        at_centres = positions(stated.nodes.x, stated.nodes.y) if stated else centres
        if not (stated and _gap_in_cells(centres, at_centres) < _SAME_PLACE):
            stated, at_centres = None, centres
        centres = at_centres[self._inner]
        if min(centres.shape[:2]) < LEAST_NODES or not np.isfinite(centres).all():
            raise InputError(_HOLES)
        self._land = stated.land[self._inner] if stated and stated.land is not None else None
        east, north = _directions(centres)
        if is_along_grid and stated and stated.angle is not None:
            east, north = _turned(east, north, stated.angle[self._inner])
        elif is_along_grid:
            east, north = (_unit(np.gradient(centres, axis=k, edge_order=2)) for k in (1, 0))
        self._directions, self.extent = (east, north), _covering(centres)
        targets = positions(*np.meshgrid(self.extent.axis(0), self.extent.axis(1)))
        self._rows, self._columns, inside = _located(centres, targets)
        self.outside, self._target_directions = ~inside, _directions(targets[inside])

    def __call__(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        if self._is_staggered:
            # No water flows through a face on the coast.
            dry = [self._centred(np.isnan(a) * 1.0, k) > 0.75 for a, k in ((u, 1), (v, 0))]
            u, v = self._centred(u, 1), self._centred(v, 0)
            u[dry[0] & dry[1]] = np.nan
        u, v = u[self._inner], v[self._inner]
        is_land = np.isnan(u + v) | (False if self._land is None else self._land)
        vectors = u[..., None] * self._directions[0] + v[..., None] * self._directions[1]
        vectors[is_land] = np.nan
        resampled = np.stack(
            [_spline(filled(vectors[..., k])).ev(self._rows, self._columns) for k in range(3)], -1
        )
        for row in (np.floor(self._rows), np.ceil(self._rows)):
            for column in (np.floor(self._columns), np.ceil(self._columns)):
                resampled[is_land[row.astype(int), column.astype(int)]] = np.nan
        both = np.full((2, *self.outside.shape), np.nan)
        both[:, ~self.outside] = [(resampled * way).sum(axis=-1) for way in self._target_directions]
        return both[0], both[1]

    def _centred(self, faces: Floats, axis: int) -> Floats:
        """Midway between faces, by a cubic where four are wet. NaN where a centre lacks a face."""
        faces, count = np.moveaxis(faces, axis, 0), self._shape[axis]
        wet = np.nan_to_num(faces)
        middles = (wet[:-1] + wet[1:]) / 2
        bends = np.pad(np.diff(faces, 2, axis=0), [(1, 1), (0, 0)], mode="edge")
        middles -= np.nan_to_num(bends[:-1] + bends[1:]) / 16
        start = 0 if self._leads[1 - axis] else 1
        centres = np.full((count, faces.shape[1]), np.nan)
        centres[start : start + len(middles)] = middles[: count - start]
        return np.moveaxis(centres, 0, axis)


def is_mirrored(nodes: Nodes) -> bool:
    """Whether the second index grows to the right of the first, as seen from above."""
    points = positions(nodes.x, nodes.y)
    normals = np.cross(np.gradient(points, axis=1), np.gradient(points, axis=0))
    return bool(np.nansum(normals * points) < 0)


def is_turned(nodes: Nodes) -> bool:
    """Whether the grid's first axis points anywhere but east."""
    points = positions(nodes.x, nodes.y)
    eastward = (_unit(np.gradient(points, axis=1)) * _directions(points)[0]).sum(axis=-1)
    return bool((eastward < np.cos(np.radians(1))).any())


def is_staggered(of_u: Nodes, of_v: Nodes) -> bool:
    pairs = (of_u.x, of_v.x), (of_u.y, of_v.y)
    return not all(a.shape == b.shape and np.allclose(a, b, 0, 1e-7, True) for a, b in pairs)


def _checked_positions(nodes: Nodes) -> Floats:
    """Models write a round number, such as -1, for the places of cells that they leave out."""
    points = positions(nodes.x, nodes.y)
    is_round = (nodes.x == nodes.x.round()) | (nodes.y == nodes.y.round())
    for axis in (0, 1):
        edges = np.moveaxis(np.diff(points, axis=axis), axis, 0)
        lengths = np.nan_to_num(np.linalg.norm(edges, axis=-1))
        usual = np.minimum(lengths[1:], lengths[:-1]) + np.median(lengths)
        jumps = np.linalg.norm(np.diff(edges, axis=0), axis=-1) > usual
        if not lengths.any() or (jumps & np.moveaxis(is_round, axis, 0)[1:-1]).any():
            raise InputError(_HOLES)
    return points


def _gap_in_cells(points: Floats, others: Floats) -> float:
    """The typical distance between two arrays of points, where both have them."""
    if points.shape != others.shape:
        return np.inf
    cell = np.nanmedian(np.linalg.norm(np.diff(points, axis=1), axis=-1))
    return float(np.nanmedian(np.linalg.norm(points - others, axis=-1)) / cell)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _directions(points: Floats) -> tuple[Floats, Floats]:
    """East and north."""
    east = _unit(np.cross([0, 0, 1], points))
    return east, np.cross(_unit(points), east)


def _turned(east: Floats, north: Floats, angle: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
    return cos * east + sin * north, cos * north - sin * east


def _spline(values: Floats) -> RectBivariateSpline:
    return RectBivariateSpline(*map(np.arange, values.shape), values)


def _covering(centres: Floats) -> Extent:
    """The even grid around the centres."""
    lat = np.degrees(np.arcsin(np.clip(centres[..., 2], -1, 1)))
    lon = np.sort(np.degrees(np.arctan2(centres[..., 1], centres[..., 0])).ravel())
    gaps = np.diff(lon, append=lon[0] + 360)
    cell = min(np.median(np.linalg.norm(np.diff(centres, axis=k), axis=-1)) for k in (0, 1))
    dy = math.degrees(cell) / _REFINEMENT
    dx = dy / math.cos(math.radians(np.median(np.abs(lat))))
    west, width = lon[(np.argmax(gaps) + 1) % len(lon)], 360 - gaps.max()
    if gaps.max() < 2 * _REFINEMENT * dx:
        west, width = -180, 360
    height = np.ptp(lat)
    coarser = max(1, math.sqrt(width / dx * height / dy / _MOST_NODES))
    nx, ny = math.ceil(width / dx / coarser), math.ceil(height / dy / coarser)
    steps = float(width / nx), float(height / ny)
    return Extent("degrees", (float(west), float(lat.min())), steps, (nx + 1, ny + 1))


def _located(centres: Floats, targets: Floats) -> tuple[Floats, Floats, Mask]:
    """The fractional rows and columns of the targets that lie inside the grid, and which do."""
    ny, nx = centres.shape[:2]
    cell = max(np.linalg.norm(np.diff(centres, axis=k), axis=-1).max() for k in (0, 1))
    distances, nearest = KDTree(centres.reshape(-1, 3)).query(targets, distance_upper_bound=cell)
    inside = np.isfinite(distances)
    row, column = np.divmod(nearest[inside], nx)
    # The slopes at the nearest centre serve for all the steps.
    slopes = np.stack([np.gradient(centres, axis=k) for k in (0, 1)], axis=-1)
    inverse, splines = (
        np.linalg.pinv(slopes)[row, column],
        [_spline(c) for c in centres.T.swapaxes(1, 2)],
    )
    place = np.column_stack([row, column]).astype(float)
    for _ in range(_NEWTON_STEPS):
        checkpoint()
        place = np.clip(place, 0, (ny - 1, nx - 1))
        miss = targets[inside] - _unit(np.stack([s.ev(*place.T) for s in splines], axis=-1))
        place += (move := np.einsum("kij,kj->ki", inverse, miss))
    kept = ((place >= 0) & (place <= (ny - 1, nx - 1)) & (np.abs(move) < 0.05)).all(axis=1)
    inside[inside] = kept
    return place[kept, 0], place[kept, 1], inside
