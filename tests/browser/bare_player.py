"""Runs the player's modules in a bare page of Chromium, with no server."""

import json

import numpy as np

from app.jobs.pictures import Painter
from app.jobs.plans import plan_of
from app.state.state import preset_state
from app.widgets.sources import PLAYER, import_map
from ldcore.drawing import ViewOptions
from ldcore.schedule.browser import slider_values
from ldcore.schedule.live import Frame

_PAGE = """<script type="importmap">%s</script><script type="module">
    import {Player} from "ldcore/player"
    import {viewsOf} from "ldcore/views"
    import * as balance from "ldcore/balance"
    import * as colours from "ldcore/colours"
    import {startWorkers} from "ldcore/workers"
    Object.assign(window, {Player, viewsOf, balance, colours, startWorkers})
</script>"""
# Gives the first picture and the finest, or the player's doubt.
_AT_REST = """async ({plan, scene, slowest}) => {
    let player
    try {
        return await new Promise((resolve, reject) => {
            const [pictures, began] = [[], performance.now()]
            const onPicture = (picture) => {
                const {shape, forward, backward, tracks, isFinest} = picture
                const look = {scale: "clipped", edges: "curves", palette: []}
                const {views} = viewsOf(picture, plan, look, ["forward", "backward", "total"])
                const shades = Object.fromEntries(Object.entries(views).map(
                    ([slot, {images}]) => [slot, images[0].shades.join()]))
                pictures.push({shape, shades, tracks, values: picture.scene.values,
                    forward: forward.join(), backward: backward.join(),
                    milliseconds: performance.now() - began})
                if (isFinest) resolve({first: pictures[0], finest: pictures.at(-1)})
            }
            const onDoubt = (doubt) => resolve({doubt})
            Player.start(plan, {onPicture, onDoubt, slowest}).then((started) => {
                player = started
                player.show(scene)
            }, ({message}) => onDoubt(message)).catch(reject)
        })
    } finally {
        player?.end()
    }
}"""


def open_page(browser):
    page = browser.new_page()
    page.set_content(_PAGE % json.dumps(import_map(*PLAYER)))
    page.wait_for_function("Boolean(window.Player)")
    return page


def plan_for(scene):
    return plan_of(preset_state("hopf-cycle").with_file(scene))


def at_rest(page, scene, moved=None, points=(), balance=None, slowest=1e9):
    """The pictures of `moved`, by the plan of `scene`."""
    moved = moved or scene
    wanted = {
        "values": slider_values(moved),
        "window": moved.window,
        "resolution": moved.resolution,
        "points": points,
        "balance": balance,
    }
    given = {"plan": plan_for(scene), "scene": wanted, "slowest": slowest}
    return page.evaluate(_AT_REST, json.loads(json.dumps(given)))


def numbers(text, shape):
    return np.array(text.split(","), float).reshape(shape[::-1])


def agreement(picture, field):
    """The share of pixels within 3 colour levels of the page's exact picture, in the worst view."""
    exact = Painter()(Frame(field.scene, field, {}), ViewOptions()).views
    return min(
        np.mean(np.abs(numbers(shades, picture["shape"]) - exact[view].shades) <= 3)
        for view, shades in picture["shades"].items()
    )
