"""Opens one file as an xarray Dataset, without reading its arrays."""

import contextlib
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..runtime.budget import Cancelled, checkpoint

if TYPE_CHECKING:
    from xarray import Dataset

NETCDF3, HDF5 = (b"CDF\x01", b"CDF\x02"), b"\x89HDF"
_LDDS = ("sample_time", "sample_coords", "vector_field_data")
_MOST_UPLOADED_NUMBERS, _MOST_UPLOADED_RECORDS = 4_000_000, 100_000


@contextlib.contextmanager
def opened(origin: "Path | Dataset") -> Iterator["Dataset"]:
    """Whatever goes wrong in reading inside the block is named as damage to the file."""
    import xarray

    if not isinstance(origin, Path):
        yield xarray.decode_cf(origin, decode_times=False, decode_timedelta=False)
        return
    try:
        with _open(origin) as dataset:
            yield _from_ldds(dataset) if set(_LDDS) <= set(dataset.variables) else dataset
    except (InputError, Cancelled, MemoryError):
        raise
    except PermissionError:
        raise InputError(f"There is no permission to read {origin.name}.") from None
    except Exception as error:  # each format's library has errors of its own
        raise InputError(
            f"{origin.name} is truncated or damaged, and cannot be read. Download it again."
        ) from error


def _open(path: Path) -> "Dataset":
    import xarray

    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "cache": False}
    # CF allows several fill values, and xarray warns of what it does with them at every opening.
    warnings.filterwarnings("ignore", ".*(_FillValue|fill values)", xarray.SerializationWarning)
    if path.is_dir():
        if "zarr" not in xarray.backends.list_engines():
            raise InputError("Zarr needs the zarr package. Install ldcore with its zarr extra.")
        return xarray.open_dataset(path, engine="zarr", consolidated=False, **options)
    with path.open("rb") as file:
        start = (beginning := file.read(4000))[:4]
    if start in NETCDF3:
        # SciPy warns at closing while xarray still holds views of the file, which is harmless.
        warnings.filterwarnings("ignore", "Cannot close a netcdf_file", RuntimeWarning)
        return xarray.open_dataset(path, engine="scipy", **options)
    if start == HDF5:
        return xarray.open_dataset(path, engine="h5netcdf", phony_dims="sort", **options)
    if start.startswith(b"CDF\x05"):
        raise InputError(f"{path.name} is in the CDF-5 format. Convert it with nccopy -k nc4.")
    if re.search(rb"^(?:[ \t,;]*[-+]?[\d.]+(?:[eE][-+]?\d+)?(?=[\s,;])){3}", beginning, re.M):
        raise InputError(
            f"{path.name} is a table in text, and velocities are read only from NetCDF, HDF5 or "
            "Zarr. Convert it, for example with pandas and xarray."
        )
    raise InputError(
        f"{path.name} is not NetCDF, HDF5 or Zarr. "
        + ("Convert GRIB to NetCDF." if start == b"GRIB" else "Its download may have failed.")
    )


def _from_ldds(dataset: "Dataset") -> "Dataset":
    """Reads ldds's layout, whose vectors have the shape (t, y·x, 2) and no unit."""
    import xarray

    times, (x, y) = dataset["sample_time"].values.ravel(), dataset["sample_coords"].values
    vectors = dataset["vector_field_data"].values.reshape(len(times), len(y), len(x), 2)
    arrays = {name: (("time", "y", "x"), vectors[..., k]) for k, name in enumerate("uv")}
    return xarray.Dataset(arrays, {"time": times, "y": y, "x": x})


def check_upload(path: Path) -> None:
    """Refuses a file that draws on other files, or whose records unpack to a vast size."""
    import h5py

    from .coordinates import record_shape

    too_large = InputError(f"{path.name} has too large a grid for an upload. Cut a region.")
    if h5py.is_hdf5(path):
        _check_hdf5(path, too_large)
    with opened(path) as dataset:
        for name in dataset.data_vars:
            checkpoint()
            records, sizes = record_shape(dataset, str(name))
            if math.prod(sorted(sizes)[-2:]) > _MOST_UPLOADED_NUMBERS:
                raise too_large
            if records > _MOST_UPLOADED_RECORDS:
                raise InputError(f"{path.name} has too many records for an upload. Cut a period.")


def _check_hdf5(path: Path, too_large: InputError) -> None:
    """What must be known before xarray opens it, and reads its axes."""
    import h5py

    with contextlib.suppress(OSError, KeyError, RuntimeError), h5py.File(path) as file:
        links: dict[str, object] = {}
        file.visititems_links(links.__setitem__)
        for name, link in links.items():
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_array = isinstance(item, h5py.Dataset)
            if item is None or (is_array and (item.is_virtual or item.external)):
                raise InputError(f"{path.name} refers to other files, which an upload may not.")
            if is_array:
                read_whole = item.size if name in _LDDS or item.ndim == 1 else 0
                if max(read_whole or 0, math.prod(item.chunks or ()) / 4) > _MOST_UPLOADED_NUMBERS:
                    raise too_large
        return
    raise InputError(f"{path.name} is truncated or damaged, and cannot be read.")
