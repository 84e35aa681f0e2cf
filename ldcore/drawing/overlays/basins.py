"""Tints the edge view by where each point ends, and gives each basin's share of the window."""

from collections.abc import Hashable
from dataclasses import replace

import contourpy
import numpy as np

from ...dynamics.fates import ESCAPES, UNDECIDED, attractors, fates
from ...dynamics.invariant_sets import invariant_sets
from ...scene import Scene
from ..model import Drawing, Tint
from ..overlay import Overlay, Subject

_COLOURS = ("#f2b134", "#2fa4d9", "#59b359", "#d96bb0", "#8f7ae0", "#e8743b", "#19a9a0", "#a8b820")
_OTHERS = {
    ESCAPES: ("Runs far away", "#777777"),
    UNDECIDED: ("Reaches no known attractor", "#ffffff"),
}
_SIDE, _OPACITY = 160, "48"


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene = subject.scene
    sets, (x, y) = invariant_sets(scene), scene.replace(resolution=_SIDE).grid()
    states = scene.states(*np.meshgrid(x, y))
    numbers = fates(sets, states.reshape(-1, states.shape[-1]), 1e-5).reshape(_SIDE, _SIDE)
    names = {
        number: (f"Basin of the {attractor.label}", _COLOURS[number % len(_COLOURS)])
        for number, attractor in enumerate(attractors(sets)[:250])
    } | _OTHERS
    shades, palette = np.zeros(numbers.shape, np.uint8), ["#00000000"]
    for fate, (name, colour) in names.items():
        if (inside := numbers == fate).mean() > (0.005 if fate == UNDECIDED else 0):
            shades[inside] = len(palette)
            palette.append(colour + (_OPACITY if fate != UNDECIDED else "00"))
            share = inside.sum() / np.isin(numbers, list(names)).sum()
            label = f"{name}: {share:.0%}" if share >= 0.01 else f"{name}: under 1%"
            drawing.key(label, palette[-1], "area", "edges")
            # An outline that shows only when its entry is lit, so that colour is not the only cue.
            outline = contourpy.contour_generator(_beyond(x), _beyond(y), np.pad(inside, 1) * 1.0)
            drawing.outline(map(np.asarray, outline.lines(0.5)), label)
    drawing.tints["edges"] = Tint(shades, x, y, tuple(palette))
    drawing.holds_for = lambda other: replace(subject, scene=other).flow == subject.flow


def _beyond(axis: np.ndarray) -> np.ndarray:
    return np.r_[axis[0], axis, axis[-1]]


def _inputs(subject: Subject) -> Hashable:
    return subject.flow if subject.final else None


def _has_attractors(scene: Scene) -> bool:
    return scene.system.is_steady or scene.system.return_time is not None


OVERLAY = Overlay("Basins of attraction", _draw, _has_attractors, _inputs, "tint", over=("edges",))
