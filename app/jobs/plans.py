"""What the browser's player is told about a state. See `app/player/`."""

from collections.abc import Hashable
from typing import Any

from ldcore import InputError
from ldcore.drawing import colours
from ldcore.drawing.overlays.trajectories import TRACK_COLOURS, TRACK_SHAPES
from ldcore.schedule import browser

from ..model.snapshot import Snapshot
from ..state.ranges import main_rows
from ..state.state import State
from .job import Job

# The views in which the four plots are on the screen.
_PLANE_VIEWS = ("all", "bifurcations", *colours.TITLES)


def plan_key(state: State) -> str | None:
    """That of the plan which suits the state. It is None if the page shows what no plan gives."""
    look = state.look
    if state.pending or look.beside != "none" or look.view not in _PLANE_VIEWS:
        return None
    return browser.plan_key(state.scene)


def plan_of(state: State) -> dict[str, Any]:
    """It raises an `InputError` with the end of a sentence if no browser can compute the scene."""
    scene, rows = state.scene, {row.key: row for row in main_rows(state)}
    earliest, latest = (rows["t0"].low, rows["t0"].high) if "t0" in rows else (scene.t0, scene.t0)
    longest = max(rows[key].high for key in ("tau_f", "tau_b") if key in rows)
    style = {
        "mask": colours.MASK,
        "edge_colours": colours.EDGE_COLOURS,
        "track_colours": TRACK_COLOURS,
        "track_shapes": TRACK_SHAPES,
    }
    return browser.plan(scene, (earliest - longest, latest + longest)) | {"style": style}


class PlanJob(Job):
    def key(self, snapshot: Snapshot) -> Hashable:
        return plan_key(snapshot.state)

    def value(self, snapshot: Snapshot) -> dict[str, Any] | None:
        try:
            return plan_of(snapshot.state)
        except InputError:
            return None
