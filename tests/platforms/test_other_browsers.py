"""One journey in Firefox and one in WebKit, through the dashboard and through a saved file."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from ldcore import Scene, compute

from ..browser.conftest import lacks
from ..processes import serving, wait_until

pytestmark = pytest.mark.platforms
SCENE = Scene.preset("duffing-damped").replace(resolution=200, tau_f=10, tau_b=10)
# Finds an element through shadow roots, and moves a slider as a key would.
HELPERS = """
const find = (selector, root = document) => root.querySelector(selector) ??
    [...root.querySelectorAll("*")].reduce(
        (found, {shadowRoot}) => found ?? (shadowRoot && find(selector, shadowRoot)), null)
const slide = (value) => {
    const slider = find('[type=range][aria-label="δ"]')
    slider.dispatchEvent(new KeyboardEvent("keydown"))
    slider.value = value
    slider.dispatchEvent(new Event("input"))
}
const corner = (picture) => picture?.scene.values["param.delta"] == 0.1 && picture.total[0]
"""


def program(name):
    return shutil.which(name) or lacks(name)


@pytest.fixture(params=["Firefox", "WebKit"])
def run(request):
    """It gives a function that opens an address, and one that waits for a script's answer."""
    from selenium import webdriver

    if request.param == "Firefox":
        (options := webdriver.FirefoxOptions()).binary_location = program("firefox-esr")
        options.set_preference("network.proxy.type", 0)
        driver = webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver")))
    else:
        options = webdriver.WebKitGTKOptions()
        options.binary_location = str(next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser")))
        options.add_argument("--automation")
        driver = webdriver.WebKitGTK(
            options, webdriver.WebKitGTKService(program("WebKitWebDriver"))
        )
    with driver:
        driver.set_window_size(1300, 800)
        yield driver.get, lambda code: wait_until(lambda: driver.execute_script(HELPERS + code))


def test_the_picture_follows_a_slider(run, tmp_path):
    get, until = run
    true = compute(SCENE.replace(delta=0.1)).total
    with serving() as server:
        get(f"{server.url}?preset=duffing-damped&resolution=200&tau_f=10&tau_b=10")
        until("return find('.stage')?.live.isReady() && find('input[type=range]') && true")
        drawn = until("slide(0.1); return corner(find('.stage').live.picture())")
        assert drawn == pytest.approx(true[0, 0], abs=0.02 * np.ptp(true))
        until("return !find('.stage').live.isShown() && location.search.includes('delta=0.1')")
    compute(SCENE).save(path := tmp_path / "view.html", sliders=["delta"])
    get(path.as_uri())
    until("return window.ldcore?.showing()?.player && find('li')?.textContent")
    drawn = until("slide(0.1); return corner(ldcore.showing().picture)")
    assert drawn == pytest.approx(true[0, 0], abs=0.02 * np.ptp(true))
    until("return location.hash.includes('delta=0.1')")
