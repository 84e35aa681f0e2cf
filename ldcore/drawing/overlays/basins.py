"""Tints the edge view by where each point ends, and gives each basin's share of the window."""

from collections.abc import Hashable

import contourpy
import numpy as np

from ...dynamics.fates.basins import ESCAPE, UNDECIDED, fates
from ...notation.tables import is_edge
from ...scene import Scene
from ..colours import BASINS
from ..model import Drawing, Tint, sentence
from ..overlay import Overlay, Subject

_SIDE, _OPACITY = 160, "48"


def _draw(drawing: Drawing, subject: Subject) -> None:
    # A wide swing may leave the scene's escape region and come back.
    scene = subject.flow.replace(resolution=_SIDE, escape_radius=None, escape_box=None)
    ends, (x, y) = fates(scene.replace(tolerance=1e-5)), scene.grid()
    shades, palette = np.zeros(ends.index.shape, np.uint8), ["#00000000"]
    for number, (fate, share) in enumerate(list(ends.shares.items())[:250]):
        name, colour = _entry(scene, fate, BASINS[number % len(BASINS)] + _OPACITY)
        if share > (0.005 if fate == UNDECIDED else 0):
            shades[inside := ends.index == number] = len(palette)
            palette.append(colour)
            label = f"{name}: {share:.0%}" if share >= 0.01 else f"{name}: under 1%"
            drawing.key(label, palette[-1], "area", "edges")
            # An outline that shows only when its entry is lit, so that colour is not the only cue.
            outline = contourpy.contour_generator(_beyond(x), _beyond(y), np.pad(inside, 1) * 1.0)
            drawing.outline(map(np.asarray, outline.lines(0.5)), label)
    drawing.tints["edges"] = Tint(shades, x, y, tuple(palette))


def _entry(scene: Scene, fate: str, colour: str) -> tuple[str, str]:
    """A fate's words in the legend, and its colour."""
    if fate in scene.system.stops:
        return f"Leaves by the {fate}" if is_edge(fate) else f"Stops at “{fate}”", colour
    others = {
        ESCAPE: ("Runs far away", "#777777" + _OPACITY),
        UNDECIDED: ("Reaches no known attractor", "#ffffff00"),
    }
    if fate in others:
        return others[fate]
    return sentence(fate) if fate.startswith(ESCAPE) else f"Basin of the {fate}", colour


def _beyond(axis: np.ndarray) -> np.ndarray:
    return np.r_[axis[0], axis, axis[-1]]


def _inputs(subject: Subject) -> Hashable:
    return subject.flow if subject.final else None


OVERLAY = Overlay(
    "Basins of attraction",
    _draw,
    lambda scene: scene.system.is_steady_or_periodic,
    _inputs,
    "tint",
    over=("edges",),
    needs="equations that are autonomous or have a period",
    doing="Finding the basins…",
)
