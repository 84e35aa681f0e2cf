"""One flow on the sphere, written in the ways that providers write theirs."""

import numpy as np
import pyproj
import xarray

EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}
DAYS, LAT, LON = np.arange(7.0), np.linspace(30, 40, 41), np.linspace(-6, 6, 49)


def flow(t, lon, lat):
    """In m/s, and linear in time, so that any records give the same."""
    x, y = lon * np.pi / 5, (lat - 35) * np.pi / 5
    return -0.4 * np.sin(x) * np.cos(y) + 0.02 * t, 0.3 * np.cos(x) * np.sin(y) + 0 * t


def clean(days=DAYS, lat=LAT, lon=LON, velocity=flow):
    t, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    (u, v), dims = velocity(t, x, y), ("time", "lat", "lon")
    axes = {
        "time": ("time", np.array(days, float), {"units": "days since 2001-02-26"}),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    return xarray.Dataset({"u": (dims, u, EAST), "v": (dims, v, NORTH)}, axes)


def write(dataset, path, engine="h5netcdf", **options):
    dataset.to_netcdf(path, engine=engine, **options)
    return path


def in_units(factor, units):
    dataset = clean()
    for name in "uv":
        dataset[name] = (dataset[name] * factor).assign_attrs(units=units)
    return dataset


def with_time(values, **attributes):
    return clean().assign_coords(time=("time", values, attributes))


def bare():
    """No standard names, and Unit for units."""
    dataset = clean().rename(u="eastward_current", v="northward_current")
    for array in dataset.variables.values():
        array.attrs = {"Unit": array.attrs["units"].split("_")[0]}
    return dataset


def from_0_to_360():
    dataset = clean()
    return dataset.assign_coords(lon=dataset.lon.copy(data=LON % 360)).sortby("lon")


def staggered():
    u, v = clean(lon=LON + 0.125).u, clean(lat=LAT + 0.125).v
    return xarray.Dataset({"u": u.rename(lon="lon_u"), "v": v.rename(lat="lat_v")})


def turned_grid(i, j):
    angle = 0.5 + 0.002 * i
    x, y = 0.25 * (i - 32), 0.25 * (j - 32)
    return (x * np.cos(angle) - y * np.sin(angle)) * 1.2, 35 + x * np.sin(angle) + y * np.cos(angle)


def roms(has_angle=True, land=None):
    """Staggered, turned and bent. Where `land(lon, lat)` holds, the file has a false velocity."""
    arrays, (j, i) = {}, np.mgrid[:65, :65].astype(float)
    dry = land(*turned_grid(i, j)) if land else np.zeros(i.shape, bool)
    faces = {
        "rho": (i, j, dry),
        "u": (i[:, 1:] - 0.5, j[:, 1:], dry[:, 1:] | dry[:, :-1]),
        "v": (i[1:], j[1:] - 0.5, dry[1:] | dry[:-1]),
    }
    for kind, (a, b, is_dry) in faces.items():
        dims, (lon, lat) = (f"eta_{kind}", f"xi_{kind}"), turned_grid(a, b)
        arrays[f"lon_{kind}"] = dims, lon, {"units": "degree_east"}
        arrays[f"lat_{kind}"] = dims, lat, {"units": "degree_north"}
        arrays[f"mask_{kind}"] = dims, 1.0 - is_dry
        on = turned_grid(a + 1e-4, b)
        angle = np.arctan2(on[1] - lat, (on[0] - lon) * np.cos(np.radians(lat)))
        east, north = flow(DAYS[:, None, None], lon, lat)
        along = (east + 1j * north) * np.exp(-1j * angle)
        if kind == "rho":
            arrays |= {"angle": (dims, angle)} if has_angle else {}
        else:
            values = np.where(is_dry, 0.341, along.real if kind == "u" else along.imag)
            attributes = {"units": "meter second-1", "coordinates": f"lon_{kind} lat_{kind}"}
            arrays[kind] = ("ocean_time", *dims), values, attributes
    time = "ocean_time", DAYS * 86400, {"units": "seconds since 2001-02-26"}
    return xarray.Dataset(arrays, {"ocean_time": time})


def curvilinear():
    lon, lat = turned_grid(*np.meshgrid(np.arange(65.0), np.arange(65.0)))
    (u, v), dims = flow(DAYS[:, None, None], lon, lat), ("time", "y", "x")
    places = {"nav_lon": (dims[1:], lon), "nav_lat": (dims[1:], lat), "time": clean().time}
    return xarray.Dataset({"uo": (dims, u, EAST), "vo": (dims, v, NORTH)}, places)


def roms_with_blank_faces():
    """As ncks cuts it, to the same indices on every grid."""
    dataset = roms().isel(dict.fromkeys(["xi_rho", "xi_v", "eta_rho", "eta_u"], slice(-1)))
    return dataset.assign({key: 0 * dataset[key] for key in ("lon_u", "lat_u", "lon_v", "lat_v")})


def on_faces(name, a, b):
    """The longitudes, the latitudes and one component, at these indices of the turned grid."""
    (lon, lat), on = turned_grid(a, b), turned_grid(a + 1e-4, b)
    angle = np.arctan2(on[1] - lat, (on[0] - lon) * np.cos(np.radians(lat)))
    east, north = flow(DAYS[:, None, None], lon, lat)
    # The second axis of this grid is not quite at right angles to the first.
    up = turned_grid(a, b + 1e-4)
    other = np.arctan2(up[1] - lat, (up[0] - lon) * np.cos(np.radians(lat)))
    if name == "v":
        return lon, lat, (north * np.cos(angle) - east * np.sin(angle)) / np.sin(other - angle)
    return lon, lat, (east * np.sin(other) - north * np.cos(other)) / np.sin(other - angle)


def nemo():
    """A file each for u and v, with their own depths and the longitudes of their faces."""
    (j, i), files = np.mgrid[:65, :65].astype(float), []
    for name, a, b in (("u", i + 0.5, j), ("v", i, j + 0.5)):
        lon, lat, values = on_faces(name, a, b)
        places = {
            "nav_lon": (("y", "x"), lon, {"units": "degrees_east"}),
            "nav_lat": (("y", "x"), lat, {"units": "degrees_north"}),
            "time_counter": ("time_counter", DAYS * 86400, {"units": "seconds since 2001-02-26"}),
        }
        array = ("time_counter", "y", "x"), values, {"units": "m/s"}
        files.append(xarray.Dataset({f"{name}o": array}, places))
    return files


def wrf():
    """Its coordinates are repeated in every record, and its dates are text."""
    arrays = {}
    for name, dims, extra in (
        ("U", ("south_north", "west_east_stag"), (0, 1)),
        ("V", ("south_north_stag", "west_east"), (1, 0)),
    ):
        j, i = np.mgrid[: 65 + extra[0], : 65 + extra[1]] - np.reshape(extra, (2, 1, 1)) / 2
        lon, lat, values = on_faces(name.lower(), i, j)
        for key, angles, units in (("XLONG", lon, "degree_east"), ("XLAT", lat, "degree_north")):
            repeated = np.broadcast_to(angles, values.shape)
            arrays[f"{key}_{name}"] = ("Time", *dims), repeated, {"units": units}
        about = {"units": "m s-1", "coordinates": f"XLONG_{name} XLAT_{name}"}
        arrays[name] = ("Time", *dims), values, about
    dates = np.datetime64("2001-02-26") + DAYS.astype("m8[D]")
    arrays["Times"] = "Time", np.array([f"{date}_00:00:00" for date in dates], "S19")
    return xarray.Dataset(arrays)


SPHERE = {"earth_radius": 6371000.0, "false_easting": 0.0, "false_northing": 0.0}
MAPPINGS = {
    "polar stereographic": {
        "grid_mapping_name": "polar_stereographic",
        "straight_vertical_longitude_from_pole": 40.0,
        "latitude_of_projection_origin": 90.0,
        "standard_parallel": 70.0,
    },
    "mercator": {
        "grid_mapping_name": "mercator",
        "longitude_of_projection_origin": 0.0,
        "standard_parallel": 0.0,
    },
    "equal area": {
        "grid_mapping_name": "lambert_azimuthal_equal_area",
        "longitude_of_projection_origin": 50.0,
        "latitude_of_projection_origin": 60.0,
    },
}


def projected(name, has_mapping=True):
    """Eastward and northward velocities on a projection, and that projection."""
    project = pyproj.Proj(pyproj.CRS.from_cf(MAPPINGS[name] | SPHERE))
    x, y = (middle + np.linspace(-9e5, 9e5, 91) for middle in project(0, 35))
    lon, lat = project(*np.meshgrid(x, y), inverse=True)
    (u, v), dims = flow(DAYS[:, None, None], lon, lat), ("time", "y", "x")
    places = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"}), "time": clean().time}
    named = {"grid_mapping": "crs"} if has_mapping else {}
    arrays = {"u": (dims, u, EAST | named), "v": (dims, v, NORTH | named)}
    if has_mapping:
        arrays["crs"] = (), 0, MAPPINGS[name] | SPHERE
    else:
        places["lon"] = dims[1:], np.float32(lon), {"units": "degrees_east"}
        places["lat"] = dims[1:], np.float32(lat), {"units": "degrees_north"}
    return xarray.Dataset(arrays, places), project


def in_radians():
    dataset = clean()
    return dataset.assign_coords(
        {
            key: (key, np.radians(dataset[key].values), {"units": "radians"})
            for key in ("lon", "lat")
        }
    )


def _uneven(axis):
    return axis + 0.08 * np.random.default_rng(1).uniform(-1, 1, len(axis))


def _a_file_a_day(folder, scalar=False):
    for k in range(len(DAYS)):
        write(clean().isel(time=k if scalar else [k]), folder / f"day{9 - k}.nc", "scipy")
    return folder if scalar else str(folder / "day*.nc")


def _zarr(folder):
    clean().to_zarr(folder / "a.zarr", consolidated=False)
    return folder / "a.zarr"


_PACKED = {name: {"dtype": "int16", "scale_factor": 2e-5, "_FillValue": -32767} for name in "uv"}
# Each takes a folder, and gives what `System.from_data` takes.
FILES = {
    "netcdf3": lambda folder: write(clean(), folder / "a [1].nc", "scipy"),
    "zarr": _zarr,
    "a file a day": _a_file_a_day,
    "scalar times": lambda folder: _a_file_a_day(folder, scalar=True),
    "two files": lambda folder: [write(clean()[[k]], folder / f"{k}.nc") for k in "vu"],
    "nemo": lambda folder: [write(one, folder / f"{k}.nc") for k, one in enumerate(nemo())],
    "packed": lambda folder: write(clean(), folder / "a.nc", encoding=_PACKED),
    "a decoded Dataset": lambda folder: xarray.decode_cf(clean()),
    "a Dataset of cftime": lambda folder: xarray.decode_cf(
        with_time(DAYS, units="days since 2001-02-26", calendar="noleap")
    ),
}
DATASETS = {
    "cm/s": lambda: in_units(100, "cm/s"),
    "knots": lambda: in_units(3600 / 1852, "knots"),
    "km per hour": lambda: in_units(3.6, "km h**-1"),
    "transposed": lambda: clean().transpose("lon", "time", "lat"),
    "descending": lambda: clean().isel(
        dict.fromkeys(("lat", "lon", "time"), slice(None, None, -1))
    ),
    "uneven axes": lambda: clean(lat=_uneven(LAT), lon=_uneven(LON)),
    "uneven times": lambda: clean(days=[0, 0.4, 1.5, 2, 3.7, 4, 6]),
    "0 to 360": from_0_to_360,
    "360 days": lambda: with_time(24 * DAYS, units="hours since 1-2-26", calendar="360_day"),
    "one depth": lambda: clean().expand_dims(depth=[0.5]),
    "no standard names": bare,
    "staggered": staggered,
    "curvilinear": curvilinear,
    "roms": roms,
    "roms with blank faces": roms_with_blank_faces,
    "wrf": wrf,
    "radians": in_radians,
    "milliseconds": lambda: with_time(DAYS * 864e5, units="milliseconds since 2001-02-26"),
    "dates as numbers": lambda: with_time(
        20010000.0 + np.array([226, 227, 228, 301, 302, 303, 304]), units="day as %Y%m%d.%f"
    ),
}
FILES |= {
    name: lambda folder, make=make: write(make(), folder / "a.nc")
    for name, make in DATASETS.items()
}
