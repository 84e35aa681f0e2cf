"""A real mouse drags a slider, in headless Chromium on the server's own cores.

Give the names of some presets to measure only those.
"""

import subprocess
import sys
import time

import numpy as np
import psutil
from playwright.sync_api import TimeoutError as TimedOut
from playwright.sync_api import sync_playwright

from app.state.ranges import main_rows
from app.state.state import preset_state
from ldcore.systems import catalogue

from ..browser import chromium
from ..browser.visitor import MODEL, Visitor
from ..processes import ROOT, serving, wait_until
from .release import last_release
from .timing import heading

SECONDS, SWING, STEP = 4, 0.12, 0.012
# Notes each move, and each frame of the screen that has a new picture, in either release.
WATCH = f"""(stage) => {{
    const newest = () => {{
        const [receipt] = {MODEL}("receipt").tags
        return stage.live?.picture() ?? receipt?.number ?? receipt
    }}
    const seen = window.seen = {{moves: [], pictures: []}}
    let last = newest()
    addEventListener("input", ({{timeStamp}}) => seen.moves.push(timeStamp), true)
    const look = () => {{
        const now = newest()
        const side = now.shape?.[0] ?? {MODEL}("forward image").data.image[0].shape[1]
        const isNew = now !== last && (!now.scene || now.scene !== last.scene)
        if (isNew) seen.pictures.push([performance.now(), side])
        last = now
        requestAnimationFrame(look)
    }}
    look()
}}"""


def processor_seconds(process):
    return sum(process.cpu_times()[:4])


def dragged(browser, server, name):
    """Pictures a second, their least and median side, the first's ms, and the server's seconds."""
    process, visitor = psutil.Process(server.pid), Visitor(browser, server.url)
    rows = main_rows(preset_state(name))
    row = next((one for one in rows if one.label in ("δ", "γ")), rows[0])
    visitor.page.goto(f"{server.url}?preset={name}")
    visitor.page.get_by_text("400 × 400 points").wait_for(timeout=240_000)
    is_live = visitor.page.locator(".stage").evaluate("({live}) => Boolean(live)")
    try:
        visitor.context.set_default_timeout(15_000)
        visitor.until_player("live?.isReady() ?? true")
    except TimedOut:
        is_live = False
    visitor.page.wait_for_timeout(2500)  # for the curves and the overlays
    visitor.page.locator(".stage").evaluate(WATCH)
    middle = np.clip((row.value - row.low) / (row.high - row.low), SWING, 1 - SWING)
    drag_to, began, before = visitor.grab(row.label), time.monotonic(), processor_seconds(process)
    travelled = 0
    while time.monotonic() - began < SECONDS:
        travelled += max(STEP, row.step / (row.high - row.low))
        drag_to(middle + SWING - abs((travelled + SWING) % (4 * SWING) - 2 * SWING))
    seen, spent = visitor.page.evaluate("seen"), processor_seconds(process) - before
    visitor.context.close()
    times, sides = np.reshape(seen["pictures"] or [np.inf, 0], (-1, 2)).T
    rate = len(seen["pictures"]) / SECONDS
    return is_live, (rate, sides.min(), np.median(sides), times[0] - seen["moves"][0], spent)


def measured(browser, folder, names):
    with serving(cwd=folder) as server:
        wait_until(lambda: psutil.Process(server.pid).cpu_percent(3) < 5, 600)  # it has warmed up
        for name in names:
            is_live, row = dragged(browser, server, name)
            who = "browser" if is_live else "server"
            print(f"{name:26}{who:8}", *(f"{x:8.3g}" for x in row), flush=True)
            yield is_live, row


def main(names):
    columns = "pictures a second, their least and median side, ms to the first, the server's s"
    with sync_playwright() as playwright, last_release() as release:
        browser = chromium.launch(playwright)
        heading(f"Now: {columns}")
        now = dict(zip(names, list(measured(browser, ROOT, names)), strict=True))
        listed = subprocess.check_output([sys.executable, "-m", "ldcore", "presets"], cwd=release)
        covered = [name for name in names if now[name][0] and name.encode() in listed.split()]
        heading("The last release")
        old = np.array([row for _, row in measured(browser, release, covered)])
    new = np.array([now[name][1] for name in covered])
    gains = new[:, 0] / np.maximum(old[:, 0], 1 / SECONDS)
    print(f"The browser now draws {len(covered)} of its presets. Least, median and greatest:")
    for title, x in (("rate", new[:, 0]), ("gain", gains), ("side", new[:, 2]), ("ms", new[:, 3])):
        print(f"  {title:5}", *(f"{one:7.3g}" for one in np.percentile(x, [0, 50, 100])))
    print(f"The server's time is {new[:, 4].sum() / old[:, 4].sum():.1%} of the last release's.")


if __name__ == "__main__":
    main(sys.argv[1:] or list(catalogue.presets()))
