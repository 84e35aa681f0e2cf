"""Where velocities are missing: by CF's attributes, under masks, and where zeros stand for land."""

import re
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ..runtime.arrays import Floats, Mask

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


# NetCDF's own fill values, for cells that were never written.
_DEFAULT_FILLS = {"int16": 1 - 2**15, "int32": 1 - 2**31, "uint16": 2**16 - 1, "uint32": 2**32 - 1}


def valid_values(array: "DataArray") -> Floats:
    """Its numbers, with NaN outside the valid range (CF 2.5.1), which xarray does not apply."""
    values, attributes, packing = np.array(array.values, float), array.attrs, array.encoding
    stored = np.dtype(packing.get("dtype", array.dtype))
    scale, offset = float(packing.get("scale_factor", 1)), float(packing.get("add_offset", 0))
    is_unsigned = str(packing.get("_Unsigned")).lower() == "true"
    stated = np.ravel(attributes.get("valid_range", []))
    for k, (key, outward) in enumerate([("valid_min", -1), ("valid_max", 1)]):
        end = stated[k:] if len(stated) == 2 else np.ravel(attributes.get(key, []))
        if end.dtype.kind not in "iuf" or not len(end):
            continue
        if is_unsigned and end.dtype.kind == "i":
            end = end.astype(np.int64) % 256**stored.itemsize
        # A range counts packed numbers, unless it is in floats and they are integers.
        if stored.kind == "f" or end.dtype.kind != "f":
            beyond = ((values - offset) / scale - end[0]) * outward
        else:
            beyond = (values - end[0]) * outward
        values[beyond > 1e-6 * abs(float(end[0]))] = np.nan
    fill = _DEFAULT_FILLS.get(stored.name)
    if fill and not (is_unsigned or {"_FillValue", "missing_value"} & set(packing)):
        values[np.abs((values - offset) / scale - fill) < 0.5 + 1e-6 * abs(fill)] = np.nan
    return values


def land_mask(dataset: "Dataset", array: "DataArray", dims: tuple[str, str]) -> Mask | None:
    """By the names of ROMS, or by standard names. Wind blows over land too."""
    for key, other in dataset.variables.items():
        standard = "" if is_wind(array) else other.attrs.get("standard_name")
        is_sea = re.fullmatch("mask_(u|v|rho)", str(key)) or standard == "sea_binary_mask"
        if set(other.dims) == set(dims) and (is_sea or standard == "land_binary_mask"):
            values = other.transpose(*dims).values
            return ~(values > 0.5) if is_sea else values > 0.5
    return None


def is_wind(array: "DataArray") -> bool:
    words = f"{array.name} {array.attrs.get('standard_name')}".lower()
    return "wind" in words or "wnd" in words or any("south_north" in str(d) for d in array.dims)


def land_of_zeros(zero_u: Mask, zero_v: Mask, is_staggered: bool) -> tuple[Mask, Mask]:
    """The nodes of u and of v that are land, from those that are always exactly 0."""
    shape = np.maximum(zero_u.shape, zero_v.shape)
    padded = [
        np.pad(zeros, [(0, n) for n in shape - zeros.shape], "edge") for zeros in (zero_u, zero_v)
    ]
    both = padded[0] & padded[1]
    if both.all():
        both = ~both
    elif is_staggered:
        # A dry cell's other two faces belong to its neighbours.
        both = ndimage.binary_dilation(both)
    else:
        # Water may be at rest on a point or a line.
        both = ndimage.binary_opening(both, np.ones((2, 2), bool))
    land_u, land_v = (z & both[: z.shape[0], : z.shape[1]] for z in (zero_u, zero_v))
    return land_u, land_v
