"""How soon pictures are on the screen, in headless Chromium on the server's own cores."""

import time

import numpy as np
from playwright.sync_api import sync_playwright

from ldcore import Scene, compute

from ..browser import chromium
from ..browser.visitor import MODEL, Visitor
from ..processes import serving
from .timing import heading, seconds

SLIDERS = {"duffing-attractor": "delta", "ueda": "delta", "bead": "mu"}
ROUNDS = 5
# Sends settings as a slider does, and notes when each picture has been painted.
WATCH = f"""async ([key, texts]) => {{
    const [frame, receipt] = ["frame", "receipt"].map((name) => {MODEL}(name))
    const sliders = [...Bokeh.index.all_views()].find((view) => view.model.class_name == "Sliders")
    const painted = [], began = performance.now()
    const note = () => painted.push(performance.now() - began)
    const pause = (ms) => new Promise((go) => setTimeout(go, ms))
    receipt.properties.tags.change.connect(note)
    for (const text of texts) {{
        sliders.model_proxy.send_msg([key, text])
        await pause(33)
    }}
    const released = performance.now() - began
    while (!(painted.length && frame.tags[2] && receipt.tags[0] == frame.tags[0])) {{
        if (performance.now() - began > 120_000) throw new Error("no picture")
        await pause(20)
    }}
    receipt.properties.tags.change.disconnect(note)
    return [painted, released]
}}"""


def change(visitor, key, *values):
    visitor.page.wait_for_timeout(1500)  # for the curves and the overlays
    return visitor.page.evaluate(WATCH, [key, [str(value) for value in values]])


def latencies(visitor, name, key):
    scene = Scene.preset(name)
    values = [round(scene.system.parameters[key] - k / 1000, 3) for k in range(1, ROUNDS + 1)]
    visitor.open(f"preset={name}")
    # Another colour scale sends and paints the same three images, with nothing to compute.
    floor = np.median([change(visitor, "scale", s)[0][0] for s in ["full", "clipped"] * ROUNDS])
    first, full, kernel = [], [], []
    for value in values:
        painted, _ = change(visitor, key, value)
        first.append(painted[0])
        full.append(painted[-1])
        visitor.page.wait_for_timeout(1500)
        kernel.append(1e3 * seconds(lambda value=value: compute(scene.replace(**{key: value}))))
    seen = [change(visitor, key, value)[0][0] for value in values]
    painted, released = change(visitor, key, *(values[-1] - np.arange(1, 121) / 1e4).round(4))
    first, full, kernel, seen = np.median([first, full, kernel, seen], axis=1)
    print(
        f"{name}: floor {floor:.0f}, first picture {first:.0f}, seen before {seen:.0f},",
        f"kernel {kernel:.0f}, full {full:.0f} (floor + {(full - floor) / kernel:.2f} kernels),",
        f"{1e3 * np.sum(np.less(painted, released)) / released:.1f} pictures a second in a drag",
        flush=True,
    )


def start_up(browser):
    visitor, began = Visitor(browser, ""), time.monotonic()
    with serving() as server:
        listening = time.monotonic() - began
        visitor.page.goto(server.url)
        visitor.until("receipt", "tags[0]")
        times = listening, time.monotonic() - began
        visitor.context.close()
    return times


def main():
    heading("Milliseconds to the screen, medians")
    with sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        with serving() as server:
            visitor = Visitor(browser, server.url)
            for name, key in SLIDERS.items():
                latencies(visitor, name, key)
            visitor.context.close()
        listening, picture = np.median([start_up(browser) for _ in range(3)], axis=0)
        print(f"From the start: listening after {listening:.1f} s, a picture after {picture:.1f} s")


if __name__ == "__main__":
    main()
