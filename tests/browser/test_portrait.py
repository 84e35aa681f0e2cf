"""The named portrait on the page."""

from playwright.sync_api import expect

SMALL = "preset=duffing-damped&resolution=120&overlays=none"
BRUSSELATOR = "x' = 1 - (b + 1)*x + x^2*y; y' = b*x - x^2*y; b = 3"


def test_a_typed_model_gets_its_window_and_a_portrait_that_follows_the_sliders(visit):
    visitor = visit(SMALL)
    visitor.press("Edit equations")
    visitor.control("Equations").fill(BRUSSELATOR)
    visitor.redraws(visitor.press, "Apply equations")
    visitor.sees("Stable cycle, period 7.157")
    assert visitor.window()[0][0] == visitor.window()[1][0] == 0
    visitor.page.get_by_text("Stable cycle, period 7.157").hover()
    visitor.until("lit lines", "get_length() == 1")
    visitor.redraws(visitor.type, "b, exact value", "1.5")
    expect(visitor.page.get_by_text("Stable cycle")).to_have_count(0)
    visitor.sees("Stable focus at (1, 1.5)")
    visitor.page.mouse.move(0, 0)
    visitor.until("lit lines", "get_length() == 0")


def test_a_small_edit_keeps_the_window_and_fit_frames_the_system(visit):
    visitor = visit(f"{SMALL}&window=5,6,5,6")
    visitor.press("Edit equations")
    visitor.control("Equations").fill("x' = y; y' = 4x - x^3 - 0.3y")
    visitor.redraws(visitor.press, "Apply equations")
    assert visitor.window() == [[5, 6], [5, 6]]
    visitor.redraws(visitor.press, "Fit")
    visitor.sees("Stable focus at (2, 0) and (-2, 0)")


def test_basins_nullclines_relief_and_the_time_view(visit):
    visitor = visit(SMALL.replace("none", "basins,nullclines,relief") + "&points=0.5,0")
    visitor.sees("Basin of the stable focus at (1, 0): 50%")
    visitor.sees("y′ = 0")
    visitor.until("forward tint", "get_length() == 1")
    visitor.press("Time")
    visitor.until("x against time", "inner_height > 150")
    ends = visitor.get("x against time", "renderers[1].data_source.data.x.at(-1)")
    assert abs(ends - 1) < 0.05


def test_fates_and_their_times_stand_beside_the_tubes(visit):
    visitor = visit("preset=ship-capsize&resolution=60")
    visitor.press("Overlays and colours")
    visitor.choose("Show", "Fates and their times")
    for words in ("Port: ", "Starboard: ", "Lyapunov orbit, period 3.188"):
        visitor.sees(words)
