"""Evenly spaced trajectories with arrows, faint behind the edge view's curves."""

import numpy as np

from ...dynamics.core.streamlines import streamlines
from ...runtime.arrays import Floats
from ...scene import Scene
from ..model import Drawing
from ..overlay import Overlay

_COLOUR = "#8f97a3b0"
# A line has an arrow for each so many of its points, which are evenly spaced, and one at least.
_POINTS_PER_ARROW = 130
# One barb of an arrow that points along the real axis, in window widths.
_BARB = 0.016 * np.exp(0.87j * np.pi)


def draw_streamlines(drawing: Drawing) -> None:
    lines, size = streamlines(drawing.scene), np.ptp(drawing.scene.window, axis=1)
    arrows = [arrow for line in lines for arrow in _arrows(line, size)]
    drawing.line([*lines, *arrows], _COLOUR, "Trajectories", 1, edges_only=True)


def _arrows(line: Floats, size: Floats) -> Floats:
    """Each is three points: a barb, the tip and the other barb."""
    count = max(1, round(len(line) / _POINTS_PER_ARROW))
    tips = ((np.arange(count) + 0.5) / count * (len(line) - 1)).astype(int)
    headings = np.exp(1j * np.angle((line[tips + 1] - line[tips]) / size @ (1, 1j)))
    offsets = headings[:, None] * np.array([_BARB, 0, _BARB.conjugate()])
    return line[tips, None] + np.stack([offsets.real, offsets.imag], axis=-1) * size


def is_planar_flow(scene: Scene) -> bool:
    system = scene.system
    return system.is_steady and len(system.variables) == 2 and not scene.varied


def usual_overlays(scene: Scene) -> tuple[str, ...]:
    """Those that a scene has until it is told otherwise. A built-in system has its preset's."""
    is_typed = scene.system.name is None and not scene.system.data
    return ("streamlines",) if is_typed and is_planar_flow(scene) else ()


OVERLAY = Overlay(
    "Streamlines",
    lambda drawing, _: draw_streamlines(drawing),
    is_planar_flow,
    stage="background",
    over=("edges",),
    needs="an autonomous flow of two variables",
    doing="Drawing the streamlines…",
)
