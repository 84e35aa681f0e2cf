"""Tells a velocity's dimensions apart: time, the two horizontal ones, and any others."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats
from ..runtime.checks import one_of
from .variables import ChoiceError, listing, metres, units_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_NAMES = {
    "time": r"t|(\w+_)?time\d*|time_counter|mt|date",
    "longitude": r"(nav_|x|geo)?lon(gitude|g)?(_?\w)?|lon_rho",
    "latitude": r"(nav_|x|y|geo)?lat(itude)?(_?\w)?|lat_rho",
    "X": r"x(_?\w)?|easting",
    "Y": r"y(_?\w)?|northing",
}


class Nodes(NamedTuple):
    """Where a variable has its values. `dims` are those of y and of x.

    On a rectilinear grid x and y are axes, and on a curvilinear one arrays of shape (ny, nx).
    `geographic` holds longitudes and latitudes that lie beside projected axes.
    """

    dims: tuple[str, str]
    x: Floats
    y: Floats
    unit: str
    geographic: tuple[Floats, Floats] | None = None


def with_coordinates(dataset: "Dataset", name: str) -> "DataArray":
    """The variable, also with the coordinates that its file does not declare as such."""
    pattern, dims = "|".join(_NAMES.values()), set(dataset[name].dims)
    loose = [
        key
        for key, other in dataset.data_vars.items()
        if set(other.dims) <= dims and re.fullmatch(pattern, str(key).lower()) and key != name
    ]
    return dataset.set_coords(loose)[name]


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
        key=lambda one: (one.size, one.ndim, "reference" not in f"{one.name} {one.attrs}"),
        default=None,
    )


def _is_dated(coordinate: "DataArray") -> bool:
    return " since " in units_of(coordinate.attrs)


def nodes_of(array: "DataArray") -> Nodes:
    def pair(first: str, second: str, ndim: int) -> list["DataArray"]:
        both = [
            [one for one in _found(array, role) if one.ndim == ndim] for role in (first, second)
        ]
        return [matches[0] for matches in both] if all(both) else []

    def values(one: "DataArray", dims: Any = ()) -> Floats:
        return np.array((one.transpose(*dims) if dims else one).values, float)

    def dims_of(x: "DataArray", y: "DataArray") -> tuple[str, str]:
        if x.dims == y.dims:
            raise InputError(f"{array.name} is given at scattered points. Put it on a grid first.")
        return str(y.dims[0]), str(x.dims[0])

    if axes := pair("longitude", "latitude", 1):
        return Nodes(dims_of(*axes), values(axes[0]), values(axes[1]), "degrees")
    axes, curved = pair("X", "Y", 1), pair("longitude", "latitude", 2)
    units = [units_of(axis.attrs) for axis in axes]
    if axes and all(sizes := [metres(unit) for unit in units]):
        dims, unit = dims_of(*axes), "km" if sizes[0] == 1e3 else "m"
        x, y = (
            values(axis) * (size or 1) / (1e3 if unit == "km" else 1)
            for axis, size in zip(axes, sizes, strict=True)
        )
        beside = (values(curved[0], dims), values(curved[1], dims)) if curved else None
        return Nodes(dims, x, y, unit, beside)
    if curved:
        y_dim, x_dim = (str(dim) for dim in array.dims if dim in curved[0].dims)
        if re.match("xi?(_|$)", y_dim.lower()):
            y_dim, x_dim = x_dim, y_dim
        lon, lat = (values(one, (y_dim, x_dim)) for one in curved)
        return Nodes((y_dim, x_dim), lon, lat, "degrees")
    if axes and all(unit in ("", "1") for unit in units):
        return Nodes(dims_of(*axes), values(axes[0]), values(axes[1]), "")
    raise InputError(
        f"The axes of {array.name} ({', '.join(map(str, array.dims))}) are neither longitude and "
        "latitude, nor x and y in metres or kilometres. Give them a standard_name and units."
    )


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
    """The place along each further dimension."""
    if unchosen := {
        k: values for k, values in levels.items() if len(values) > 1 and k not in select
    }:
        lists = "; ".join(f"{dim} ({listing(values)})" for dim, values in unchosen.items())
        raise ChoiceError(
            f"The velocities have a further dimension: {lists}. Choose with select: "
            "a value, or an index such as 0 for the first and -1 for the last.",
            unchosen,
        )
    for dim in select:
        one_of("dimension to select", dim, levels)
    return {
        dim: _place(dim, values, select.get(dim, _text(values[0])))
        for dim, values in levels.items()
    }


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
