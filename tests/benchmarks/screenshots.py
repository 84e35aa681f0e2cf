"""Renews the manual's pictures of the page: python -m tests.benchmarks.screenshots."""

import io
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from ..browser import chromium
from ..browser.visitor import Visitor
from ..processes import serving

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"


def picture_of(visitor, size=(1366, 768)):
    return Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB").resize(size)


def film_a_drag(visitor):
    visitor.open("preset=duffing-damped&tau_f=15&tau_b=8&overlays=none").finish()
    visitor.until_player("live.isReady()")
    frames, drag_to = [picture_of(visitor, (960, 540))], visitor.grab("δ")
    for share in 0.18 + 0.12 * np.cos(np.linspace(0, 2 * np.pi, 16)[1:]):
        drag_to(share)
        visitor.page.wait_for_timeout(250)
        frames.append(picture_of(visitor, (960, 540)))
    first, *others = (frame.quantize(256, Image.Quantize.MAXCOVERAGE) for frame in frames)
    durations = [1200] + [140] * len(others)
    first.save(
        FOLDER / "dashboard.gif", save_all=True, append_images=others, duration=durations, loop=0
    )


if __name__ == "__main__":
    with serving() as server, sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        film_a_drag(Visitor(browser, server.url))
        for name, link in {
            "dashboard": "",
            "map": "preset=budworm&view=bifurcations&against=r",
        }.items():
            (visitor := Visitor(browser, server.url).open(link)).finish()
            visitor.page.wait_for_timeout(1500)
            picture_of(visitor).quantize(256, Image.Quantize.MAXCOVERAGE).save(
                FOLDER / f"{name}.png", optimize=True
            )
