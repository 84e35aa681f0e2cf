"""Views and lessons as single HTML files, opened with no server."""

import re

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ldcore import Scene, System, compute
from ldcore.cli import main
from ldcore.files import lessons
from ldcore.files.printing import FileNote

from ..processes import wait_until
from .visitor import Visitor

SCENE = Scene.preset("duffing-damped").replace(resolution=120, tau_f=10, tau_b=10)
HOSTILE = '</script><img src=x onerror="document.title=1"> & <!-- β'
LESSON = lessons.Lesson(
    HOSTILE,
    (
        lessons.Slide("preset=linear-saddle&resolution=50", HOSTILE, HOSTILE, ("mu", "tau_b")),
        lessons.Slide("preset=hopf-cycle&resolution=50&view=bifurcations", "Two", "", ("beta",)),
        lessons.Slide("preset=stick-slip&resolution=30", "Fixed"),
        lessons.Slide("preset=double-gyre&resolution=40&overlays=none", "Film", "", ("t0",)),
    ),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    compute(SCENE).save(folder / "view.html", sliders=["delta", "tau_f"])
    (folder / "own.lesson.toml").write_text(lessons.dumps(LESSON), encoding="utf-8")
    assert main(["lessons", str(folder / "own.lesson.toml"), "-o", str(folder / "site")]) == 0
    return folder


@pytest.fixture
def opened(browser, folder):
    visitors = []

    def open_file(name="view.html", **options):
        visitors.append(visitor := Visitor(browser, f"{folder.as_uri()}/{name}", **options))
        visitor.page.goto(visitor.url)
        return visitor

    yield open_file
    for visitor in visitors:
        visitor.context.close()
        assert [u for u in visitor.requests if not u.startswith(("file:", "blob:", "data:"))] == []
        assert visitor.errors == []


def showing(visitor, expression):
    """The page's policy forbids Playwright's own way of waiting."""
    code = f"((showing) => showing && {expression})(window.ldcore?.showing())"
    return wait_until(lambda: visitor.page.evaluate(code), 60)


def canvas(visitor, name):
    return visitor.page.get_by_role("img", name=re.compile(f"^{name}")).locator("canvas")


def point_at(visitor, name, across, down):
    box = canvas(visitor, name).bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def hovered(visitor, across, down):
    visitor.page.mouse.move(*point_at(visitor, "Total", across, down))
    x, y, *_, total = visitor.page.locator(".tip b").all_inner_texts()
    return (float(x), float(y)), float(total.removeprefix("≈"))


def assert_true_value(visitor, scene):
    (x, y), total = hovered(visitor, 0.8, 0.3)
    true = compute(scene.replace(window=((x, x + 1), (y, y + 1)), resolution=2)).total[0, 0]
    assert total == pytest.approx(true, rel=0.03)


def test_a_view_is_exact_then_live_and_keeps_its_address(opened):
    visitor = opened()
    visitor.sees("Stable manifold")
    visitor.sees("The exact picture")
    assert visitor.page.get_by_role("slider").count() == 2
    assert_true_value(visitor, SCENE)
    visitor.control("δ").fill("0.1")
    visitor.sees("the curves are unnamed")
    expect(visitor.page.get_by_text("Stable manifold", exact=True)).to_have_count(0)
    visitor.page.mouse.wheel(0, -250)
    showing(visitor, "showing.picture?.isFinest && showing.picture.window[0][0] > -2")
    assert_true_value(visitor, SCENE.replace(delta=0.1))
    wait_until(lambda: "look.window" in visitor.page.evaluate("location.hash"))
    window = showing(visitor, "showing.window")
    visitor.page.reload()
    np.testing.assert_allclose(showing(visitor, "showing.picture?.window"), window, atol=1e-6)
    expect(visitor.control("δ, exact value")).to_have_value("0.1")
    visitor.type("τ_f, exact value", "-3")
    expect(visitor.control("τ_f, exact value")).to_have_attribute("aria-invalid", "true")
    visitor.press("Reset")
    visitor.sees("The exact picture")
    before = visitor.pixels_of(".stage")
    canvas(visitor, "Edges").locator("..").press("Enter")
    wait_until(lambda: (visitor.pixels_of(".stage") != before).any())
    assert showing(visitor, "showing.tracks.scene.points") == [[0, 0]]


def test_a_lesson_has_its_notes_keys_helper_diagram_and_film(opened):
    visitor = opened("site/index.html")
    visitor.page.get_by_role("link", name=HOSTILE).click()
    visitor.sees(f"1/4  {HOSTILE}")
    assert visitor.page.title() == HOSTILE and visitor.page.locator("img").count() == 0
    showing(visitor, "showing.player !== null")
    visitor.control("Keep balanced").check()
    expect(visitor.control("τ_b, exact value")).to_have_value("4.34657")
    visitor.type("μ, exact value", "2/2")
    expect(visitor.control("τ_b, exact value")).to_have_value("8")
    visitor.page.keyboard.press("PageDown")
    visitor.button("supercritical Hopf point at beta = 0").wait_for()
    showing(visitor, "showing.player !== null")
    visitor.page.mouse.click(*point_at(visitor, "Bifurcations", 0.25, 0.5))
    assert showing(visitor, "showing.picture?.scene.values['param.beta']") < 0
    visitor.press("Next")
    visitor.sees("has no sliders, because its rates jump")
    assert visitor.page.get_by_role("slider").count() == 0
    visitor.press("Next")
    visitor.press("Play")
    showing(visitor, "showing.picture?.scene.values.t0 > 0")
    visitor.sees("The exact picture")


@pytest.mark.parametrize("size", [(390, 800), (750, 340)], ids=["upright", "sideways"])
def test_on_a_phone_the_picture_and_its_sliders_fit(opened, size):
    visitor = opened(size=size, has_touch=True, is_mobile=True, color_scheme="dark")
    showing(visitor, "showing.player !== null")
    boxes = [one.bounding_box() for one in (canvas(visitor, "Total"), visitor.control("δ"))]
    for box in boxes:
        assert box["width"] > 100 and box["x"] + box["width"] <= size[0]
        assert box["y"] + box["height"] <= size[1]
    visitor.page.touchscreen.tap(*point_at(visitor, "Total", 0.6, 0.4))
    showing(visitor, "showing.tracks !== null")
    assert np.median(visitor.pixels_of(".toolbar")) == 18


def test_axe_finds_nothing_serious(opened):
    visitor = opened("site/own.html", bypass_csp=True)
    showing(visitor, "showing.player !== null")
    found = Axe().run(visitor.page).response["violations"]
    assert [(x["id"], x["nodes"][0]["html"]) for x in found if x["impact"] != "minor"] == []


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        ("script-src 'unsafe-inline' 'wasm-unsafe-eval'; worker-src blob:", ""),
        ("script-src 'unsafe-inline'; worker-src blob:", "blocks its WebAssembly or its workers"),
        ("script-src 'unsafe-inline' 'wasm-unsafe-eval'", "blocks its WebAssembly or its workers"),
        ("script-src 'none'", "a script, which is blocked here"),
    ],
)
def test_in_a_frame_of_a_site_with_a_policy_it_works_or_says_why(browser, folder, policy, said):
    page = browser.new_page()
    headers = {
        "Content-Security-Policy": f"default-src 'none'; {policy}",
        "Content-Type": "text/html; charset=latin-1",
    }
    content = (folder / "view.html").read_bytes()
    frame = '<iframe src="view" sandbox="allow-scripts" width="900" height="600"></iframe>'
    page.route("**/view", lambda route: route.fulfill(body=content, headers=headers))
    page.route("**/course", lambda route: route.fulfill(body=frame, content_type="text/html"))
    page.goto("http://localhost/course")
    inner = page.frame_locator("iframe")
    if said:
        expect(inner.get_by_text(said)).to_be_visible()
    else:
        inner.get_by_label("δ", exact=True).fill("0.1")
        expect(inner.get_by_role("status")).to_contain_text("the curves are unnamed")
        wait_until(lambda: page.frames[1].evaluate("Boolean(ldcore.showing().picture)"), 60)
    page.close()


def test_values_that_the_device_cannot_draw_are_not_drawn(opened, folder):
    system = System.parse("x' = y; y' = -x - 10^k*y; k = 0 in [0, 7]")
    compute(Scene(system, tau_b=0, resolution=20)).save(folder / "stiff.html", sliders=["k"])
    visitor = opened("stiff.html#k=7&nope=1")
    visitor.sees("This device cannot draw this")
    visitor.sees("Left out of this address: nope")
    with pytest.warns(FileNote, match="cannot follow"):
        compute(Scene(system.replace(k=7), tau_b=0, resolution=20)).save(folder / "fixed.html")


def test_the_dashboard_saves_a_view_and_a_lesson_and_opens_them_again(visit, tmp_path):
    def downloaded(button):
        with visitor.page.expect_download(timeout=180_000) as download:
            visitor.press(button)
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        return path

    visitor = visit("preset=stick-slip&resolution=30")
    visitor.press("Save and open")
    visitor.choose("Format", "Live page (HTML)")
    view = downloaded("Download")
    visitor.sees("has no sliders, because its rates jump")
    assert Scene.load(view) == Scene.preset("stick-slip").replace(resolution=30)
    lesson = lessons.Lesson("Mine", LESSON.slides[:1])
    visitor.open(f"lesson={lessons.packed(lesson)}")
    visitor.press("Lessons")
    saved = downloaded("Save as a live page")
    visitor.open("preset=hopf-focus&resolution=20")
    visitor.press("Save and open")
    visitor.upload(saved)
    visitor.sees(f"1/1  {HOSTILE}")
