"""Fields as NetCDF and NPZ, with their scene, and manifolds as CSV."""

import csv
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..curves.manifolds import SENSITIVITY, extract_manifolds
from ..errors import InputError
from ..field import DESCRIPTOR_LAYERS, Field, Layers
from ..gridded import Folder
from ..scene import DIRECTIONS, Scene
from ..status import Status
from . import scene_file
from .hdf_file import hdf_file

if TYPE_CHECKING:
    import xarray

VERSION = 1
_LONG_NAMES = {
    "forward": "forward Lagrangian descriptor",
    "backward": "backward Lagrangian descriptor",
    "total": "sum of the forward and backward Lagrangian descriptors",
    "forward_status": "how the forward trajectory ended",
    "backward_status": "how the backward trajectory ended",
    "fate": "place among the lines of fate_names, or -1 if the point is forbidden",
    "fate_time": "time to the fate",
}
_FLAGS = {
    "standard_name": "status_flag",
    "flag_values": np.array(list(Status), np.uint8),
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}
_GEOGRAPHIC = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}
# CF allows unsigned types from 1.9 on.
_CONVENTIONS = "CF-1.11"


def _attributes(name: str, is_ftle: bool) -> dict[str, Any]:
    attributes: dict[str, Any] = {"long_name": _LONG_NAMES.get(name, name.replace("_", " "))}
    if is_ftle and name in ("forward", "backward", "total"):
        attributes["long_name"] = attributes["long_name"].replace(
            "Lagrangian descriptor", "finite-time Lyapunov exponent"
        )
    if f"{name}_status" in _LONG_NAMES:
        attributes["ancillary_variables"] = f"{name}_status"
    return attributes | (_FLAGS if name.endswith("status") else {})


def _provenance(field: Field, folder: Path) -> dict[str, Any]:
    about = {"format_version": VERSION, "scene": scene_file.dumps(field.scene, folder, True)}
    if "fate" in field.layers:
        about["fate_names"] = "\n".join(field.with_layer("fate_names").layers["fate_names"])
    return about


def _exported(field: Field) -> Layers:
    """The layers that hold one number for each point."""
    layers = dict(field.with_layer("total").layers)
    # Without its data, a reopened export could not compute the ends that its curves need.
    for way in DIRECTIONS if field.scene.system.data else ():
        if (ends := layers.get(f"{way}_ends")) is not None:
            layers |= {f"{way}_end_{axis}": ends[..., k] for k, axis in enumerate("xy")}
    return {name: array for name, array in layers.items() if array.shape == field.forward.shape}


def _axis_attributes(scene: Scene, key: str, name: str) -> dict[str, str]:
    unit = scene.system.unit
    known = {"units": unit} if unit else {}
    if unit == "degrees":
        known = _GEOGRAPHIC[name]
    # CF keeps `axis` for places on the Earth.
    return {"long_name": name} | known | ({"axis": key.upper()} if unit == "degrees" else {})


def to_xarray(field: Field, folder: Path = Path()) -> "xarray.Dataset":
    """The dimensions are always "y" and "x"; `long_name` gives the variable on each."""
    import xarray

    arrays = {
        name: (("y", "x"), array, _attributes(name, field.scene.integrand == "ftle"))
        for name, array in _exported(field).items()
    }
    axes = zip("xy", field.scene.slice.axes, strict=True)
    coordinates = {
        key: xarray.Variable(
            key, getattr(field, key), _axis_attributes(field.scene, key, name), {"_FillValue": None}
        )
        for key, name in axes
    }
    source = f"ldcore {metadata.version('ldcore')}"
    about = {"Conventions": _CONVENTIONS, "title": "Lagrangian descriptors", "source": source}
    return xarray.Dataset(
        arrays,
        coordinates,
        about | {"history": f"Computed by {source}"} | _provenance(field, folder),
    )


def write_netcdf(field: Field, path: Path) -> None:
    with hdf_file(path) as file:
        to_xarray(field, path.parent).to_netcdf(file, engine="h5netcdf")


def write_stack(fields: Iterable[Field], key: str, values: Sequence[float], path: Path) -> None:
    """A NetCDF file with one more dimension, `key`, written a field at a time."""
    import h5netcdf

    with hdf_file(path) as file, h5netcdf.File(file, "w") as stack:
        for index, field in enumerate(fields):
            layer = to_xarray(field, path.parent)
            if index == 0:
                # A parameter may be called x or total.
                name = f"{key}_value" if key in layer.variables else key
                stack.attrs.update(layer.attrs, swept=key)
                stack.dimensions = {name: len(values), **layer.sizes}
                stack.create_variable(name, (name,), data=np.array(values))
                stack[name].attrs["long_name"] = key
                if key == "t0" and (data := field.scene.system.data) and data.extent.origin:
                    since = f"days since {data.extent.origin}"
                    stack[name].attrs.update(units=since, calendar=data.extent.calendar)
                for axis in "xy":
                    stack.create_variable(axis, (axis,), data=layer[axis].data)
                for array in layer.data_vars:
                    stack.create_variable(array, (name, "y", "x"), layer[array].dtype)
                for variable in layer.variables:
                    stack[variable].attrs.update(layer[variable].attrs)
            for array in layer.data_vars:
                stack[array][index] = layer[array].data


def write_npz(field: Field, path: Path) -> None:
    arrays: dict[str, Any] = {"x": field.x, "y": field.y, **_exported(field)}
    # In NumPy 2.0, `savez` leaves its archive open when the disk is full.
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in (arrays | _provenance(field, path.parent)).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array)


def write_csv(field: Field, path: Path, sensitivity: float = SENSITIVITY) -> None:
    """Writes one row for each point of each manifold curve."""
    manifolds = extract_manifolds(field, sensitivity)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["kind", "curve", *field.scene.slice.axes, "format_version"])
        for kind, lines in (("stable", manifolds.stable), ("unstable", manifolds.unstable)):
            for number, line in enumerate(lines):
                writer.writerows([kind, number, *point, VERSION] for point in line.tolist())


def read_netcdf(path: Path) -> Field:
    import xarray

    with path.open("rb") as file, xarray.open_dataset(file, engine="h5netcdf") as dataset:
        if "swept" in dataset.attrs:
            raise InputError("This is a sweep, not one field. Open it with xarray.open_dataset.")
        return _field({**dataset.attrs, **dataset.variables}, path)


def read_npz(path: Path) -> Field:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return _field(archive, path)


def scene_text(path: Path) -> str | None:
    """The scene in a NetCDF or NPZ export, read without its arrays. None if it is no export."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if archive.getinfo("scene.npy").file_size > 4 * scene_file.MAX_BYTES_WITH_TABLES:
                raise InputError("This export is damaged: its scene is too large.")
            return str(np.load(archive.open("scene.npy"), allow_pickle=False))
    import h5py

    if not h5py.is_hdf5(path):
        return None
    with h5py.File(path) as file:
        text = file.attrs.get("scene") if "format_version" in file.attrs else None
        return text.decode() if isinstance(text, bytes) else text


def _field(stored: Mapping[Any, Any], path: Path) -> Field:
    scene_file.check_version(int(stored["format_version"]), VERSION)
    scene = scene_file.loads(str(stored["scene"]), Folder(path.parent))
    (nx, ny), arrays = scene.resolution, {name: np.asarray(stored[name]) for name in stored}
    shapes = {"x": (nx,), "y": (ny,)} | dict.fromkeys(DESCRIPTOR_LAYERS, (ny, nx))
    for name, shape in shapes.items():
        if arrays[name].shape != shape:
            raise InputError(
                f"This export is damaged: {name} has the shape {arrays[name].shape}, "
                f"but its scene of {nx} × {ny} points needs {shape}."
            )
        is_status = name.endswith("status")
        if not (
            np.isin(arrays[name], list(Status)).all()
            if is_status
            else arrays[name].dtype.kind == "f"
        ):
            wanted = "statuses" if is_status else "floating-point numbers"
            raise InputError(f"This export is damaged: {name} does not hold {wanted}.")
    for name, axis in zip("xy", scene.grid(), strict=True):
        if not np.allclose(arrays[name], axis, rtol=0, atol=(axis[1] - axis[0]) / 2):
            raise InputError(f"This export is damaged: {name} is not the grid of its scene.")
    layers = {name: array for name, array in arrays.items() if array.shape == (ny, nx)}
    if "fate_names" in arrays:
        layers["fate_names"] = np.array(str(arrays["fate_names"]).splitlines(), str)
    for way in DIRECTIONS:
        names = [f"{way}_end_{axis}" for axis in "xy"]
        if layers.keys() >= set(names):
            layers[f"{way}_ends"] = np.stack([layers.pop(name) for name in names], axis=-1)
    return Field.from_layers(scene, arrays["x"], arrays["y"], layers)
