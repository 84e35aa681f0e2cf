"""What ROMS and WRF say of their staggered grids by names alone."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats, Mask
from .assumptions import Assumptions
from .coordinates import Nodes, in_degrees, with_coordinates
from .variables import units_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

# The dimensions of faces, with the axis that crosses them and the first face's place in cells.
_FACES = {
    "xi_u": (1, 0.5),
    "eta_v": (0, 0.5),
    "west_east_stag": (1, -0.5),
    "south_north_stag": (0, -0.5),
}
_ROWS, _COLUMNS = r"eta_\w+|south_north(_stag)?", r"xi_\w+|west_east(_stag)?"
_CENTRES = (("lon_rho", "lat_rho"), ("XLONG", "XLAT"))


class Centres(NamedTuple):
    """The cells' centres, and ROMS's `land` and `angle` there."""

    nodes: Nodes
    land: Mask | None = None
    angle: Floats | None = None


def centres_of(dataset: "Dataset", assumptions: Assumptions) -> Centres | None:
    names = next((pair for pair in _CENTRES if set(pair) <= set(dataset.variables)), None)
    if names is None or dataset[names[0]].ndim < 2:
        return None
    both = with_coordinates(dataset.assign(at_centres=dataset[names[0]]), "at_centres")
    lon, lat = (both.coords[name] for name in names)
    nodes = Nodes(
        (str(lon.dims[0]), str(lon.dims[1])), *in_degrees(lon, lat, assumptions), "degrees"
    )
    own = {key: one for key, one in dataset.variables.items() if one.dims == lon.dims}
    land = ~(own["mask_rho"].values > 0.5) if "mask_rho" in own else None
    angle = np.array(own["angle"], float) if "angle" in own else None
    if angle is not None and units_of(own["angle"].attrs).startswith("deg"):
        angle = np.radians(angle)
    return Centres(nodes, land, angle)


def is_along_grid(dataset: "Dataset", array: "DataArray") -> bool:
    """Whether the file is a model's own output, whose components follow its grid."""
    has_angle = "COSALPHA" in dataset.variables or {"angle", "lon_rho"} <= set(dataset.variables)
    return has_angle or (array.name in ("U", "U10") and "south_north" in array.dims)


def face_nodes(array: "DataArray", centres: Centres | None) -> Nodes | None:
    """Those of a velocity on faces whose own longitudes are left out or blank."""
    face = next((_FACES[str(dim)] for dim in array.dims if dim in _FACES), None)
    dims = [
        str(dim) for way in (_ROWS, _COLUMNS) for dim in array.dims if re.fullmatch(way, str(dim))
    ]
    stated = [one for one in array.coords.values() if set(one.dims) == set(dims)]
    if not (face and centres and len(dims) == 2) or any(one.max() > one.min() for one in stated):
        return None
    (axis, first), shape = face, [array.sizes[dim] for dim in dims]
    # A subset may have been cut to the same indices on every grid.
    surplus = np.subtract(shape, centres.nodes.x.shape)
    if surplus[1 - axis] or surplus[axis] not in (0, -2 * first):
        raise InputError(
            f"{array.name} has no longitudes of its own, and those of the cells' centres have "
            "another shape. Cut them to the same region."
        )
    places = np.arange(first, shape[axis] + first, dtype=np.float64)
    lon = np.unwrap(centres.nodes.x, period=360, axis=axis).astype(float)
    x, y = (_between(angles, places, axis) for angles in (lon, centres.nodes.y))
    return Nodes((dims[0], dims[1]), x, y, "degrees")


def _between(values: Floats, places: Floats, axis: int) -> Floats:
    """The values at fractional indices along an axis, continued in a line beyond its ends."""
    before = np.floor(places).astype(int).clip(0, values.shape[axis] - 2)
    share = np.expand_dims(places - before, 1 - axis)
    return (1 - share) * values.take(before, axis) + share * values.take(before + 1, axis)
