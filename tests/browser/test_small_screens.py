"""Real touches on phones, both ways up, and in narrow and low frames."""

import pytest
from playwright.sync_api import expect

LINK = "preset=duffing-attractor&resolution=40&edges=sobel&overlays=none"
RIGHT_ENDS = "(nodes) => nodes.map((node) => node.getBoundingClientRect().right)"


@pytest.mark.parametrize(
    ("size", "more"),
    [
        ((390, 664), ""),
        ((750, 340), "&lesson=paper"),
        ((667, 320), "&lesson=paper"),
        ((390, 400), "&mode=embed"),
        ((900, 260), "&mode=embed"),
    ],
)
def test_each_slider_can_be_touched_and_moves_alone(visit, size, more):
    visitor = visit(LINK + more, size=size, is_mobile=True, has_touch=True)
    expect(visitor.page.locator(".dock input[type=range]")).to_have_count(9)
    for label, untouched in (("δ", "γ"), ("t_0", "p")):
        before = visitor.control(untouched).input_value()
        (slider := visitor.control(label)).scroll_into_view_if_needed()
        box, (low, high) = slider.bounding_box(), slider.evaluate("(s) => [+s.min, +s.max]")
        assert box["width"] >= 100 and box["height"] >= 28
        visitor.page.touchscreen.tap(box["x"] + 0.75 * box["width"], box["y"] + box["height"] / 2)
        assert 0.7 < (float(slider.input_value()) - low) / (high - low) < 0.85
        assert visitor.control(untouched).input_value() == before


def test_the_3d_view_has_room_for_the_labels_of_its_bar(visit):
    # The second visit draws only once, since the figure is known by then.
    for _ in range(2):
        link = "preset=double-well-sigma1-0.25&resolution=40&view=3d"
        visitor = visit(link, size=(390, 800), is_mobile=True, has_touch=True)
        visitor.finish()
        (plot := visitor.page.get_by_role("img", name="3D view")).wait_for()
        ends = plot.locator(".colorbar text").evaluate_all(RIGHT_ENDS)
        assert max(ends) <= plot.evaluate_all(RIGHT_ENDS)[0]


def test_the_3d_view_survives_a_moment_without_room(visit):
    """A phone's page may first be laid out with the sidebar open."""
    visitor = visit("preset=double-well-sigma1-0.25&resolution=40&view=3d", size=(390, 800))
    (plot := visitor.page.get_by_role("img", name="3D view")).wait_for()
    visitor.page.set_viewport_size({"width": 86, "height": 800})
    visitor.page.wait_for_function("(plot) => plot.layout.width < 300", arg=plot.element_handle())
    visitor.page.set_viewport_size({"width": 390, "height": 800})
    visitor.page.wait_for_function("(plot) => plot.layout.width > 300", arg=plot.element_handle())
    assert visitor.errors == []


def test_a_slider_keeps_the_focus_from_slide_to_slide(visit):
    visitor = visit("lesson=hopf")
    visitor.page.locator("input[type=range]").first.focus()
    for _ in range(2):
        visitor.redraws(visitor.page.keyboard.press, "PageDown")
        expect(visitor.page.locator("input[type=range]:focus")).to_have_count(1)


def test_undo_and_is_it_real_end_a_film(visit):
    visitor = visit(f"{LINK}&edges=curves&tau_f=4&tau_b=4")
    visitor.redraws(visitor.type, "δ, exact value", "0.4")
    for action, outcome in (("Undo", "0.3"), ("Is it real?", "0.3")):
        visitor.until_player("live.isReady()")
        visitor.press("Play")
        expect(visitor.control("t_0, exact value")).not_to_have_value("0")
        visitor.press(action)
        expect(visitor.button("Play")).to_have_attribute("aria-pressed", "false")
        expect(visitor.control("δ, exact value")).to_have_value(outcome)
    visitor.sees("curves stayed")
