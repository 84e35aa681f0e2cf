"""Another way that CF allows to store a flow changes nothing, or is refused with its cause."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from ldcore import InputError, Scene, System, trajectory

ALONG, EAST = ("x_wind", "y_wind"), ("eastward_wind", "northward_wind")
CONE = {"standard_parallel": [35.0, 35.0], "latitude_of_projection_origin": 50.0}
MAPPINGS = {
    "rotated_latitude_longitude": {
        "grid_north_pole_latitude": 35.0,
        "grid_north_pole_longitude": -150.0,
    },
    "lambert_conformal_conic": CONE | {"longitude_of_central_meridian": 20.0},
    "albers_conical_equal_area": CONE | {"longitude_of_central_meridian": 20.0},
    "polar_stereographic": {
        "latitude_of_projection_origin": 90.0,
        "standard_parallel": 71.0,
        "straight_vertical_longitude_from_pole": -30.0,
    },
}
NOON = [
    "hours since 2021-03-04 12:00:00", "hours since 2021-03-04 12", "hours since 2021-3-4T12Z",
    "hours since 2021-03-04  12:00", "hours since 2021-03-04 06:00:00 -6:00",
    "hours since 2021-03-04T17:30:00+0530", "hours since 2021-03-04 12:00:0.0 UTC",
    "hours since 2021-03-04 14:00:00 +02", "hours since 2021-03-04 12:00:00 0:00",
]  # fmt: skip


def winds(projection, names):
    mapping = {"grid_mapping_name": projection} | MAPPINGS[projection]
    x, y = np.linspace(0.2, 1, 15), np.linspace(-1, -0.3, 12)
    t, j, i = np.meshgrid([0, 1, 2], y, x, indexing="ij")
    about = [{"standard_name": name, "units": "m s-1", "grid_mapping": "crs"} for name in names]
    size, axes = 2e6, [{"standard_name": f"projection_{k}_coordinate", "units": "m"} for k in "xy"]
    if projection.startswith("rotated"):
        size = 20
        axes = [{"standard_name": f"grid_{k}itude", "units": "degrees"} for k in ("long", "lat")]
    dims = ("time", "j", "i")
    return xr.Dataset(
        {
            "u": (dims, 3 + 4 * j + t, about[0]),
            "v": (dims, 9 - 5 * i, about[1]),
            "crs": ((), 0, mapping),
        },
        {
            "time": ("time", [0, 6, 12.0], {"units": NOON[0]}),
            "i": ("i", size * x, axes[0]),
            "j": ("j", size * y, axes[1]),
        },
    )


def with_degrees(data):
    crs = pyproj.CRS.from_cf(data.crs.attrs)
    to_degrees = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True)
    lon, lat = to_degrees.transform(*np.meshgrid(data.i, data.j))
    return data.assign_coords(
        lon=(("j", "i"), lon, {"units": "degrees_east"}),
        lat=(("j", "i"), lat, {"units": "degrees_north"}),
    )


def respelled(data):
    mapping = dict(data.crs.attrs)
    for old in ("longitude_of_central_meridian", "straight_vertical_longitude_from_pole"):
        if old in mapping:
            mapping["longitude_of_projection_origin"] = mapping.pop(old)
    if "standard_parallel" in mapping:
        mapping["standard_parallel"] = np.ravel(mapping["standard_parallel"])[0]
    return data.assign(crs=((), 0, mapping))


def as_text(data):
    if "grid_north_pole_latitude" in data.crs.attrs:
        return data
    return data.assign(crs=((), 0, {"crs_wkt": pyproj.CRS.from_cf(data.crs.attrs).to_wkt()}))


def packed(data, kind):
    data = data.copy()
    for name in "uv":
        numbers, packing = np.round((data[name] + 20) / 5e-4), {}
        if kind == "unsigned":
            packing = {"_Unsigned": "true", "valid_range": np.array([0, -2], "i2")}
        stored = numbers.astype("u2").astype("i2") if packing else numbers.astype(kind)
        data[name] = stored.assign_attrs(
            data[name].attrs | packing, scale_factor=5e-4, add_offset=-20.0
        )
    return data


def motion(system, point):
    scene = Scene(system, t0=0, tau_f=0.05, tau_b=0)
    return trajectory(scene, point).states[-1] - point, scene.date


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    projection=st.sampled_from(sorted(MAPPINGS)),
    names=st.sampled_from([ALONG, EAST]),
    has_degrees=st.booleans(),
    spelling=st.sampled_from([xr.Dataset.copy, respelled, as_text]),
    reversed_dims=st.sets(st.sampled_from(["time", "j", "i"])),
    order=st.permutations(["time", "j", "i"]),
    packing=st.sampled_from([None, "i4", "u2", "unsigned"]),
    since=st.sampled_from(NOON),
    decoding=st.sampled_from([None, {}, {"decode_coords": "all"}, {"mask_and_scale": False}]),
)
def test_the_way_of_storing_changes_nothing(
    projection, names, has_degrees, spelling, reversed_dims, order, packing, since, decoding
):
    plain = System.from_data(data := winds(projection, names))
    data = spelling(with_degrees(data) if has_degrees else data)
    data = data.isel(dict.fromkeys(reversed_dims, slice(None, None, -1))).transpose(*order)
    data = packed(data, packing) if packing else data
    data["time"] = data.time.assign_attrs(units=since)
    if decoding is not None:
        # xarray's own reading of the rarer spellings is not ours to test.
        data = xr.decode_cf(data, decode_times=since == NOON[0], **decoding)
    point = np.array(Scene.suggest(plain, resolution=4).window) @ [0.45, 0.55]
    (due, date), (got, other_date) = motion(plain, point), motion(System.from_data(data), point)
    assert np.hypot(*(got - due)) < 1e-3 * np.hypot(*due)
    assert "12:00" in date and other_date == date


def test_an_unwritten_cell_has_no_value():
    data = packed(winds("polar_stereographic", ALONG), "i4")
    data["u"] = data.u.where(data.i < 1e6, 1 - 2**31).assign_attrs(scale_factor=1e-7)
    assert not np.nan_to_num(motion(System.from_data(data), (1.6e6, -1.3e6))[0]).any()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda d: d.assign_coords(
                time=d.time.assign_attrs(units="hours since 2021-03-04 noon")
            ),
            "times are in",
        ),
        (lambda d: d.isel(j=0).drop_vars(["i", "j"]).rename(i="elem"), "unstructured mesh"),
        (
            lambda d: d.drop_vars(["i", "j"]).assign(grid=((), 0, {"cf_role": "grid_topology"})),
            "SGRID",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=words):
        System.from_data(change(winds("polar_stereographic", ALONG)))


def test_a_table_in_text_is_not_called_a_failed_download(tmp_path):
    np.savetxt(path := tmp_path / "frame.vec", np.ones((9, 4)), header="x y u v")
    with pytest.raises(InputError, match="table in text"):
        System.from_data(path)
