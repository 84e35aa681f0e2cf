"""Velocity data in the page: the sample, a server's folder, and uploads."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ldcore import Scene, System, compute

from ..gridded.layouts import clean, write
from ..gridded.test_files import deep
from ..processes import serving


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("currents")
    (root / "served").mkdir()
    write(deep(), root / "served" / "deep.nc")
    write(clean(), root / "secret.nc")
    return root


def upload(visitor, path):
    if not visitor.button("Open…").count():
        visitor.press("Save and open")
    visitor.upload(path)


def test_the_sample_is_a_map_with_dates_land_and_no_tools_for_equations(visit):
    visitor = visit("preset=sample-currents&resolution=60")
    left, top, right, bottom = visitor.box("total")
    assert (right - left) / (bottom - top) == pytest.approx(1.6 * np.cos(np.radians(37)), rel=0.02)
    visitor.until("total land", "data.image[0].includes(1)")
    expect(visitor.button("Edit equations")).to_have_count(0)
    visitor.sees("Unconfirmed crease, forward")
    visitor.redraws(visitor.type, "Date, exact value", "2020-03-15 06:00")
    true = compute(Scene.preset("sample-currents").replace(resolution=60, t0=14.25)).total
    np.testing.assert_array_equal(visitor.values("total"), true.astype(np.float32))
    visitor.page.mouse.click(*visitor.place("total", -12, -37))
    visitor.sees("on 2020-03-27")
    visitor.press("Play")
    expect(visitor.control("Date, exact value")).not_to_have_value("2020-03-15 06:00")


def test_visitors_pick_from_the_folder_and_reach_nothing_else(visit, folder):
    with serving(f"--data={folder / 'served'}", environment={"LDCORE_UPLOADS": "off"}) as server:
        visitor = visit("preset=linear-saddle&resolution=20", url=server.url)
        visitor.choose("Preset", "deep.nc")
        visitor.sees("This picture is old")
        visitor.redraws(visitor.choose, "Value of depth", "20")
        expect(visitor.page.get_by_text("This picture is old")).to_be_hidden()
        visitor.address_has("data.depth=20")
        visitor.open(visitor.page.url.partition("?")[2])
        scene = Scene.suggest(System.from_data(folder / "served", select={"depth": 20}))
        np.testing.assert_array_equal(visitor.values("total"), compute(scene).total.astype("f"))
        visitor.press("Save and open")
        with visitor.page.expect_download() as download:
            visitor.press("Download")
        text = download.value.path().read_text()
        assert 'files = ["deep.nc"]' in text
        (folder / "scene.toml").write_text(text.replace("deep.nc", "../secret.nc"))
        upload(visitor, folder / "scene.toml")
        visitor.sees("not in this server's folder")
        upload(visitor, folder / "secret.nc")
        visitor.sees("takes no uploads")
        visitor.page.goto(f"{server.url}?data=deep.nc&mode=embed&view=forward&tau_f=0.5")
        visitor.choose("Value of depth", "20")
        visitor.settle()
        expect(visitor.control("τ_f, exact value")).to_have_value("0.5")
        expect(visitor.button("Forward")).to_have_attribute("aria-pressed", "true")
        visitor.open(f"data={folder / 'secret.nc'}&preset=linear-saddle")
        visitor.sees("not in this server's folder")
        visitor.page.close()


def test_an_upload_is_private_to_its_visitor(visit, folder):
    visitor = visit("preset=linear-saddle&resolution=20")
    visitor.redraws(upload, visitor, folder / "secret.nc")
    visitor.sees("Records run from 2001-02-26 to 2001-03-04")
    visitor.address_has("data=uploaded:secret.nc")
    other = visit("preset=linear-saddle&resolution=20")
    other.page.goto(visitor.page.url)
    other.sees("was uploaded, and is private")


def test_a_missing_upload_is_asked_for_and_the_view_returns_whole(visit, folder):
    visitor = visit("preset=linear-saddle&resolution=20")
    visitor.redraws(upload, visitor, folder / "secret.nc")
    visitor.redraws(visitor.type, "τ_f, exact value", "0.75")
    visitor.redraws(visitor.press, "Zoom in")
    visitor.address_has("tau_f=0.75")
    visitor.page.wait_for_timeout(500)
    address, values = visitor.page.url, visitor.values("total")
    visitor.page.reload()
    visitor.sees("This view needs secret.nc")
    visitor.upload(folder / "secret.nc", "Open the data…")
    visitor.settle()
    np.testing.assert_array_equal(visitor.values("total"), values)
    visitor.page.wait_for_function("address => location.href == address", arg=address)


def test_two_files_open_together_and_outlast_another_upload(visit, folder):
    for name in clean().data_vars:
        write(clean()[[name]], folder / f"{name}.nc")
    visitor = visit("preset=linear-saddle&resolution=20")
    visitor.redraws(upload, visitor, [folder / f"{name}.nc" for name in clean().data_vars])
    upload(visitor, folder / "served" / "deep.nc")
    visitor.sees("deep.nc can be read in several ways")
    visitor.press("Undo")
    visitor.redraws(visitor.type, "τ_f, exact value", "0.5")
    assert np.isfinite(visitor.values("total")).any()
