"""The stroboscopic section of one long orbit: that of the last clicked point, if there is one."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ...dynamics.poincare import START, poincare_section
from ..model import Drawing
from ..overlay import Overlay, Subject

_CELLS, _MOST_MARKED = 200, 32


def _draw(drawing: Drawing, subject: Subject) -> None:
    start, time = START, 0.0
    if subject.look.points and subject.rested:
        start, time = subject.look.points[-1], subject.rested[0].t0
    drawing.dots.append(points := poincare_section(subject.scene, start, time))
    label = "Poincaré section from ({:g}, {:g})".format(*start)
    label += "" if len(points) else ": the orbit does not last"
    drawing.key(label, "#ffffff", "circle", "backward")
    # A periodic orbit's dots would be a few lone pixels.
    late = points[len(points) // 2 :]
    cells = np.round(late / np.ptp(subject.scene.window, axis=1) * _CELLS)
    firsts = np.unique(cells, axis=0, return_index=True)[1]
    for point in late[firsts] if len(firsts) <= _MOST_MARKED else ():
        drawing.marker(point, "#ffffff", "circle", label)


def _inputs(subject: Subject) -> Hashable:
    """A new orbit is costly and waits for the sliders to rest. Another t0 or window needs none."""
    if subject.rested is None:
        return None
    scene, points = subject.rested
    orbit = replace(subject, scene=scene).flow, points[-1:]
    present = replace(subject.flow, t0=scene.t0, window=scene.window), subject.look.points[-1:]
    return (orbit, subject.scene.t0) if present == orbit else None


OVERLAY = Overlay(
    "Poincaré section", _draw, lambda scene: scene.system.period is not None, _inputs, "at rest"
)
