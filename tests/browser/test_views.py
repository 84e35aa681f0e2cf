"""The four views, the sliders and the helper."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ldcore import Scene, compute
from ldcore.systems import catalogue

from .visitor import MODEL, VIEWS

SMALL = "preset=duffing-damped&resolution=120&tau_b=10"
SCENE = Scene.preset("duffing-damped").replace(resolution=120, tau_b=10)


def assert_shows(visitor, scene):
    for view in VIEWS[:3]:
        true = getattr(compute(scene), view).astype(np.float32)
        np.testing.assert_array_equal(visitor.values(view), true)


def test_a_preset_of_each_kind_draws_four_views(visit):
    """`test_presets.py` checks the others without a browser."""
    visitor = visit("preset=ueda&resolution=20")
    names = "hopf-focus", "double-well-sigma3-0.25", "henon-attractor", "noisy-saddle"
    for preset in map(catalogue.preset, (*names, "sample-currents", "double-gyre")):
        visitor.redraws(visitor.choose, "Preset", preset.title)
        visitor.sees(preset.about[:40].replace("_", ""))
        visitor.sees("400 × 400 points")
        expect(visitor.page.get_by_text("Finding the curves")).to_have_count(0, timeout=60_000)
        # A focus has no manifolds, so its edge view shows just the equilibrium.
        drawn = "markers" if preset.name == "hopf-focus" else "curves"
        visitor.until(drawn, "get_length() > 0")
        *fields, edges = visitor.pixels(*VIEWS)
        for view, pixels in zip(VIEWS, fields, strict=False):
            assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 50, (preset.name, view)
        assert (np.ptp(edges, axis=2) > 40).sum() > 30, preset.name


@pytest.mark.parametrize(("theme", "brightness"), [("default", 255), ("dark", 18)])
def test_all_four_views_fit_a_small_screen(visit, theme, brightness):
    visitor = visit(f"{SMALL}&theme={theme}")
    for view in VIEWS:
        left, top, right, bottom = visitor.box(view)
        assert 0 < left < right - 300 < 1366 - 300 and 0 < top < bottom - 200 < 768 - 250
    assert visitor.page.evaluate("document.documentElement.scrollHeight") <= 768
    assert np.median(visitor.pixels("edges")) == brightness


@pytest.mark.parametrize(("tau", "font"), [(0.02, ""), (2e-5, "monospace")])
def test_no_label_of_a_colour_bar_is_cut_off(visit, tau, font):
    visitor = visit("preset=duffing-damped&resolution=40&p=0.05&tau_b=1&view=forward")
    # Each device has a font of its own.
    visitor.page.locator(".stage").evaluate("(stage, font) => stage.style.fontFamily = font", font)
    visitor.redraws(visitor.type, "τ_f, exact value", str(tau))
    bar = visitor.page.locator(".bar").filter(visible=True)
    expect(bar).to_contain_text(re.compile(r"≥\S{6}"), use_inner_text=True)
    assert bar.evaluate("(bar) => bar.scrollWidth - bar.clientWidth") == 0, bar.inner_text()


def test_a_drag_shows_coarse_pictures_and_ends_on_the_librarys_values(visit):
    """In a browser that cannot compute."""
    visitor = visit(SMALL)
    visitor.page.add_init_script("delete window.Worker")
    visitor.open(SMALL)
    assert_shows(visitor, SCENE)
    first, layout = visitor.get("frame", "tags[0].number"), visitor.box("total")
    slider = visitor.control("δ")
    for delta in np.arange(31, 46) / 100:
        slider.fill(str(delta))
        visitor.page.wait_for_timeout(100)
    visitor.address_has("delta=0.45")
    visitor.redraws(slider.fill, "0.1")
    visitor.address_has("delta=0.1")
    visitor.settle()
    assert visitor.get("frame", "tags[0].number") > first + 4 and visitor.box("total") == layout
    assert_shows(visitor, SCENE.replace(delta=0.1))


def test_a_large_view_is_drawn_at_the_screens_resolution_and_hover_stays_exact(visit):
    visitor = visit("preset=linear-saddle&view=total", size=(1920, 1080))
    left, _, right, _ = visitor.box("total")
    visitor.until("total image", f"data.image[0].shape[1] >= {right - left - 1}")
    field = compute(Scene.preset("linear-saddle"))
    visitor.page.mouse.move(*visitor.place("total", field.x[300], field.y[77]))
    visitor.sees(f"{field.total[77, 300]:.6g}")


def test_a_pan_moves_by_whole_cells_and_keeps_the_old_values(visit):
    visitor = visit(SMALL)
    before, (x, y) = visitor.values("total"), visitor.place("total", 0, 0)
    visitor.page.mouse.move(x, y)
    visitor.page.mouse.down()
    visitor.redraws(visitor.page.mouse.move, x - 60, y)
    visitor.page.mouse.up()
    shift = round((visitor.window()[0][0] + 2) / 4 * 119)
    assert shift > 5
    np.testing.assert_allclose(visitor.values("total")[:, :-shift], before[:, shift:], rtol=1e-5)


def test_a_bad_value_is_named_and_loses_nothing(visit):
    visitor = visit(SMALL)
    for text, cause in (("<b>7", "not '<b>7'"), ("900", "200 at most")):
        visitor.type("τ_f, exact value", text)
        visitor.sees(cause)
        expect(visitor.control("τ_f, exact value")).to_have_value(text)
    assert_shows(visitor, SCENE)


def test_too_much_work_is_refused_and_lost_points_are_counted(visit):
    visitor = visit("preset=duffing-damped&resolution=20&delta=1&tau_b=50")
    visitor.sees("ran out of steps")
    visitor.press("Slice and accuracy")
    visitor.type("Resolution", "1000")
    visitor.sees("this server allows")


def test_the_helper_balances_the_linear_saddle(visit):
    visitor = visit("preset=linear-saddle")
    visitor.press("Balance the times")
    visitor.sees("τb = 4.347")
    visitor.redraws(visitor.press, "Apply")
    expect(visitor.control("τ_b, exact value")).to_have_value("4.34657")
    visitor.control("Keep balanced").check()
    visitor.type("μ, exact value", "1")
    expect(visitor.control("τ_b, exact value")).to_have_value("8")
    visitor.choose("Preset", catalogue.preset("hopf-cycle").title)
    visitor.sees("no saddle")


def test_zoom_is_linked_and_recomputes_and_resets(visit):
    visitor = visit(SMALL)
    visitor.page.mouse.move(*visitor.place("backward", 1, 0.5))
    visitor.redraws(visitor.page.mouse.wheel, 0, -400)
    window = visitor.window("forward")
    assert np.ptp(window[0]) < 3 and all(visitor.window(view) == window for view in VIEWS)
    true = compute(SCENE.replace(window=window)).total
    assert np.median(abs(visitor.values("total") / true - 1)) < 1e-3
    visitor.redraws(visitor.press, "Reset zoom")
    assert visitor.window("edges") == [[-2, 2], [-1.5, 1.5]]
    assert_shows(visitor, SCENE)


def test_hovering_gives_true_values_even_beyond_single_precision(visit):
    visitor = visit("preset=bead&resolution=5&overlays=none")
    field = compute(Scene.preset("bead").replace(resolution=5))
    visitor.page.mouse.move(*visitor.place("edges", field.x[3] + np.ptp(field.x) / 12, field.y[1]))
    for value in (field.forward[1, 3], field.backward[1, 3]):
        visitor.sees(f"{value:.6g}".replace("e+", "e"))
    shown = visitor.page.locator(".tip b").all_inner_texts()[:2]
    assert list(map(float, shown)) == pytest.approx([field.x[3], field.y[1]], abs=1e-3)


def test_the_way_of_drawing_computes_nothing(visit):
    # No other test has this scene, so only a second computation would be "from the cache".
    visitor = visit(f"{SMALL}&tau_f=24.5")
    visitor.finish()
    status = visitor.page.get_by_role("status").first
    expect(status).to_contain_text("120 × 120 points in")
    summary, before = status.inner_text(), visitor.pixels("total")
    visitor.press("Overlays and colours")
    visitor.choose("Colour map", "magma")
    visitor.redraws(visitor.choose, "Edge view", "Sobel")
    marks = visitor.page.evaluate(f"[...new Set({MODEL}('edges image').data.image[0])]")
    assert {0, 1, 2} <= set(marks) and not np.array_equal(visitor.pixels("total"), before)
    visitor.finish()
    expect(status).to_have_text(summary)
