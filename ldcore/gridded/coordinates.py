"""Tells a velocity's dimensions apart: time, the two horizontal ones, and any others."""

import contextlib
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats
from .assumptions import Assumptions
from .projection import unrotated
from .variables import ChoiceError, listing, metres, units_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_NAMES = {
    "time": r"t|(\w+_)?time\d*|time_counter|mt|date|xtime|times",
    "longitude": r"(nav_|x|geo)?lon(gitude|g)?(_?\w)?|lon_rho",
    "latitude": r"(nav_|x|y|geo)?lat(itude)?(_?\w)?|lat_rho",
    "X": r"x(_?\w|p1)?|easting|rlon",
    "Y": r"y(_?\w|p1)?|northing|rlat",
}
_OF_A_MESH = r"n?(elem(ent)?|ele|node?|cell|edge|vertice|face)s?_?(2d?)?|n?mesh\w*"
_AS_AXES = "Mend its values, or give a flat grid the axes x and y, in metres or kilometres."


class Nodes(NamedTuple):
    """Where a variable has its values. `dims` are those of y and of x.

    On a rectilinear grid x and y are axes, and on a curvilinear one arrays of shape (ny, nx).
    `geographic` holds longitudes and latitudes that lie beside projected axes, and `mapping` the
    attributes of CF's grid mapping. If a curvilinear grid has axes too, `ways` says for x and for y
    whether that grows with the index, by 1, or falls, by -1.
    """

    dims: tuple[str, str]
    x: Floats
    y: Floats
    unit: str
    geographic: tuple[Floats, Floats] | None = None
    mapping: Mapping[str, Any] | None = None
    ways: tuple[int, int] | None = None


def with_coordinates(dataset: "Dataset", name: str) -> "DataArray":
    """The variable, also with the coordinates that its file does not declare as such."""
    pattern, dims = "|".join(_NAMES.values()), set(dataset[name].dims)
    loose = [
        key
        for key, other in dataset.data_vars.items()
        if set(other.dims) <= dims and re.fullmatch(pattern, str(key).lower()) and key != name
    ]
    array = dataset.set_coords(loose)[name]
    time = time_of(array)
    # WRF repeats its longitudes and latitudes in every record.
    for one in (*_found(array, "longitude"), *_found(array, "latitude")):
        if one.ndim == 3 and (time is None or one.dims[0] in time.dims):
            first, last = (one.variable[k] for k in (0, -1))
            if not np.array_equal(first.values, last.values, equal_nan=True):
                raise InputError(f"The grid moves: {one.name} changes with time. Regrid the data.")
            array = array.assign_coords({one.name: first})
    return array


def _found(array: "DataArray", role: str) -> list["DataArray"]:
    """The coordinates in a role, by the CF conventions and then by the usual names."""
    import cf_xarray  # noqa: F401  # adds the accessor

    known = (array.cf.axes | array.cf.coordinates).get(role, [])
    usual = [key for key in array.coords if re.fullmatch(_NAMES[role], str(key).lower())]
    return [array.coords[key] for key in dict.fromkeys([*known, *usual])]


def time_of(array: "DataArray") -> "DataArray | None":
    matches = _found(array, "time") or [
        one for one in array.coords.values() if one.dtype.kind == "M" or _is_dated(one)
    ]
    # A forecast has the time of its start beside the times of its records.
    matches = [one for one in matches if one.ndim < 2]
    return max(
        matches,
        key=lambda one: (
            one.size,
            one.ndim,
            "reference" not in f"{one.name} {one.attrs}",
            # A written date is exact, and WRF's minutes beside it are in single precision.
            one.dtype.kind in "SU",
            _is_dated(one),
        ),
        default=None,
    )


def record_shape(dataset: "Dataset", name: str) -> tuple[int, list[int]]:
    """The number of a variable's records, and its sizes along all but time. Nothing is read."""
    sizes = dict(dataset[name].sizes)
    for dim in sizes:
        if re.fullmatch(_NAMES["time"], str(dim).lower()) or _is_dated(dataset[dim]):
            return sizes.pop(dim), list(sizes.values())
    return 1, list(sizes.values())


def _is_dated(coordinate: "DataArray") -> bool:
    return " since " in units_of(coordinate.attrs)


def nodes_of(dataset: "Dataset", array: "DataArray", assumptions: Assumptions) -> Nodes:
    def pair(first: str, second: str, ndim: int) -> list["DataArray"]:
        both = [
            [one for one in _found(array, role) if one.ndim == ndim] for role in (first, second)
        ]
        return [matches[0] for matches in both] if all(both) else []

    def dims_of(x: "DataArray", y: "DataArray") -> tuple[str, str]:
        if x.dims == y.dims:
            raise InputError(f"{array.name} is given at scattered points. Put it on a grid first.")
        return str(y.dims[0]), str(x.dims[0])

    # xarray may have moved the attribute into the encoding.
    named = str((array.encoding | array.attrs).get("grid_mapping", "")).split(":")[0].strip()
    mapping = dict(dataset[named].attrs) if named in dataset.variables else None
    is_rotated = (mapping or {}).get("grid_mapping_name") == "rotated_latitude_longitude"
    axes, curved = pair("X", "Y", 1), pair("longitude", "latitude", 2)
    if angles := pair("longitude", "latitude", 1):
        if is_rotated or all(metres(units_of(axis.attrs)) for axis in angles):
            axes = angles
        else:
            return Nodes(
                dims_of(*angles), *in_degrees(angles[0], angles[1], assumptions), "degrees"
            )
    units = [units_of(axis.attrs) for axis in axes]
    if axes and all(sizes := [metres(unit) for unit in units]):
        dims, unit = dims_of(*axes), "km" if sizes[0] == 1e3 else "m"
        x, y = (
            np.array(axis.values, float) * (size or 1) / (1e3 if unit == "km" else 1)
            for axis, size in zip(axes, sizes, strict=True)
        )
        beside = None
        if curved and set(curved[0].dims) == set(dims):
            # The axes are enough without them.
            with contextlib.suppress(InputError):
                lon, lat = (one.transpose(*dims) for one in curved)
                beside = in_degrees(lon, lat, assumptions)
        return Nodes(dims, x, y, unit, beside, mapping)
    if curved:
        y_dim, x_dim = (str(dim) for dim in array.dims if dim in curved[0].dims)
        has_axes = bool(axes) and {axis.dims[0] for axis in axes} == {y_dim, x_dim}
        if has_axes:
            y_dim, x_dim = dims_of(*axes)
        elif re.match("xi?(_|$)|west_east|rlon", y_dim.lower()):
            y_dim, x_dim = x_dim, y_dim
        lon, lat = (one.transpose(y_dim, x_dim) for one in curved)
        ways = _ways(*axes) if has_axes else None
        return Nodes((y_dim, x_dim), *in_degrees(lon, lat, assumptions), "degrees", ways=ways)
    if axes and mapping and is_rotated:
        lon, lat = np.meshgrid(*(np.array(axis.values, float) for axis in axes))
        return Nodes(dims_of(*axes), *unrotated(mapping, lon, lat), "degrees", ways=_ways(*axes))
    if axes and all(unit in ("", "1") for unit in units):
        x, y = (np.array(axis.values, float) for axis in axes)
        return Nodes(dims_of(*axes), x, y, "")
    raise InputError(_why_no_axes(dataset, array))


def _ways(x: "DataArray", y: "DataArray") -> tuple[int, int]:
    along_x, along_y = (-1 if np.median(np.diff(one.values * 1.0)) < 0 else 1 for one in (x, y))
    return along_x, along_y


def _why_no_axes(dataset: "Dataset", array: "DataArray") -> str:
    roles = {one.attrs.get("cf_role") for one in dataset.variables.values()}
    if "mesh_topology" in roles or any(
        re.fullmatch(_OF_A_MESH, str(d).lower()) for d in array.dims
    ):
        return f"{array.name} is on an unstructured mesh, which cannot be read. Regrid it first."
    if "grid_topology" in roles:
        return (
            f"Only SGRID's topology says where {array.name} is, and that cannot be read. Average "
            "u and v to the cells' centres, or give each its own coordinates."
        )
    return (
        f"The axes of {array.name} ({', '.join(map(str, array.dims))}) are neither longitude and "
        "latitude, nor x and y in metres or kilometres. Give them a standard_name and units."
    )


def in_degrees(
    longitude: "DataArray", latitude: "DataArray", assumptions: Assumptions
) -> tuple[Floats, Floats]:
    """Their values, which must be able to be angles."""
    both, names = [], f"{longitude.name} and {latitude.name}"
    for one, most in ((longitude, 720), (latitude, 90.001)):
        units, values = units_of(one.attrs).lower(), np.array(one.values, float)
        if units.startswith("rad"):
            values = np.degrees(values)
        elif units and not units.startswith(("deg", "°")):
            raise InputError(f"{one.name} is in {quoted(units)}, not in degrees. {_AS_AXES}")
        if (np.abs(values) > most).any():
            greatest = np.nanmax(np.abs(values))
            raise InputError(f"{one.name} runs to {greatest:g}, so it is no angle. {_AS_AXES}")
        both.append(values)
    if not (units_of(longitude.attrs) and units_of(latitude.attrs)):
        assumptions.notice(f"{names} have no unit, and are taken as degrees.")
    return both[0], both[1]


def levels_of(array: "DataArray", taken: set[Any]) -> dict[str, tuple[str, ...]]:
    """Each further dimension's values, as text."""
    return {
        str(dim): tuple(map(_text, array[dim].values)) for dim in array.dims if dim not in taken
    }


def _text(value: Any) -> str:
    if isinstance(value, np.floating | float):
        return f"{value:.7g}"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def selected(levels: Mapping[str, tuple[str, ...]], select: Mapping[str, Any]) -> dict[str, int]:
    """The place along each further dimension. A choice of NEMO's depthu holds for depthv too."""
    chosen = {}
    for dim, values in levels.items():
        places = {_place(dim, values, x) for key, x in select.items() if stem(key) == stem(dim)}
        if len(places) > 1:
            raise InputError(f"u and v must be at the same {stem(dim)}. Select only one.")
        if places or len(values) == 1:
            chosen[dim] = max(places, default=0)
    if unchosen := {dim: values for dim, values in levels.items() if dim not in chosen}:
        lists = "; ".join(f"{dim} ({listing(values)})" for dim, values in unchosen.items())
        raise ChoiceError(
            f"The velocities have a further dimension: {lists}. Choose with select: "
            "a value, or an index such as 0 for the first and -1 for the last.",
            unchosen,
        )
    return chosen


def stem(dim: object) -> str:
    """A dimension's name without the letter that says whether it is u's or v's."""
    return re.sub(r"(?<=depth)[uv]$|_[uv]$", "", str(dim))


def _place(dim: str, values: tuple[str, ...], wanted: Any) -> int:
    """A value of the coordinate comes first. A whole number that is none is an index."""
    if (text := _text(wanted).strip()) in values:
        return values.index(text)
    try:
        number, numbers = float(text), np.array(values, float)
        nearest = int(np.argmin(np.abs(numbers - number)))
        if abs(numbers[nearest] - number) <= 1e-2 * abs(number) and not number.is_integer():
            return nearest
    except ValueError:
        pass
    if re.fullmatch(r"-?\d{1,9}", text) and -len(values) <= int(text) < len(values):
        return int(text) % len(values)
    raise InputError(f"{dim} has no value or index {quoted(wanted)}. It has: {listing(values)}.")
