"""Reads and compiles the presets at start, the opening one first, and then computes that one."""

import contextlib
import threading

import ldcore
from ldcore.runtime import budget
from ldcore.schedule import browser, live
from ldcore.systems import catalogue

from ..state.state import preset_state


def start_warming_up() -> None:
    threading.Thread(target=_warm_up, daemon=True).start()


def _warm_up() -> None:
    with (
        contextlib.suppress(budget.Cancelled),
        budget.working_for(budget.Account(), priority=budget.IDLE),
    ):
        opening = preset_state(catalogue.OPENING_PRESET).scene
        states = [preset_state(name) for name in catalogue.presets()]
        # A small run loads numba's loops, for the kernel and for the curves.
        ldcore.extract_manifolds(ldcore.compute(opening.replace(resolution=24, tolerance=1e-3)))
        for state in states:
            live.prepare(state.scene)
            browser.prepare(state.scene)
        ldcore.portrait(ldcore.compute(opening))
