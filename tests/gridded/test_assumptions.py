"""What files leave unsaid is read by CF, named in a notice, or asked about."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ldcore
from ldcore import InputError, Scene, Status, System
from ldcore.cli import main
from ldcore.drawing import ViewOptions, draw
from ldcore.gridded import ChoiceError, check_upload

from . import layouts
from .layouts import DAYS, clean, flow, with_time, write

STARTS = [(1.0, 34.0), (-2.0, 36.5), (2.5, 36.0)]


def true_path(start, days=5):
    """The end, and the length in km, by SciPy."""

    def rates(t, state):
        u, v = 86.4 * np.array(flow(t, *state[:2]))
        per_km = 180 / np.pi / 6371
        return [u * per_km / np.cos(np.radians(state[1])), v * per_km, np.hypot(u, v)]

    *end, length = solve_ivp(rates, (0, days), [*start, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    return np.array(end), length


def assert_true_paths(system, project=lambda lon, lat, inverse=False: (lon, lat)):
    scene = Scene(system, tau_f=5, tau_b=0)
    for start in STARTS:
        end, length = true_path(start)
        found = project(*ldcore.trajectory(scene, project(*start)).states[-1], inverse=True)
        assert 111 * np.linalg.norm(found - end) < 0.01 * length
        value = ldcore.descriptor(system, project(*start), 5, 0, integrand="arclength").forward
        assert value == pytest.approx(length, rel=0.01)


def status_at(system, point, t0=0):
    return ldcore.descriptor(system, point, 0.5, 0, t0=t0).forward_status


def with_patch(value, records=slice(None), **attributes):
    dataset = clean()
    for name in "uv":
        dataset[name].values[records, 16:25, 20:29] = value
        dataset[name].attrs = dataset[name].attrs | attributes
    return dataset


@pytest.mark.parametrize("has_mapping", [True, False])
@pytest.mark.parametrize("name", layouts.MAPPINGS)
def test_velocities_on_a_projection_are_turned_and_scaled(name, has_mapping):
    dataset, project = layouts.projected(name, has_mapping)
    assert_true_paths(System.from_data(dataset), project)


@pytest.mark.parametrize("name", ["netcdf3", "nemo", "roms", "roms with blank faces", "wrf"])
def test_each_models_layout_gives_the_true_paths(name, tmp_path):
    assert_true_paths(System.from_data(layouts.FILES[name](tmp_path)))


def test_wrfs_faces_are_placed_by_their_dimensions_if_need_be():
    dataset = layouts.wrf().drop_vars(["XLONG_U", "XLAT_U", "XLONG_V", "XLAT_V"])
    dataset.U.attrs = dataset.V.attrs = {"units": "m s-1"}
    centres = layouts.turned_grid(*np.meshgrid(np.arange(65.0), np.arange(65.0)))
    for name, angles in zip(("XLONG", "XLAT"), centres, strict=True):
        dataset[name] = ("Time", "south_north", "west_east"), [angles] * 7, {"units": "degrees"}
    assert_true_paths(System.from_data(dataset))


def test_a_rotated_pole_is_undone():
    # With the pole at 55° N, 180° E, the grid's origin lies at 35° N, 0° E.
    pole = {"grid_north_pole_latitude": 55.0, "grid_north_pole_longitude": 180.0}
    a, b = np.radians(np.meshgrid(axis := np.linspace(-7, 7, 57), axis))
    x, y, z, tilt = np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), np.sin(b), np.radians(35)
    x, z = x * np.cos(tilt) - z * np.sin(tilt), x * np.sin(tilt) + z * np.cos(tilt)
    velocities = flow(DAYS[:, None, None], np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z)))
    dataset = clean(lat=axis, lon=axis).rename(lon="rlon", lat="rlat")
    dataset.rlon.attrs = dataset.rlat.attrs = {"units": "degrees"}
    dataset["pole"] = (), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    for name, values in zip("uv", velocities, strict=True):
        dataset[name] = dataset[name].copy(data=values).assign_attrs(grid_mapping="pole")
    assert_true_paths(System.from_data(dataset))


@pytest.mark.parametrize("select", [{"depthu": 1}, {"depthv": 1}, {"depthu": 1, "depthv": 1}])
def test_one_choice_serves_nemos_two_depths(select, tmp_path):
    for name, dataset in zip("uv", layouts.nemo(), strict=True):
        deep = dataset.expand_dims({f"depth{name}": [0.5, 10.5]}, 1).copy(deep=True)
        deep[f"{name}o"].values[:, 0] = 0.1
        write(deep, tmp_path / f"{name}.nc")
    system = System.from_data(tmp_path, select=select)
    assert_true_paths(system)
    assert "along the grid" in system.notices[0]


def test_a_roms_subset_need_not_have_cut_its_centres():
    cut = dict.fromkeys(["xi_u", "xi_v", "eta_u", "eta_v"], slice(3, None))
    whole = layouts.roms()
    for name in "uv":
        j, i = np.mgrid[: whole[name].shape[1], : whole[name].shape[2]]
        whole[name].values = layouts.on_faces(name, i + (name == "u") / 2, j + (name == "v") / 2)[2]
    assert_true_paths(System.from_data(whole.isel(cut)))


@pytest.mark.parametrize("hole", [np.nan, -1, 0])
def test_a_hole_in_the_longitudes_is_refused(hole):
    dataset = layouts.curvilinear()
    dataset.nav_lon.values[20:26, 40:46] = hole
    with pytest.raises(InputError, match="longitudes are missing"):
        System.from_data(dataset)


@pytest.mark.parametrize(
    ("attributes", "packing"),
    [
        ({"valid_range": [-5.0, 5.0]}, {}),
        ({"valid_min": -5.0}, {}),
        ({"valid_range": np.int16([-500, 500])}, {"dtype": "i2", "scale_factor": 0.01}),
        ({"valid_range": [-5.0, 5.0]}, {"dtype": "i2", "scale_factor": 0.01}),
    ],
)
def test_values_outside_the_valid_range_are_missing(attributes, packing, tmp_path):
    encoding = {name: packing | {"_FillValue": 32767} for name in "uv"}
    system = System.from_data(
        write(with_patch(-99, **attributes), tmp_path / "a.nc", encoding=encoding)
    )
    assert status_at(system, (0, 35)) == Status.ON_LAND
    assert status_at(system, (3, 33)) == Status.COMPLETED


def test_zeros_are_land_with_a_notice_or_else_still_water():
    system = System.from_data(with_patch(0))
    assert status_at(system, (0, 35)) == Status.ON_LAND and "zeros=water" in system.notices[0]
    water = System.from_data(with_patch(0), select={"zeros": "water"})
    points = np.stack(np.meshgrid(*[np.linspace(-0.5, 0.5, 5)] * 2), axis=-1) + np.array([0, 35])
    assert not status_at(water, points).any() and not water.notices


def test_a_gap_is_not_land():
    system = System.from_data(with_patch(np.nan, [3]))
    assert status_at(system, (0, 35), 3) == Status.IN_A_GAP and "gaps" in system.notices[0]
    assert status_at(system, (0, 35), 0) == Status.COMPLETED


def unnamed():
    dataset = layouts.curvilinear()
    dataset.uo.attrs = dataset.vo.attrs = {"units": "m/s"}
    return dataset


@pytest.mark.parametrize(
    ("dataset", "key", "answer"),
    [(unnamed, "components", "east-north"), (lambda: with_time(DAYS * 24), "time_unit", "hours")],
)
def test_a_guess_that_would_change_the_map_is_left_to_the_user(dataset, key, answer, tmp_path):
    path = write(dataset(), tmp_path / "a.nc")
    with pytest.raises(ChoiceError, match=f"{key}={answer}"):
        System.from_data(path)
    assert_true_paths(system := System.from_data(path, select={key: answer}))
    (scene := Scene.suggest(system, resolution=20)).save(tmp_path / "a.toml")
    assert Scene.load(tmp_path / "a.toml") == scene


def test_a_scene_that_was_saved_without_the_answer_keeps_its_meaning(tmp_path):
    system = System.from_data(
        write(with_time(DAYS), tmp_path / "a.nc"), select={"time_unit": "days"}
    )
    Scene.suggest(system, resolution=20).save(path := tmp_path / "a.toml")
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join(line for line in lines if "select" not in line and "unit" not in line)
    )
    assert Scene.load(path).system == system


def test_records_may_be_a_fraction_of_a_second_apart():
    system = System.from_data(with_time(1.5 * DAYS, units="seconds since 2001-01-01"))
    assert system.data.archive.times * 86400 == pytest.approx(1.5 * DAYS)


@pytest.mark.parametrize("units", ["months", "furlongs", "year as %Y.%f"])
def test_a_unit_of_time_that_has_no_one_length_is_refused(units):
    with pytest.raises(InputError, match="cannot be read"):
        System.from_data(with_time(DAYS, units=units))


def test_metres_are_not_taken_as_degrees():
    dataset = layouts.curvilinear()
    with pytest.raises(InputError, match="no angle"):
        System.from_data(dataset.assign_coords(nav_lat=1000 * dataset.nav_lat))


def test_the_suggested_time_suits_fast_winds_on_a_small_grid():
    fast = clean(lon=np.linspace(0, 1, 9), velocity=lambda t, x, y: (8 + 0 * x, 0 * x))
    field = ldcore.compute(Scene.suggest(System.from_data(fast), resolution=30))
    assert np.isnan(field.forward).mean() < 0.4


def test_the_figure_and_the_command_show_the_notices(tmp_path, capsys):
    path = write(with_patch(0), tmp_path / "a.nc")
    assert main(["compute", str(path), "-o", str(tmp_path / "b.nc"), "--set", "resolution=20"]) == 0
    assert "taken as land" in capsys.readouterr().err
    legend = draw(ldcore.Field.load(tmp_path / "b.nc"), ViewOptions()).keys_for("all")
    assert any("taken as land" in key.label for key in legend)


@pytest.mark.parametrize("content", [b"", b"<html>404</html>"])
def test_a_failed_download_is_said_not_to_be_netcdf(content, tmp_path):
    (tmp_path / "a.nc").write_bytes(content)
    with pytest.raises(InputError, match="not NetCDF"):
        Scene.load(tmp_path / "a.nc")


def test_a_phase_space_export_claims_no_axis_of_the_earth():
    dataset = ldcore.compute(Scene.preset("hopf-cycle").replace(resolution=4)).to_xarray()
    assert "axis" not in dataset.x.attrs | dataset.y.attrs


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_an_uploads_limit_is_on_the_points_of_a_record(engine, tmp_path):
    def zeros(records, side):
        axis = np.linspace(0, 9, side)
        return clean(np.arange(records), axis, axis, lambda t, x, y: [np.int8(0 * x)] * 2)

    check_upload(write(zeros(8760, 2).isel(lon=[0] * 500), tmp_path / "long.nc", engine))
    with pytest.raises(InputError, match="too large a grid"):
        check_upload(write(zeros(1, 2100), tmp_path / "wide.nc", engine))


def test_a_false_origin_is_in_the_unit_of_the_axes():
    dataset, project = layouts.projected("polar stereographic")
    dataset.crs.attrs["false_easting"] = 4000.0
    axes = {"x": dataset.x.values / 1e3 + 4000, "y": dataset.y.values / 1e3}

    def in_km(a, b, inverse=False):
        if inverse:
            return project(1e3 * (a - 4000), 1e3 * b, inverse=True)
        return np.divide(project(a, b), 1e3) + np.array([4000, 0])

    moved = dataset.assign_coords({k: (k, values, {"units": "km"}) for k, values in axes.items()})
    assert_true_paths(System.from_data(moved), in_km)


def test_a_stated_direction_overrides_the_file():
    dataset = layouts.curvilinear()
    for name, standard in (("uo", "x_wind"), ("vo", "y_wind")):
        dataset[name].attrs = {"standard_name": standard, "units": "m/s"}
    assert_true_paths(System.from_data(dataset, select={"components": "east-north"}))
