"""Directions and scale on a map projection, by pyproj."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ..errors import InputError
from ..runtime.arrays import Floats
from ..runtime.budget import checkpoint
from .extent import EARTH_RADIUS, LENGTHS, Extent

if TYPE_CHECKING:
    import pyproj

    from .coordinates import Nodes

# Longitudes and latitudes from x and y, in the unit of the axes.
Inverse = Callable[[Floats, Floats], tuple[Floats, Floats]]
# A file's longitudes are fitted at so many nodes a side, which hides their single precision.
_FITTED = 24
# Directions are taken over this share of a cell.
_SHIFT = 0.01
# No projection's typical scale is further than this factor from 1.
_WILDEST = 10
_NODES_PER_TURN = 5000
_TEXTS = ("crs_wkt", "spatial_ref")
_CENTRAL_LONGITUDES = (
    "longitude_of_projection_origin",
    "longitude_of_central_meridian",
    "straight_vertical_longitude_from_pole",
)
_CONES = ("lambert_conformal_conic", "albers_conical_equal_area")


class Projection(NamedTuple):
    """At each node (ny, nx) of the even grid.

    `azimuth` is that of the x axis, in radians from north. `rates` (ny, nx, 2, 2) takes the true
    velocity along that axis and at right angles to it to the rates of x and y.
    """

    azimuth: Floats
    rates: np.ndarray

    def along_axes(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        sin, cos = np.sin(self.azimuth), np.cos(self.azimuth)
        return east * sin + north * cos, north * sin - east * cos

    @property
    def is_turned(self) -> bool:
        return bool(np.sin(self.azimuth).min() < np.cos(np.radians(1)))


def projection_of(nodes: "Nodes", extent: Extent) -> Projection | None:
    """From the grid mapping, or else the longitudes and latitudes. None if neither will do."""
    for way in (_by_mapping, _by_coordinates):
        if (known := way(nodes)) and (projection := _measured(*known, extent)):
            return projection
    return None


def unrotated(mapping: Mapping[str, Any], lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The true longitudes and latitudes of a grid with a rotated pole."""
    import pyproj

    if (crs := _crs(mapping)) is None:
        raise InputError("The grid mapping does not say where the rotated pole is.")
    return pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform(lon, lat)


def _crs(mapping: Mapping[str, Any]) -> "pyproj.CRS | None":
    import pyproj

    try:
        # A file's own text for PROJ could name other files, so it is only read for CF's attributes.
        if "grid_mapping_name" not in mapping:
            stated = pyproj.CRS.from_wkt(str(next(mapping[k] for k in _TEXTS if k in mapping)))
            is_in_metres = stated.axis_info[0].unit_name in ("metre", "degree")
            mapping = stated.to_cf() if is_in_metres else {}
        attributes = {key: x for key, x in mapping.items() if key not in _TEXTS}
        # pyproj knows one name for each projection's central longitude, and takes 0 without it.
        if middles := [attributes[key] for key in _CENTRAL_LONGITUDES if key in attributes]:
            attributes = dict.fromkeys(_CENTRAL_LONGITUDES, middles[0]) | attributes
        # It would take a cone's one parallel for the origin, or the equator for its second.
        if attributes["grid_mapping_name"] in _CONES:
            parallels = np.ravel(attributes["standard_parallel"])
            attributes["standard_parallel"] = parallels[[0, -1]].tolist()
            attributes.setdefault("latitude_of_projection_origin", parallels[0])
        return pyproj.CRS.from_cf(attributes)
    except (pyproj.exceptions.ProjError, LookupError, TypeError, ValueError, StopIteration):
        return None


def _by_mapping(nodes: "Nodes") -> "tuple[Inverse, pyproj.Geod] | None":
    import pyproj

    metres, mapping = 1e3 * LENGTHS[nodes.unit], dict(nodes.mapping or {})
    # CF gives the false origin in the unit of the axes, and pyproj takes it in metres.
    for key in mapping.keys() & {"false_easting", "false_northing"}:
        mapping[key] = mapping[key] if isinstance(mapping[key], str) else metres * mapping[key]
    if not (mapping and (crs := _crs(mapping)) and crs.is_projected):
        return None
    transformer = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    geod = crs.get_geod() or pyproj.Geod(ellps="WGS84")

    def inverse(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return transformer.transform(x * metres, y * metres)

    if nodes.geographic:
        corners = np.ix_([0, -1], [0, -1])
        lon, lat = (angles[corners] for angles in nodes.geographic)
        misses = geod.inv(*inverse(*np.meshgrid(nodes.x[[0, -1]], nodes.y[[0, -1]])), lon, lat)[2]
        if (misses > 0.05 * np.ptp(nodes.x) * metres).any():
            return None
    return inverse, geod


def _by_coordinates(nodes: "Nodes") -> "tuple[Inverse, pyproj.Geod] | None":
    import pyproj

    if not (nodes.geographic and np.isfinite(nodes.geographic).all()):
        return None
    rows, columns = (
        np.argsort(axis)[np.unique(np.linspace(0, len(axis) - 1, _FITTED).astype(int))]
        for axis in (nodes.y, nodes.x)
    )
    points = positions(*(angles[np.ix_(rows, columns)] for angles in nodes.geographic))
    splines = [
        RectBivariateSpline(nodes.y[rows], nodes.x[columns], points[..., k]) for k in range(3)
    ]

    def inverse(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        a, b, c = (spline.ev(y, x) for spline in splines)
        return np.degrees(np.arctan2(b, a)), np.degrees(np.arctan2(c, np.hypot(a, b)))

    return inverse, pyproj.Geod(a=1e3 * EARTH_RADIUS, f=0)


def _measured(inverse: Inverse, geod: "pyproj.Geod", extent: Extent) -> Projection | None:
    x, y = (axis.ravel() for axis in np.meshgrid(extent.axis(0), extent.axis(1)))
    # Towards the middle, so that no point leaves the grid.
    shifts = [
        np.where(axis < axis.mean(), _SHIFT, -_SHIFT) * step
        for axis, step in zip((x, y), extent.step, strict=True)
    ]
    azimuths, lengths = np.empty((2, 2, len(x)))
    for start in range(0, len(x), _NODES_PER_TURN):
        checkpoint()
        part = slice(start, start + _NODES_PER_TURN)
        here = inverse(x[part], y[part])
        along_x = inverse(x[part] + shifts[0][part], y[part])
        along_y = inverse(x[part], y[part] + shifts[1][part])
        for k, there in enumerate([along_x, along_y]):
            azimuth, _, metres = geod.inv(*here, *there)
            azimuths[k, part] = np.radians(azimuth) + np.pi * (shifts[k][part] < 0)
            lengths[k, part] = metres / np.abs(shifts[k][part]) / (1e3 * LENGTHS[extent.unit])
    if not (np.isfinite(lengths).all() and 1 / _WILDEST < np.median(lengths) < _WILDEST):
        return None
    between, lengths = azimuths[0] - azimuths[1], lengths.clip(1e-6)
    rates = [
        [1 / lengths[0], -1 / (lengths[0] * np.tan(between))],
        [0 * between, 1 / (lengths[1] * np.sin(between))],
    ]
    shape = extent.counts[::-1]
    matrices = np.moveaxis(np.array(rates), -1, 0).reshape(*shape, 2, 2)
    return Projection(azimuths[0].reshape(shape), np.ascontiguousarray(matrices, np.float32))


def positions(lon: Floats, lat: Floats) -> Floats:
    """The points (..., 3) of the unit sphere at these longitudes and latitudes."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
