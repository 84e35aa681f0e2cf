"""Marks on the sliders, the diagram's view, and a parameter as an axis."""

import pytest
from playwright.sync_api import expect

from .visitor import VIEW

LINE = f"{VIEW}('present value')?.model.location"
CUSP = "equations=x'=a%2Bb*x-x^3;y'=-y;a=0 in [-1,1];b=0.75 in [0,3]&window=-2,2,-1,1&resolution=60"


def test_marks_name_their_points_lead_there_and_are_never_stale(visit):
    visitor = visit(CUSP)
    # The folds lie at a = ±2 (b/3)^1.5.
    mark = visitor.button("fold at a = 0.25")
    mark.focus()
    expect(mark.locator("i")).to_be_visible()
    mark.click()
    expect(visitor.control("a, exact value")).to_have_value("0.25")
    expect(mark).to_be_visible()
    visitor.type("b, exact value", "1.08")
    visitor.address_has("b=1.08")
    assert not mark.count()
    expect(visitor.button("fold at a = 0.432")).to_be_visible()


def test_the_diagrams_line_moves_the_slider_and_the_descriptor_can_be_painted_under_it(visit):
    visitor = visit(CUSP)
    visitor.press("Bifurcations")
    visitor.sees("LP: fold at a = -0.25")
    # The plot of the equilibria alone has a title, and is about to be replaced.
    visitor.page.wait_for_function(f"{VIEW}('diagram')?.model.title.text === ''")
    visitor.page.wait_for_function(f"{VIEW}('diagram')?.has_finished()")
    visitor.page.mouse.move(*visitor.place("diagram", 0, 0.5))
    visitor.page.mouse.down()
    visitor.page.mouse.move(*visitor.place("diagram", 0.6, 0.5), steps=5)
    visitor.page.mouse.up()
    visitor.page.wait_for_function(f"{LINE} > 0.58")
    visitor.sees("Stable node at (1.1")
    assert float(visitor.control("a, exact value").input_value()) == pytest.approx(0.6, abs=0.02)
    visitor.press("Undo")
    visitor.page.wait_for_function(f"{LINE} == 0")
    # The same plot comes back, and the buttons keep their places.
    visitor.press("All")
    visitor.page.wait_for_function(f"!{VIEW}('diagram')")
    visitor.press("Bifurcations")
    visitor.page.wait_for_function(f"{VIEW}('diagram')?.has_finished()")
    visitor.page.mouse.click(*visitor.place("diagram", -0.6, 0.5))
    visitor.page.wait_for_function(f"{LINE} < -0.58")
    visitor.press("Undo")
    visitor.choose("Parameter", "b")
    visitor.address_has("over=b")
    visitor.page.reload()
    visitor.sees("Stable equilibria")
    visitor.choose("Parameter", "a")
    visitor.sees("LP: fold at a = -0.25")
    visitor.redraws(visitor.press, "Paint it")
    visitor.address_has("axes=a,x")
    visitor.sees("LP: fold at a = 0.25")
    assert visitor.window()[0] == [-1, 1] and not visitor.control("a, exact value").count()
    visitor.press("Back to phase space")
    visitor.sees("Saddle at (0, 0)")


def test_the_point_on_a_map_moves_both_parameters(visit):
    visitor = visit("preset=budworm&resolution=60&view=bifurcations")
    visitor.choose("Second parameter", "r")
    visitor.sees("CP: cusp at k = 5.1962, r = 0.64952")
    visitor.page.wait_for_function(f"{VIEW}('diagram')?.has_finished()")
    visitor.until_player("live.isReady()")
    visitor.page.mouse.move(*visitor.place("diagram", 10, 0.5))
    visitor.page.mouse.down()
    visitor.page.mouse.move(*visitor.place("diagram", 20, 0.3), steps=5)
    visitor.until_player("live.values()['param.k'] > 19.5")
    visitor.page.mouse.up()
    visitor.address_has("k=")
    k, r = (visitor.control(f"{name}, exact value") for name in "kr")
    assert [float(k.input_value()), float(r.input_value())] == pytest.approx([20, 0.3], rel=0.02)
    dragged = r.input_value()
    visitor.page.keyboard.press("Shift+ArrowUp")
    visitor.address_has(f"r={round(float(dragged) + 0.08, 3)}")
    for value in (dragged, "0.5"):
        visitor.press("Undo")
        expect(r).to_have_value(value)
    visitor.page.wait_for_function(f"{LINE} == 10")
    visitor.page.reload()
    visitor.sees("4 equilibria, 2 stable")
