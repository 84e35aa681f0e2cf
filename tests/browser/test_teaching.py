"""Undo, presenting, lessons, phones and the keyboard."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ldcore import Scene, compute
from ldcore.files import lessons
from ldcore.systems import catalogue

from ..processes import wait_until
from .test_classroom import DRAWERS

SMALL = "preset=duffing-damped&resolution=60"
PHONE = {"has_touch": True, "is_mobile": True}
HOSTILE = "<img src=x onerror=alert(1)> ![](http://localhost:9/a.png) $$\\href{x}{y}$$ <b>b</b>"


def drag(visitor, label, shares):
    box = visitor.control(label).bounding_box()
    places = [(box["x"] + share * box["width"], box["y"] + box["height"] / 2) for share in shares]
    visitor.page.mouse.move(*places[0])
    visitor.page.mouse.down()
    for place in places[1:]:
        visitor.page.mouse.move(*place)
        visitor.page.wait_for_timeout(150)
    visitor.page.mouse.up()


def query_is(visitor, query):
    visitor.page.wait_for_function("query => location.search == '?' + query", arg=query)


def test_undo_takes_back_a_drag_a_zoom_a_preset_and_an_edit(visit):
    visitor, steps = visit(SMALL), [SMALL]
    keyboard = visitor.page.keyboard

    def note(mark):
        visitor.address_has(mark)
        visitor.page.wait_for_timeout(1000)
        steps.append(visitor.page.evaluate("location.search.slice(1)"))

    drag(visitor, "δ", [0.3, 0.25, 0.2, 0.1])
    note("delta")
    visitor.page.mouse.move(*visitor.place("total", 0.5, 0.5))
    for _ in range(3):
        visitor.page.mouse.wheel(0, -100)
    note("window")
    visitor.choose("Preset", catalogue.preset("linear-saddle").title)
    note("linear-saddle")
    visitor.press("Edit equations")
    visitor.control("Equations").fill("x' = x; y' = -3y")
    visitor.press("Apply equations")
    note("equations")
    visitor.control("Equations").press("End")
    keyboard.type("1")
    keyboard.press("Control+z")
    expect(visitor.control("Equations")).to_have_value("x' = x; y' = -3y")
    visitor.button("Copy link").focus()
    for query in steps[-2::-1]:
        keyboard.press("Control+z")
        query_is(visitor, query)
    wait_until(lambda: visitor.window() == [[-2, 2], [-1.5, 1.5]])
    keyboard.press("Control+Shift+z")
    query_is(visitor, steps[1])
    visitor.press("Redo")
    query_is(visitor, steps[2])
    visitor.press("Restore")
    query_is(visitor, "preset=duffing-damped")


def test_back_returns_to_the_last_preset(visit):
    visitor = visit(SMALL + "&delta=0.2")
    visitor.redraws(visitor.choose, "Preset", catalogue.preset("linear-saddle").title)
    visitor.address_has("linear-saddle")
    visitor.page.go_back()
    expect(visitor.control("δ, exact value")).to_have_value("0.2")
    visitor.page.go_forward()
    expect(visitor.control("λ, exact value")).to_have_value("1")


def test_a_clicker_only_changes_the_slide_and_an_own_system_is_kept(visit):
    visitor = visit("preset=hopf-focus&mode=present")
    drag(visitor, "β", [0.3, 0.2])
    for _ in range(2):
        visitor.page.keyboard.press("PageDown")
    query_is(visitor, "preset=hopf-cycle&mode=present&view=total")
    visitor.press("Equations")
    expect(visitor.page.locator(".above [role=math]")).to_have_count(2)
    visitor = visit("resolution=40&mode=present&equations=x'=y;y'=-x^3")
    visitor.page.keyboard.press("PageDown")
    visitor.address_has("preset=ueda")
    visitor.page.keyboard.press("PageUp")
    visitor.address_has("equations=x")
    visitor.page.keyboard.press("Escape")
    expect(visitor.button("Present")).to_be_visible()


def test_boxes_take_sums_and_messages_use_the_labels(visit):
    visitor = visit("preset=linear-saddle&resolution=40")
    visitor.type("λ, exact value", "1/4")
    visitor.address_has("lam=0.25")
    for label, message in (("λ", "λ must be a number"), ("τ_f", "τf must be a number")):
        visitor.type(f"{label}, exact value", "lam")
        visitor.sees(f"{message}, not 'lam'")
    visitor.press("Slice and accuracy")
    visitor.redraws(visitor.type, "Window", "-2pi, 2pi, 0, sqrt(2)")
    visitor.page.mouse.move(*visitor.place("total", 1, 1))
    visitor.redraws(visitor.page.mouse.wheel, 0, -400)
    visitor.redraws(visitor.press, "Reset zoom")
    assert np.ravel(visitor.window()) == pytest.approx([-2 * np.pi, 2 * np.pi, 0, 2**0.5])
    visitor.type("Window", "0.5, 0.50000000005, 0.5, 0.50000000005")
    visitor.sees("mostly the solver's errors")
    visitor = visit("resolution=20&equations=x'=p*y;y'=-x;p=2")
    expect(visitor.control("p, exact value")).to_have_value("2")
    expect(visitor.control("power p, exact value")).to_have_value("0.5")


def test_a_circle_is_round_and_nothing_is_cut_off_or_advised_without_cause(visit):
    visitor = visit("preset=hopf-cycle&view=edges", size=(1920, 900))
    left, top, right, bottom = visitor.box("edges")
    assert right - left == pytest.approx(bottom - top, abs=3)
    visitor.sees("400 × 400 points")
    assert "escape" not in visitor.page.get_by_role("status").inner_text()
    visitor = visit("preset=duffing-damped&resolution=20&delta=1&tau_b=50")
    visitor.sees("ran out of steps")
    overflow = "node => node.scrollWidth - node.clientWidth + node.scrollHeight - node.clientHeight"
    assert visitor.page.locator(".footer .all").evaluate(overflow) <= 1
    visitor.redraws(visitor.choose, "Preset", "Double gyre")
    assert visitor.page.locator(".sidebar .math").evaluate(overflow) <= 4


def test_there_is_one_readout_and_it_follows_a_zoom(visit):
    visitor = visit(SMALL + "&overlays=none")
    visitor.page.mouse.click(*visitor.place("total", 0.8, 0.3))
    tip = visitor.page.locator(".tip")
    visitor.sees("ends at")
    before = tip.inner_text()
    visitor.redraws(visitor.button("Zoom in").press, "Enter")
    expect(tip).not_to_have_text(before, use_inner_text=True)
    assert tip.count() == 1 and float(tip.locator("b").first.inner_text()) == pytest.approx(
        0.4, abs=0.02
    )


def test_the_page_opens_what_it_saves_and_checks_the_size(visit, tmp_path):
    visitor = visit(SMALL)
    visitor.press("Save and open")
    for k, kind in enumerate(("nc", "npz", "png", "pdf", "svg", "json")):
        side = 1000 if kind == "nc" else 30
        scene = Scene.preset("linear-saddle").replace(tau_f=0.5 + k, tau_b=0.1, resolution=side)
        compute(scene).save(path := tmp_path / f"a.{kind}", dpi=40, view="total")
        visitor.upload(path)
        visitor.address_has(f"tau_f={0.5 + k}")
    (tmp_path / "a.nc").write_bytes(bytes(70_000_000))
    visitor.upload(tmp_path / "a.nc")
    visitor.sees("too large; this server takes 64 MB")


def test_a_lesson_is_made_saved_reopened_and_presented_by_keyboard(visit, tmp_path):
    visitor = visit("preset=hopf-focus&resolution=50")
    keyboard = visitor.page.keyboard

    def reach(locator):
        expect(locator).to_be_visible()
        for _ in range(150):
            if locator.evaluate("node => node.matches(':focus')"):
                return
            keyboard.press("Tab")
        raise AssertionError("Tab does not reach it")

    def press(name):
        reach(visitor.button(name))
        keyboard.press("Enter")

    def write(label, text):
        reach(visitor.control(label))
        keyboard.press("Control+a")
        keyboard.insert_text(text)
        keyboard.press("Tab")

    press("Lessons")
    press("Add this view")
    write("Slide title", "First <i>")
    write("Note", HOSTILE)
    reach(visitor.page.get_by_role("checkbox", name="p", exact=True))
    keyboard.press("Space")
    reach(visitor.control("Preset"))
    keyboard.press("ArrowDown")
    visitor.address_has("hopf-critical")
    press("Add this view")
    press("Earlier")
    visitor.sees("2. First <i>")
    with visitor.page.expect_download() as download:
        press("Save lesson")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert [slide.note for slide in lessons.loads(path.read_bytes()).slides] == ["", HOSTILE]
    link = visitor.page.evaluate("location.search.slice(1)")

    visitor = visit(SMALL)
    keyboard = visitor.page.keyboard
    press("Lessons")
    with visitor.page.expect_file_chooser() as chooser:
        press("Open a lesson…")
    chooser.value.set_files(path)
    visitor.address_has("hopf-critical")
    press("Present")
    keyboard.press("PageDown")
    visitor.sees(HOSTILE)
    expect(visitor.control("β, exact value")).to_be_visible()
    expect(visitor.control("p, exact value")).to_have_count(0)
    assert visitor.page.locator("main img, .above b, .sidebar b").count() == 0

    student = visit(link + "&mode=embed", size=(390, 700), **PHONE)
    student.button("Next").tap()
    student.sees("First <i>")


def test_a_phone_rotates_both_ways_and_pinches(visit):
    def assert_roomy(visitor):
        def is_roomy():
            left, top, right, bottom = visitor.box("total")
            return bottom - top > 200 and abs(right - left - bottom + top) < 3

        wait_until(is_roomy, 20)

    visitor = visit("preset=hopf-cycle&resolution=60", size=(390, 800), **PHONE)
    visitor.button("All").tap()
    for size in ((800, 390), (390, 800)):
        visitor.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        visitor.button("Total").tap()
        assert_roomy(visitor)
    (x, y), session = visitor.place("total", 0, 0), visitor.context.new_cdp_session(visitor.page)
    for kind, gap in [
        ("touchStart", 20),
        *(("touchMove", gap) for gap in range(25, 90, 8)),
        ("touchEnd", 0),
    ]:
        fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1) if gap]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        visitor.page.wait_for_timeout(30)
    visitor.address_has("window=")
    assert np.ptp(visitor.window()[0]) < 1.9
    assert_roomy(visit("preset=hopf-cycle&resolution=60", size=(800, 390), **PHONE))


@pytest.mark.parametrize("theme", ["default", "dark"])
def test_axe_finds_nothing_serious(visit, theme):
    visitor = visit(f"{SMALL}&theme={theme}&points=0.5,0&lesson=hopf")
    for button in (*DRAWERS, "Present"):
        visitor.press(button)
        visitor.page.wait_for_timeout(500)
        # What is still being computed is dimmed on purpose, and would lack contrast.
        visitor.settle()
        expect(visitor.page.get_by_text("Finding the curves")).to_have_count(0, timeout=60_000)
        expect(visitor.page.locator(".behind, .old")).to_have_count(0, timeout=60_000)
        found = Axe().run(visitor.page).response["violations"]
        serious = [
            (one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] != "minor"
        ]
        assert serious == [], button
