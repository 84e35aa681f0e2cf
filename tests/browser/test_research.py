"""Tables, orbits from a guess, and a saved map of two parameters."""

import re

import numpy as np
from playwright.sync_api import expect

from ldcore import Scene, compute

from .visitor import Visitor


def test_a_table_is_asked_for_and_stays_out_of_the_link(visit, tmp_path):
    x = np.linspace(98, 102, 30)
    rows = np.c_[x, (x - 100) - (x - 100) ** 3]
    np.savetxt(path := tmp_path / "force.csv", rows, delimiter=",", header="x,F", comments="")
    visitor = visit("preset=duffing-damped&resolution=60")
    visitor.press("Edit equations")
    visitor.page.locator("textarea").first.fill("table F(x); x' = y; y' = F(x) - y")
    visitor.press("Apply equations")
    visitor.sees("This view needs the values of the table F(x)")
    visitor.upload(path, "Open the data…")
    visitor.sees("Saddle at (100, 0)")
    visitor.address_has("table.F=")
    assert "force" not in visitor.page.url
    visitor.page.reload()
    visitor.sees("This view needs the values of the table F(x)")
    visitor.upload(path, "Open the data…")
    visitor.sees("Saddle at (100, 0)")


def test_an_orbit_is_found_near_a_click_and_a_failure_is_told(visit):
    visitor = visit("preset=hopf-cycle&resolution=60&points=0.6,0.1")
    visitor.press("Find the orbit near this")
    visitor.address_has("orbits=0.6,0.1")
    expect(visitor.button("Find the orbit near this")).to_be_hidden()
    visitor.type("β, exact value", "-0.3")
    visitor.sees("No periodic orbit was found near (0.6, 0.1)")


def test_a_saved_map_moves_both_parameters(browser, tmp_path):
    field = compute(Scene.preset("budworm").replace(resolution=60))
    field.save(path := tmp_path / "map.html", view="bifurcations", against="r")
    visitor = Visitor(browser, path.as_uri())
    visitor.page.goto(path.as_uri())
    visitor.sees("CP: cusp at k = 5.1962")
    visitor.page.locator(".box:has-text('drag the blue point') canvas").click(force=True)
    expect(visitor.control("k, exact value")).to_have_value(re.compile(r"^20\.[3-7]"))
    expect(visitor.control("r, exact value")).to_have_value(re.compile(r"^0\.(39|4)"))
    visitor.page.keyboard.press("Shift+ArrowLeft")
    expect(visitor.control("k, exact value")).to_have_value(re.compile(r"^16\.[4-8]"))
    visitor.sees("CP: cusp at k = 5.1962")
    assert not visitor.errors
    visitor.context.close()
