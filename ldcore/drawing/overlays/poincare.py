"""A Poincaré section.

With forcing, it is that of one long orbit: the last clicked point's, if there is one. On a slice
that trajectories come back to, it is that of starts all over the window.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ...dynamics.core.scales import Scales
from ...dynamics.fates.poincare import START, has_return_map, poincare_section, returns
from ...scene import Scene
from ..model import Drawing
from ..overlay import Overlay, Subject

_CELLS, _MOST_MARKED, _STARTS_A_SIDE = 200, 32, 6


def _draw(drawing: Drawing, subject: Subject) -> None:
    (_draw_returns if has_return_map(subject.scene) else _draw_stroboscopic)(drawing, subject)


def _draw_returns(drawing: Drawing, subject: Subject) -> None:
    scene = subject.scene
    starts = scene.on_slice(Scales(scene).grid(_STARTS_A_SIDE))
    drawing.dots.append(points := np.concatenate([np.empty((0, 2)), *returns(scene, starts)]))
    label = f"Poincaré map of {len(starts)} starts" + ("" if len(points) else ": none comes back")
    drawing.key(label, "#ffffff", "circle", "backward")


def _draw_stroboscopic(drawing: Drawing, subject: Subject) -> None:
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


def _has_section(scene: Scene) -> bool:
    return scene.system.period is not None or has_return_map(scene)


OVERLAY = Overlay(
    "Poincaré section",
    _draw,
    _has_section,
    _inputs,
    "at rest",
    needs="periodic forcing, or a slice that fixes one variable and that trajectories return to",
    doing="Following the section’s orbits…",
)
