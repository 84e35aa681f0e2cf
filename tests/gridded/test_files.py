"""What is said of awkward and broken data, and how scenes and exports refer to it."""

import datetime
import os
import pickle
import runpy
import shutil

import h5py
import numpy as np
import pytest
import xarray
from PIL import Image

import ldcore
from ldcore import Field, InputError, Scene, System
from ldcore.cli import main
from ldcore.gridded import Folder, check_upload
from ldcore.systems import catalogue

from ..processes import ROOT
from .layouts import DAYS, clean, in_units, with_time, write


def small(path, **options):
    return Scene.suggest(System.from_data(path, **options), resolution=40)


def two_pairs():
    dataset = clean()
    return dataset.assign(
        ua=dataset.u.copy(data=dataset.u * 0), va=dataset.v.copy(data=dataset.v * 0)
    )


def deep():
    depth = xarray.DataArray([1, 0.5, 0.25], {"depth": np.float32([0.494, 1, 20])})
    with xarray.set_options(keep_attrs=True):
        return clean() * depth


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (two_pairs, "u and v; ua and va"),
        (deep, r"depth \(0.494, 1, 20\)"),
        (
            lambda: clean().rename(u="salt", v="heat").drop_attrs(),
            "No pair of velocities.*salt, heat",
        ),
        (lambda: clean()[["u"]], "both files"),
        (lambda: in_units(1, "furlongs"), "'furlongs', which is no speed"),
        (lambda: with_time(DAYS, units="months since 2001-01-01"), "months since"),
        (lambda: clean().isel(lat=[0, 1]), "4 points or more"),
        (lambda: clean().drop_vars(["lon", "lat"]), "neither longitude and latitude"),
        (lambda: clean(np.delete(np.arange(12), 4)), "gap in time.*2001-03-01 and 2001-03-03"),
        (lambda: clean().where(lambda d: d.time != 3), "record of 2001-03-01 holds no values"),
    ],
)
def test_what_cannot_be_used_is_named(dataset, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        ldcore.descriptor(
            System.from_data(write(dataset(), tmp_path / "a.nc")), (0, 35), 3, 1, t0=2
        )


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_file_is_named(engine, share, tmp_path):
    path = write(clean(), tmp_path / "cut.nc", engine)
    os.truncate(path, int(path.stat().st_size * share))
    for read in (System.from_data, Scene.load):
        with pytest.raises(InputError, match=r"cut\.nc is truncated"):
            read(path)


def test_files_that_do_not_belong_together_are_named(tmp_path):
    one, same = (write(clean(), tmp_path / name) for name in ("a.nc", "b.nc"))
    other = write(clean(DAYS + 7, lat=np.arange(5.0)), tmp_path / "c.nc")
    lone = write(clean([9])[["u"]], tmp_path / "d.nc")
    for second, cause in ((same, "same times"), (other, "another grid"), (lone, "v lacks a time")):
        with pytest.raises(InputError, match=cause):
            System.from_data([one, second])


def test_choices_are_taken_by_name_value_or_index():
    def speed(dataset, **options):
        system = System.from_data(dataset, **options)
        return ldcore.descriptor(system, (1, 34), 1e-4, 0, integrand="arclength").forward

    whole = speed(clean())
    assert speed(two_pairs(), u="u") == whole > 0 == speed(two_pairs(), u="ua", v="va")
    for depth, share in ((0, 1), (0.494, 1), (0.49, 1), (1, 0.5), (20, 0.25), (-1, 0.25)):
        assert speed(deep(), select={"depth": depth}) == pytest.approx(share * whole, rel=1e-4)
    for select, cause in (({"depth": 7}, "no value or index 7"), ({"depth": 0, "z": 1}, "'z'")):
        with pytest.raises(InputError, match=cause):
            speed(deep(), select=select)


def test_dates_follow_the_files_calendar():
    scene = Scene(System.from_data(clean()))
    for date in (
        "2001-03-01 12:00",
        datetime.datetime(2001, 3, 1, 12),
        np.datetime64("2001-03-01T12"),
    ):
        assert scene.replace(t0=date).t0 == 3.5
    with pytest.raises(InputError, match="no date of the standard calendar"):
        scene.replace(t0="2001-02-30")
    model = System.from_data(with_time(DAYS, units="days since 2001-02-26", calendar="360_day"))
    assert Scene(model, t0="2001-02-30").t0 == 4 and Scene(model, t0=5).date == "2001-03-01"


def test_lddss_layout_is_read(tmp_path):
    t, y, x = np.meshgrid(np.linspace(-2, 2, 5), *[np.linspace(-2, 2, 9)] * 2, indexing="ij")
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["sample_time"], file["sample_coords"] = t[:, 0, 0], [x[0, 0], y[0, :, 0]]
        file["vector_field_data"] = np.stack([y, x - x**3 + 0.1 * t], -1).reshape(5, -1, 2)
    found = ldcore.descriptor(System.from_data(tmp_path / "a.hdf5"), (0.5, 0.2), 2, 2, t0=2)
    true = ldcore.descriptor(System.parse("x' = y; y' = x - x^3 + 0.1t"), (0.5, 0.2), 2, 2)
    assert found.total == pytest.approx(true.total, rel=1e-4)


def test_a_scene_moves_with_its_data_and_notices_a_change(tmp_path):
    (home := tmp_path / "home").mkdir()
    scene = small(write(deep(), home / "a.nc"), select={"depth": -1})
    scene.save(home / "scene.toml")
    text, field = (home / "scene.toml").read_text(), ldcore.compute(scene)
    assert 'files = ["a.nc"]' in text and 't0 = "2001-03-01"' in text
    assert Scene.load(home / "scene.toml") == scene == pickle.loads(pickle.dumps(scene))
    moved = shutil.copytree(home, tmp_path / "moved")
    np.testing.assert_array_equal(
        ldcore.compute(Scene.load(moved / "scene.toml")).total, field.total
    )
    with h5py.File(home / "a.nc", "r+") as file:
        file["u"][3] *= 2
    for stale in (lambda: ldcore.compute(scene), lambda: Scene.load(home / "scene.toml")):
        with pytest.raises(InputError, match=r"'a\.nc' has changed"):
            stale()
    fresh = ldcore.compute(
        scene.replace(system=System.from_data(home / "a.nc", select={"depth": -1}))
    )
    assert np.nanmax(np.abs(fresh.total / field.total - 1)) > 0.05
    (moved / "a.nc").unlink()
    with pytest.raises(InputError, match=r"'a\.nc' is missing"):
        Scene.load(moved / "scene.toml")


@pytest.mark.parametrize("kind", ["nc", "npz"])
def test_an_export_opens_and_draws_without_the_data(kind, tmp_path):
    path = write(clean().where(lambda d: d.lon < 4), tmp_path / "a.nc")
    field = ldcore.compute(small(path).replace(window=[(-6, 6), (30, 40)]))
    field.save(export := tmp_path / f"out.{kind}")
    assert Scene.load(export) == field.scene
    path.unlink()
    again = Field.load(export)
    np.testing.assert_array_equal(again.total, field.total)
    again.save(tmp_path / "map.png", dpi=40)
    assert again.scene.date == "2001-03-01"
    with pytest.raises(InputError, match="missing"):
        ldcore.compute(again.scene)


def test_a_sealed_folder_reads_nothing_outside_it(tmp_path):
    (inner := tmp_path / "data").mkdir()
    secret, _ = write(clean(), tmp_path / "secret.nc"), write(clean(), inner / "a.nc")
    (inner / "link.nc").symlink_to(secret)
    folder = Folder(inner, is_sealed=True)
    assert folder.open(["a*"], None, None, {}).u == "u"
    for name in (
        "../secret.nc",
        str(secret),
        "link.nc",
        "*.nc",
        "",
        f"file://{secret}",
        "no",
        "\0",
    ):
        with pytest.raises(InputError, match="not in this server's folder"):
            folder.open([name], None, None, {})


def test_an_upload_may_not_refer_to_other_files_or_unpack_to_a_vast_size(tmp_path):
    check_upload(secret := write(clean(), tmp_path / "secret.nc"))
    makers = {
        "other files": lambda file: file.update(u=h5py.ExternalLink(str(secret), "u")),
        "refers to": lambda file: file.create_dataset(
            "u", (9,), "f", external=[(str(secret), 0, 36)]
        ),
        "too large": lambda file: file.create_dataset("u", (9000, 9000), "f", compression="gzip"),
    }
    for cause, make in makers.items():
        with h5py.File(tmp_path / "a.nc", "w") as file:
            make(file)
        with pytest.raises(InputError, match=cause):
            check_upload(tmp_path / "a.nc")


def test_the_command_makes_a_map_and_a_film_by_dates(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(deep(), "a.nc")
    assert main(["compute", "a.nc", "-o", "map.png"]) == 2 and "depth" in capsys.readouterr().err
    given = [
        "a.nc",
        "--select",
        "depth=0",
        "--dpi",
        "30",
        "--set",
        "resolution=30",
        "tau_f=1",
        "tau_b=1",
    ]
    assert main(["compute", "-o", "map.png", *given, "t0=2001-03-02"]) == 0
    assert Scene.load("map.png").t0 == 4
    for name in ("film.gif", "stack.nc"):
        assert (
            main(["sweep", "--over", "t0=2001-02-27T12:00:2001-03-01:4", "-o", name, *given]) == 0
        )
    with Image.open("film.gif") as film, xarray.open_dataset("stack.nc") as stack:
        assert film.n_frames == 4 and stack.t0[1] == np.datetime64("2001-02-28")


def test_the_sample_is_what_its_script_makes():
    made = runpy.run_path(ROOT / "examples" / "make_sample_currents.py")["sample_currents"]()
    with xarray.open_dataset(catalogue.system("sample-currents").data) as shipped:
        np.testing.assert_allclose(shipped.u, made.u, atol=6e-4)
