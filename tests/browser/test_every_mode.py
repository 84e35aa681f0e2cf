"""Every mode with every kind of system and view, and a picture that is never stale."""

import random
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ..processes import wait_until
from .visitor import MODEL, VIEWS

KINDS = {
    "flow": "preset=duffing-damped&points=0.5,0",
    "forced": "preset=ueda&tau_f=6&tau_b=6&overlays=none&points=0.5,0",
    "Hamiltonian": "preset=double-well-sigma3-0.25",
    "map": "preset=henon-attractor&points=0,0",
    "noise": "preset=noisy-saddle&points=0.5,0",
    "data": "preset=sample-currents&points=-12,-37",
    "one variable": "equations=x'=x-x^3&window=-2,2,0,1&points=0.5,0.5&overlays=none",
}
PHONE = {"size": (390, 800), "has_touch": True, "is_mobile": True}
MODES = {"explore": {}, "present": {}, "embed": {"size": (800, 600)}, "phone": PHONE}


def assert_painted(pixels, about):
    assert min(pixels.shape[:2]) > 100, about
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 1, about


@pytest.mark.parametrize("mode", MODES)
def test_every_kind_of_system_shows_in_every_view(visit, mode):
    """The views take turns, so that each meets every kind and every mode."""
    keys = "&resolution=60" + ("" if mode == "phone" else f"&mode={mode}")
    visitor = visit(KINDS["flow"] + keys, **MODES[mode])
    for turn, (kind, query) in enumerate(KINDS.items(), start=list(MODES).index(mode)):
        if kind != "flow":
            visitor.open(query + keys)
        expect(visitor.page.get_by_text("Finding the curves")).to_have_count(0, timeout=60_000)
        view = VIEWS[turn % len(VIEWS)]
        visitor.press(view.title())
        others = visitor.page.locator(".box").filter(visible=True)
        expect(others).to_have_count(1)
        expect(others).to_have_attribute("aria-label", re.compile(view.title()))
        wait_until(lambda view=view: visitor.pixels(view)[0].std(axis=(0, 1)).any(), 30)
        assert_painted(*visitor.pixels(view), (kind, view))
        extras = ["Time"] if view == "total" else []
        for name in [*extras, "3D"] if kind == "Hamiltonian" else extras:
            visitor.press(name)
            expect(visitor.page.locator(".extra .main-svg")).to_have_count(3 if name == "3D" else 0)
            expect(visitor.page.locator(".extra canvas").first).to_be_visible()
            wait_until(lambda: visitor.pixels_of(".extra").std(axis=(0, 1)).any(), 30)
            assert_painted(visitor.pixels_of(".extra"), (kind, name))


def test_the_first_screen_is_mostly_pictures(visit):
    visitor = visit("resolution=40")
    boxes = np.array([visitor.box(view) for view in VIEWS])
    assert np.prod(boxes[:, 2:] - boxes[:, :2], axis=1).sum() > 0.44 * 1366 * 768


def test_a_forbidden_slice_is_grey_says_so_and_gives_no_values(visit):
    visitor = visit("preset=double-well-sigma1-0.25&resolution=60")
    assert float(visitor.control("y").get_attribute("max")) < 1
    visitor.redraws(visitor.type, "y, exact value", "1.2")
    for _ in ("as typed", "from its link"):
        visitor.sees("No point in this window has the energy")
        assert np.median(visitor.pixels("forward")) == 0xB4
        visitor.page.mouse.click(*visitor.place("forward", 0.5, 0.1))
        expect(visitor.page.locator(".tip")).to_be_hidden()
        assert visitor.get("lines", "get_length()") == 0
        visitor.address_has("fixed.y=1.2")
        visitor.page.reload()
        visitor.settle()
    visitor.redraws(visitor.type, "y, exact value", "0")
    assert_painted(*visitor.pixels("forward"), "allowed again")


def test_after_random_steps_the_page_is_what_its_link_shows(visit):
    visitor, choose = visit("preset=duffing-damped&resolution=120"), random.Random(1).choice
    mouse = visitor.page.mouse

    def there_and_back():
        x, y = np.mean(np.reshape(visitor.box("total"), (2, 2)), axis=0)
        mouse.move(x, y)
        mouse.down()
        for shift in (40, 80, 40, 1):
            mouse.move(x + shift, y)
        mouse.up()

    def in_and_out():
        for name in ("Zoom in", "Zoom out"):
            visitor.press(name)

    steps = [
        there_and_back,
        in_and_out,
        lambda: visitor.press("Zoom in"),
        lambda: visitor.control("δ").fill(choose(["0.1", "0.2", "0.4"])),
        lambda: visitor.type("τ_f, exact value", choose(["5", "x", "2pi"])),
        lambda: visitor.page.keyboard.press("Control+z"),
    ]
    for _ in range(4):
        for _ in range(5):
            choose(steps)()
        visitor.page.wait_for_timeout(1500)
        visitor.page.wait_for_function(f"!{MODEL}('frame').tags[0].is_old")
        visitor.settle()
        window, values = visitor.window(), visitor.values("total")
        visitor.page.reload()
        visitor.settle()
        assert visitor.window() == window
        np.testing.assert_allclose(visitor.values("total"), values, rtol=1e-4)


def test_own_lessons_outlast_a_reload_even_if_too_long_for_a_link(visit):
    visitor = visit("preset=hopf-focus&resolution=30")
    note = "".join(map(chr, random.Random(0).choices(range(0x4E00, 0x9FFF), k=2900)))
    visitor.press("Lessons")
    visitor.press("Add this view")
    visitor.control("Note").fill(note)
    visitor.sees("too long for a link")
    visitor.press("Add this view")
    visitor.sees("2/2")
    visitor.control("Note").fill("second")
    visitor.page.keyboard.press("PageUp")
    visitor.page.wait_for_timeout(700)
    visitor.page.reload()
    visitor.sees("2/2")
    visitor.press("Lessons")
    visitor.choose("Lesson", "None")
    expect(visitor.button("Next")).to_have_count(0)
    visitor.page.reload()
    visitor.press("Lessons")
    visitor.choose("Lesson", "My lesson")
    expect(visitor.control("Note")).to_have_value(note)
    visitor.press("Next")
    expect(visitor.control("Note")).to_have_value("second")


def test_presenting_keeps_the_view_and_the_keyboards_place(visit):
    visitor = visit("preset=hopf-cycle&resolution=40&view=edges")
    visitor.button("Present").press("Enter")
    expect(visitor.button("Exit")).to_be_focused()
    visitor.page.keyboard.press("Escape")
    expect(visitor.button("Present")).to_be_focused()
    expect(visitor.button("Edges")).to_have_attribute("aria-pressed", "true")
