"""Typing equations, and taking the results away."""

import re
import runpy

import numpy as np
from playwright.sync_api import expect

from ldcore import Field, Scene, System, compute
from ldcore.systems import catalogue

PENDULUM = "x'' = -sin(x) - c*x'  # <img src=x onerror=alert(1)>\nc = 0.3 in [0, 1]"
SMALL = "preset=duffing-damped&resolution=70&tau_f=8&tau_b=8"


def test_a_typed_system_gets_sliders_views_and_a_link(visit):
    visitor = visit(SMALL)
    visitor.press("Edit equations")
    box, before = visitor.control("Equations"), visitor.values("total")
    expect(box).to_have_value(re.compile(r"gamma = 0 in"))
    box.fill("x' = y\ny' = xy")
    visitor.press("Apply equations")
    visitor.sees("Line 2, column 6")
    expect(box).to_have_value("x' = y\ny' = xy")
    assert np.array_equal(visitor.values("total"), before)

    box.fill(PENDULUM)
    visitor.redraws(visitor.press, "Apply equations")
    visitor.redraws(visitor.control("c").fill, "0.5")
    visitor.sees("Stable focus at (0, 0)")
    visitor.address_has("c=0.5")
    visitor.page.reload()
    visitor.settle()
    scene = Scene.suggest(System.parse(PENDULUM), resolution=70).replace(c=0.5)
    np.testing.assert_array_equal(visitor.values("total"), compute(scene).total.astype(np.float32))


def test_typed_text_outlasts_sliders_a_reload_and_another_preset(visit):
    visitor = visit(SMALL)
    visitor.press("Edit equations")
    box = visitor.control("Equations")
    box.fill(PENDULUM)
    visitor.redraws(visitor.control("δ").fill, "0.2")
    visitor.address_has("delta=0.2")
    visitor.page.reload()
    visitor.settle()
    visitor.press("Edit equations")
    expect(box).to_have_value(PENDULUM)
    visitor.redraws(visitor.press, "Apply equations")
    visitor.redraws(visitor.choose, "Preset", catalogue.preset("linear-saddle").title)
    expect(box).to_have_value(System.named("linear-saddle").text)
    visitor.press("Bring back my text")
    expect(box).to_have_value(PENDULUM)


def test_one_button_stops_runaways(visit):
    visitor = visit("preset=duffing-damped&resolution=30&equations=x'=1%2Bx^2%0Ay'=-y")
    visitor.sees("900 of 900 points diverged")
    visitor.redraws(visitor.press, "Set an escape radius")
    assert np.isfinite(visitor.values("total")).all()


def test_refused_text_is_marked_and_a_refused_choice_goes_back(visit):
    visitor = visit(SMALL)
    visitor.press("Slice and accuracy")
    for label, good in (("Tolerance", "1e-5"), ("p, exact value", "0.4")):
        visitor.type(label, "7")
        expect(visitor.control(label)).to_have_attribute("aria-invalid", "true")
        visitor.redraws(visitor.type, label, good)
        expect(visitor.control(label)).to_have_attribute("aria-invalid", "false")
    visitor.choose("Integrand", "Action: Σ p dq/dt")
    visitor.sees("The action needs")
    expect(visitor.control("Integrand")).to_have_value(re.compile("^p-norm"))


def test_downloads_an_upload_and_the_script(visit, tmp_path, monkeypatch):
    visitor = visit(SMALL)
    scene = Scene.preset("duffing-damped").replace(resolution=70, tau_f=8, tau_b=8)
    visitor.press("Save and open")
    for kind in ("Fields (NetCDF)", "Figure (PDF)", "Manifolds (CSV)", "Scene (TOML)"):
        visitor.choose("Format", kind)
        with visitor.page.expect_download() as download:
            visitor.press("Download")
        download.value.save_as(tmp_path / download.value.suggested_filename)
    assert Scene.load(tmp_path / "duffing-damped.toml") == scene
    assert np.array_equal(Field.load(tmp_path / "duffing-damped.nc").total, compute(scene).total)
    assert (tmp_path / "duffing-damped.pdf").read_bytes().startswith(b"%PDF")
    assert "\nstable,0," in (tmp_path / "duffing-damped.csv").read_text()

    def upload(content):
        file = {"name": "a.toml", "mimeType": "text/plain", "buffer": content}
        visitor.upload(file)

    upload(b"preset = 'ueda'\ntau = 3")
    visitor.sees("Did you mean 'tau_")
    upload(b"#" * 2_000_000)
    visitor.sees("too large")
    visitor.redraws(upload, "preset = 'hopf-cycle'\r\nresolution = 30".encode("utf-16"))
    visitor.press("Copy as Python")
    box = visitor.page.get_by_role("textbox", name="Text to copy")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "view.py").write_text(box.input_value(), encoding="utf-8")
    total = runpy.run_path("view.py")["field"].total
    np.testing.assert_array_equal(visitor.values("total"), total.astype(np.float32))
