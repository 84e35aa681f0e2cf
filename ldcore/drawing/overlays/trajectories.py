"""The trajectories of the clicked points, and of a basin boundary between two of them."""

import functools
from collections.abc import Hashable

import numpy as np

from ...dynamics.core.angles import shifts, tiled, wrapped
from ...dynamics.fates.endings import bisect_boundary
from ...dynamics.fates.poincare import has_return_map, returns
from ...dynamics.fates.trajectories import Trace, trace
from ...errors import InputError
from ...runtime.arrays import Point
from ...scene import Scene
from ..model import Drawing, Key, Shape, thinned
from ..options import ViewOptions
from ..overlay import Overlay, Subject

# The first ones are unlike any curve of the portrait, on which they often come to lie.
TRACK_COLOURS = (
    "#17becf", "#f781bf", "#a6d854", "#bc8f6a", "#b39ddb", "#e6c229", "#66c2a5", "#ff7f0e",
    "#ff5252",
)  # fmt: skip
TRACK_SHAPES: tuple[Shape, ...] = ("circle", "diamond", "square", "triangle")
_DRAWN_POINTS = 4000


def trajectories(scene: Scene, look: ViewOptions) -> tuple[list[Trace], str]:
    """The trajectories of the clicked points and of the boundary, and why that has none, if so."""
    starts, problem = list(look.points), ""
    if look.between:
        try:
            starts.append(_boundary(scene.replace(tau_f=0, tau_b=0), *look.between))
        except InputError as error:
            problem = str(error)
    return [trace(scene, start) for start in starts], problem


@functools.lru_cache(maxsize=64)
def _boundary(scene: Scene, one: Point, other: Point) -> Point:
    return bisect_boundary(scene, one, other)


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene = subject.scene
    tracks, problem = trajectories(scene, subject.look)
    columns, first = scene.slice.columns(scene.motion), len(drawing.legend)
    returned = (
        returns(scene, np.array([t.start for t in tracks]))
        if tracks and has_return_map(scene)
        else []
    )
    for k, (track, colour) in enumerate(zip(tracks, TRACK_COLOURS, strict=False)):
        about = "({:.6g}, {:.6g}) ".format(*track.start) + track.fate
        behind, ahead = (thinned(way, _DRAWN_POINTS) for way in (track.backward, track.forward))
        if scene.system.is_discrete:
            dots = wrapped(scene, ahead[:, columns])
            drawing.line([dots + shift for shift in shifts(scene)], colour, width=3, dash="points")
        else:
            drawing.line(tiled(scene, behind[:, columns]), colour, width=1, dash="dotted")
            drawing.line(tiled(scene, ahead[:, columns]), colour, about, width=2)
        if returned:
            drawing.line([returned[k]], colour, width=2.5, dash="points")
        drawing.marker(track.start, colour, TRACK_SHAPES[k % len(TRACK_SHAPES)], about)
        # The newest comes first, where a full legend still shows it.
        drawing.key(about, colour, "solid")
        drawing.legend.insert(first, drawing.legend.pop(drawing.legend.index(Key(about, colour))))
    if tracks and not scene.system.is_discrete:
        drawing.key("Backward in time", "#888888", "dotted")
    if any(map(len, returned)):
        drawing.key("Returns to the slice", "#888888", "circle")
    if problem:
        drawing.key(problem)


def _inputs(subject: Subject) -> Hashable:
    look = subject.look
    return (subject.scene, look.points, look.between) if look.points or look.between else None


OVERLAY = Overlay(
    "Trajectories", _draw, inputs=_inputs, over_parameters=True, doing="Following the trajectories…"
)
