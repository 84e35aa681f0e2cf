"""How soon pictures are on the screen, in headless Chromium on the server's own cores."""

import sys
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from ..browser import chromium
from ..browser.visitor import COMPONENT, MODEL, Visitor
from ..processes import serving, wait_until
from .timing import heading
from .unseen import MODELS

APPLY = f"""async (text) => {{
    const [frame, receipt] = ["frame", "receipt"].map((name) => {MODEL}(name))
    const [before, began] = [frame.tags[0].number, performance.now()]
    const until = async (holds) => {{
        while (!holds()) {{
            if (performance.now() - began > 30_000) throw new Error(`never ${{holds}}`)
            await new Promise((go) => setTimeout(go, 20))
        }}
        return performance.now() - began
    }}
    const isSharp = () => {MODEL}("forward image").data.image[0].shape[1] >= 400
    const editor = {COMPONENT}("Editor")
    editor.send_msg(text)
    const sharp = await until(() => receipt.tags[0].number > before && isSharp())
    return [sharp, await until(() => frame.tags[0].is_finished)]
}}"""
BARE = Path(__file__).with_name("bare.py")


def applying(visitor):
    """From Apply to a sharp picture and to its names, for models that were never compiled."""
    times = []
    for formulas in list(MODELS.values())[:5]:
        visitor.open("preset=hopf-cycle")
        visitor.press("Edit equations")
        visitor.page.wait_for_function(f"{COMPONENT}('Editor')")
        # A term that no earlier run had makes the equations new.
        text = "x' = {}; y' = {}".format(*formulas) + f" + {time.time():.0f}e-21"
        times.append(visitor.page.evaluate(APPLY, text))
    sharp, named = np.median(times, axis=0)
    print(f"From Apply: a sharp picture after {sharp:.0f}, and its names after {named:.0f}")


def first_visit(browser, url, is_painted):
    """Seconds and megabytes, with an empty cache."""
    visitor, received = Visitor(browser, url), []
    visitor.page.on("websocket", lambda one: one.on("framereceived", received.append))
    visitor.page.goto(url, wait_until="commit")
    visitor.page.wait_for_function(is_painted)
    elapsed = visitor.page.evaluate(
        "new Promise((go) => requestAnimationFrame(() => go(performance.now())))"
    )
    visitor.page.wait_for_timeout(2000)
    files = visitor.page.evaluate("performance.getEntries().map((one) => one.transferSize ?? 0)")
    visitor.context.close()
    return elapsed / 1e3, (sum(files) + sum(map(len, received))) / 1e6


def opening(browser, server):
    with serving(command=[sys.executable, "-m", "panel", "serve", BARE]) as bare:
        pages = {
            server.url: f"{MODEL}('receipt')?.tags[0]",
            bare.url.replace("/app", "/bare"): "window.Bokeh?.documents?.[0]?.is_idle",
        }
        rounds = [[first_visit(browser, *page) for page in pages.items()] for _ in range(8)]
    (own, size), (other, bare_size) = np.median(rounds[1:], axis=0)
    print(f"A first visit: {own:.2f} s and {size:.2f} MB;", end=" ")
    print(f"a bare page: {other:.2f} s and {bare_size:.2f} MB; {own / other:.2f} times as long")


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
            wait_until(lambda: psutil.Process(server.pid).cpu_percent(2) < 10)  # it has warmed up
            opening(browser, server)
            visitor = Visitor(browser, server.url)
            applying(visitor)
            visitor.context.close()
        listening, picture = np.median([start_up(browser) for _ in range(3)], axis=0)
        print(f"From the start: listening after {listening:.1f} s, a picture after {picture:.1f} s")


if __name__ == "__main__":
    main()
