"""Trajectories, overlays, the film, the 3D view and "Is it real?"."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect


def test_clicks_draw_trajectories_until_they_are_cleared(visit):
    visitor = visit("preset=duffing-damped&resolution=80&overlays=none")
    for view, x, fate in (("forward", 0.8, "at x = 1"), ("edges", -0.8, "at x = -1")):
        visitor.page.mouse.click(*visitor.place(view, x, 0))
        visitor.sees(fate)
    assert visitor.get("markers", "data.x") == pytest.approx([0.8, -0.8], abs=0.02)
    assert visitor.get("lines", "get_length()") == 4
    visitor.press("Clear trajectories")
    visitor.until("lines", "get_length() == 0")


def test_overlays_follow_a_slider(visit):
    visitor = visit("preset=hopf-cycle&resolution=80&overlays=none")
    visitor.press("Overlays and colours")
    visitor.control("Exact curves").check()
    visitor.control("Equilibria").check()
    visitor.sees("Exact limit cycle")
    visitor.control("β").fill("0.25")
    visitor.until("markers", "data.about[0]?.includes('0.25 ± 1i')")
    x, y = (
        np.array(visitor.get("lines", f"data.{c}[0].join()").split(","), float)
        for c in ("xs", "ys")
    )
    np.testing.assert_allclose(np.hypot(x, y)[:-1], 0.5, atol=1e-3)
    visitor.page.mouse.move(*visitor.place("total", 0, 0))
    visitor.sees("Eigenvalues: 0.25 ± 1i")


def test_play_moves_the_attractor_and_comes_back(visit):
    # With this integrand the server draws the film. A browser's own film has no dots.
    visitor = visit("resolution=60&integrand=abs(y)")
    visitor.until("dots", "get_length() > 15000")
    start = visitor.get("dots", "data.x[0]")
    visitor.press("Play")
    visitor.until("dots", f"data.x[0] - {start} && true")
    expect(visitor.control("t_0, exact value")).not_to_have_value("0")
    expect(visitor.button("Play")).to_have_attribute("aria-pressed", "false")
    expect(visitor.control("t_0, exact value")).to_have_value("0")


def test_the_3d_view_loads_only_when_opened(visit):
    visitor = visit("preset=double-well-sigma3-0.25&resolution=80")
    for fate in ("left well", "right well", "ends at the saddle"):
        visitor.sees(fate)
    assert not any("plotly" in url for url in visitor.requests)
    visitor.press("3D")
    visitor.sees("Projection on Σ2")
    plot = visitor.page.get_by_role("img", name="3D view")
    kinds = plot.evaluate("plot => plot.data.map((trace) => trace.type)")
    assert [kinds.count(kind) for kind in ("surface", "isosurface", "scatter3d")] == [2, 1, 6]
    assert plot.locator("canvas").first.is_visible()


def test_sections_are_one_click_apart(visit):
    visitor = visit("preset=double-well-sigma1-0.25&resolution=60")
    visitor.redraws(visitor.press, "Σ3: y, py")
    assert visitor.window() == [[-0.55, 0.55]] * 2
    assert visitor.page.locator(".across").last.inner_text() == "y"
    visitor.type("H_0, exact value", "-1")
    visitor.sees("The lowest energy that works here")


@pytest.mark.parametrize(
    ("preset", "verdict"),
    [("hopf-critical", "Moved: not real"), ("hopf-cycle", "1 of 1 curves stayed")],
)
def test_is_it_real(visit, preset, verdict):
    visitor = visit(f"preset={preset}")
    visitor.press("Is it real?")
    visitor.sees(verdict)


def test_ftle_and_chaos_take_the_place_of_views(visit):
    visitor = visit("preset=linear-saddle&resolution=40")
    visitor.press("Overlays and colours")
    visitor.choose("Show", "The descriptor and FTLE")
    visitor.values("total")
    visitor.until("edges image", "data.values[0][0] > 1.999")
    assert visitor.values("total") == pytest.approx(np.ones((40, 40)), rel=1e-4)
    visitor.redraws(visitor.choose, "Show", "FTLE")
    assert visitor.values("forward") == pytest.approx(np.ones((40, 40)), rel=1e-4)
    visitor = visit("preset=standard-map&resolution=60&tau_f=500&K=0.1&beside=chaos")
    visitor.sees("Regular: ")
    visitor.page.wait_for_function(
        "[...Bokeh.index.all_views()].some(v => v.model.name == 'histogram' && v.bbox.height > 100)"
    )
    visitor.type("K, exact value", "9")
    expect(visitor.page.get_by_text(re.compile(r"Chaotic: (99|100)\."))).to_be_visible()


def test_only_noise_has_its_controls_and_a_map_counts_iterations(visit):
    visitor = visit("preset=noisy-saddle&resolution=40")
    before = visitor.values("total")
    visitor.redraws(visitor.press, "New path")
    assert (visitor.values("total") != before).any()
    visitor.press("Slice and accuracy")
    expect(visitor.control("Seed")).to_have_value("1")
    visitor.choose("Preset", "Hénon’s attractor")
    visitor.sees("τ counts iterations")
    for gone in (visitor.control("Seed"), visitor.control("Tolerance"), visitor.button("New path")):
        expect(gone).to_have_count(0)
    visitor.type("B, exact value", "0")
    visitor.sees("only a forward direction")
