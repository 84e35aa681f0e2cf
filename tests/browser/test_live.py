"""The page while the visitor's own browser draws."""

import contextlib

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from ldcore import Scene, compute

from .visitor import VIEWS, Visitor

SMALL = "preset=duffing-damped&resolution=90&tau_f=10&tau_b=10"
SCENE = Scene.preset("duffing-damped").replace(resolution=90, tau_f=10, tau_b=10)


@pytest.fixture
def ready(visit):
    def open_link(query=SMALL, **options):
        visitor = visit(query, **options)
        visitor.until_player("live.isReady()")
        visitor.page.locator("input[type=range]").first.wait_for(state="attached")
        return visitor

    return open_link


@contextlib.contextmanager
def paused(server):
    (process := psutil.Process(server.pid)).suspend()
    try:
        yield
    finally:
        process.resume()


def shows(visitor, key, value):
    visitor.until_player(f"live.picture()?.scene.values['{key}'] == {value}")


def assert_exact(visitor, scene):
    visitor.until_player("!live.isShown()")
    visitor.settle()
    np.testing.assert_array_equal(visitor.values("total"), compute(scene).total.astype("f"))


def test_all_views_follow_a_slider_while_the_server_is_paused(ready, server):
    visitor = ready(f"{SMALL}&points=0.5,0")
    before = visitor.pixels(*VIEWS)
    with paused(server):
        drag_to = visitor.grab("δ")
        for share in (0.25, 0.2, 0.1):
            drag_to(share)
            shows(visitor, "param.delta", delta := float(visitor.control("δ").input_value()))
        visitor.until_player("live.picture().isFinest")
        visitor.page.mouse.up()
        drawn = visitor.pixels(*VIEWS)
        visitor.page.mouse.move(*visitor.place("total", 1, 1))
        shown = visitor.page.locator(".tip b").last.inner_text()
        true = compute(SCENE.replace(delta=delta, window=((1, 2), (1, 2)), resolution=2)).total
        assert shown[0] == "≈" and float(shown[1:]) == pytest.approx(true[0, 0], rel=0.05)
        visitor.page.mouse.move(0, 0)
    assert all((new != old).any() for new, old in zip(drawn, before, strict=True))
    assert_exact(visitor, SCENE.replace(delta=delta))
    # The exact picture only sharpens the browser's.
    for quick, exact in zip(drawn[:3], visitor.pixels(*VIEWS[:3]), strict=True):
        assert np.median(np.abs(quick.astype(int) - exact)) <= 2
    visitor.address_has(f"delta={delta}")
    visitor.redraws(visitor.press, "Undo")
    expect(visitor.control("δ, exact value")).to_have_value("0.3")
    assert_exact(visitor, SCENE)


def test_a_late_answer_never_replaces_a_newer_picture(ready, server):
    visitor = ready()
    with paused(server):
        visitor.control("δ").fill("0.1")
        shows(visitor, "param.delta", 0.1)
        drag_to = visitor.grab("δ")
        drag_to(0.5)
    # The server now answers the first move, while the hand goes on.
    for share in np.linspace(0.5, 0.3, 30):
        drag_to(share)
        visitor.page.wait_for_timeout(50)
        assert visitor.player("live.isShown() && live.values()['param.delta'] > 0.25")
    visitor.page.mouse.up()
    assert_exact(visitor, SCENE.replace(delta=float(visitor.control("δ").input_value())))


def test_a_drag_sends_the_server_one_message_at_each_end(browser, server):
    visitor, sent = Visitor(browser, server.url), []
    visitor.page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    visitor.open(SMALL).until_player("live.isReady()")
    # In the page, since a busy machine's pauses between a real mouse's moves would count as rests.
    visitor.control("τ_f").evaluate("""(slider) => {
        slider.onpointerdown()
        for (let value = 11; value < 25; value++) {
            slider.value = value
            slider.oninput()
        }
        slider.onpointerup()
    }""")
    assert_exact(visitor, SCENE.replace(tau_f=24))
    assert sum("is_moving" in str(message) for message in sent) == 2
    visitor.context.close()


def test_a_zoom_a_balance_and_play_need_no_server(ready, server):
    visitor = ready("preset=linear-saddle&resolution=60&balanced=on")
    with paused(server):
        visitor.control("μ").fill("1")
        expect(visitor.control("τ_b, exact value")).to_have_value("8")
        visitor.page.mouse.move(*visitor.place("total", 0.5, 0.5))
        visitor.page.mouse.wheel(0, -400)
        visitor.until_player("(([low, high]) => high - low < 1.9)(live.picture().window[0])")
    visitor.until_player("!live.isShown()")
    visitor.address_has("window=")
    visitor = ready("preset=duffing-attractor&resolution=60&tau_f=5&tau_b=5&overlays=none")
    visitor.press("Play")
    visitor.until_player("live.picture()?.scene.values.t0 > 0")
    with paused(server):
        first = visitor.player("live.picture().scene.values.t0")
        visitor.until_player(f"live.picture().scene.values.t0 != {first}")
    expect(visitor.button("Play")).to_have_attribute("aria-pressed", "false")
    assert_exact(
        visitor, Scene.preset("duffing-attractor").replace(resolution=60, tau_f=5, tau_b=5)
    )


@pytest.mark.parametrize(
    "obstacle",
    [
        "WebAssembly.compile = () => Promise.reject(new Error('no SIMD'))",
        "window.Worker = function () { throw new Error('forbidden') }",
    ],
)
def test_where_the_browser_cannot_compute_the_server_draws(browser, server, obstacle):
    visitor = Visitor(browser, server.url)
    visitor.page.add_init_script(obstacle)
    visitor.open(SMALL).until("plan", "tags[0].key")
    visitor.redraws(visitor.control("δ").fill, "0.1")
    assert not visitor.player("live.isReady()") and visitor.errors == []
    assert_exact(visitor, SCENE.replace(delta=0.1))
    visitor.context.close()


def test_a_drag_into_stiffness_is_handed_to_the_server(ready):
    text = "x'=y;y'=-x-10^k*y;k=0 in [0,7]".replace("+", "%2B")
    visitor = ready(f"equations={text}&resolution=40&tau_b=0&window=-2,2,-2,2&overlays=none")
    visitor.redraws(visitor.control("k").fill, "7")
    visitor.until_player("!live.isShown() && !live.isReady()")
    assert np.isfinite(visitor.values("forward")).all()
    visitor.redraws(visitor.control("k").fill, "0")
    visitor.until_player("live.isReady()")
