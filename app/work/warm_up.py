"""Compiles the presets at start, the opening one first, and then computes that one."""

import threading

import ldcore
from ldcore import catalogue


def start_warming_up() -> None:
    threading.Thread(target=_warm_up, daemon=True).start()


def _warm_up() -> None:
    opening = ldcore.Scene.preset(catalogue.OPENING_PRESET)
    opening.run("forward").compile()
    # A small run loads numba's loops, for the kernel and for the curves.
    ldcore.extract_manifolds(ldcore.compute(opening.replace(resolution=24, tolerance=1e-3)))
    for name in catalogue.systems():
        ldcore.Scene(ldcore.System.named(name)).run("forward").compile()
    ldcore.compute(opening)
