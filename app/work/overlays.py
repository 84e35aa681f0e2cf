"""What is drawn over all four views: known curves, equilibria and trajectories."""

import functools

import numpy as np

from ldcore import InputError, Scene, catalogue, colours
from ldcore.dynamics import contours
from ldcore.dynamics.equilibria import Equilibrium, find_equilibria
from ldcore.dynamics.poincare import forcing_period
from ldcore.dynamics.trajectories import Point, Trajectory, bisect_boundary, describe, trace
from ldcore.system import Floats

from ..look import Look
from .drawing import Drawing, Key

MAGENTA = "#ff2bd6"
_STABILITY = {"stable": "#ffd400", "saddle": MAGENTA, "unstable": "#ffffff", "neutral": "#ffd400"}
_NAMES = {"stable": "Stable", "saddle": "Saddle", "unstable": "Unstable", "neutral": "Neutral"}
TRACK_COLOURS = (
    "#ff7f0e",
    "#17becf",
    "#f781bf",
    "#a6d854",
    "#b39ddb",
    "#e6c229",
    "#bc8f6a",
    "#66c2a5",
    "#ff5252",
)
_TRACK_SHAPES = ("circle", "diamond", "square", "triangle")
_DRAWN_POINTS = 4000


def available(scene: Scene) -> set[str]:
    """The overlays that can show something for this scene."""
    system, on_energy = scene.system, scene.slice.energy is not None
    conditions = {
        "equilibria": system.autonomous,
        "known": bool(system.name and catalogue.system(system.name).curves),
        "flow": True,
        "poincare": forcing_period(system) is not None,
        "boundary": on_energy,
        "potential": on_energy,
    }
    return {name for name, holds in conditions.items() if holds}


def draw_overlays(scene: Scene, look: Look) -> Drawing:
    drawing = Drawing(scene)
    if scene.slice.energy is not None:
        drawing.key("Forbidden", colours.MASK, "area")
    if "potential" in look.overlays:
        drawing.line(contours.potential_contours(scene), "#777777", "Potential", 1)
    if "boundary" in look.overlays:
        drawing.line(contours.energy_boundary(scene), MAGENTA, "Energy boundary", 2)
    if "known" in look.overlays:
        for curve in contours.known_curves(scene):
            drawing.line(curve.lines, MAGENTA, curve.label, 1.5, "dashed")
    if "equilibria" in look.overlays:
        for point in find_equilibria(scene):
            _draw_equilibrium(drawing, scene, point)
    _draw_trajectories(drawing, scene, look)
    return drawing


def trajectories(scene: Scene, look: Look) -> tuple[list[Trajectory], str]:
    """Those of the clicked points and of the boundary, or else why there is no boundary."""
    starts, problem = list(look.points), ""
    if look.between:
        try:
            starts.append(_boundary(scene.replace(tau_f=0, tau_b=0), *look.between))
        except InputError as error:
            problem = str(error)
    return [trace(scene, start) for start in starts], problem


def thinned(states: Floats, most: int = _DRAWN_POINTS) -> Floats:
    return states[:: 1 + len(states) // most]


@functools.lru_cache(maxsize=64)
def _boundary(scene: Scene, one: Point, other: Point) -> Point:
    return bisect_boundary(scene, one, other)


def _draw_equilibrium(drawing: Drawing, scene: Scene, point: Equilibrium) -> None:
    place = point.state[scene.slice.columns(scene.system)]
    low, high = np.transpose(scene.window)
    if not ((low <= place) & (place <= high)).all():
        return
    named = dict(zip(scene.system.variables, point.state, strict=True))
    on_slice = all(np.isclose(named[name], value) for name, value in scene.slice.fixed)
    label = f"{_NAMES[point.kind]} point" + (", off the slice" * (not on_slice))
    rates = (
        f"{z.real:.4g}" if z.imag == 0 else f"{z.real:.4g} ± {z.imag:.4g}i"
        for z in point.eigenvalues
        if z.imag >= 0
    )
    about = f"{label} at {describe(scene, point.state)}. Eigenvalues: {', '.join(rates)}"
    drawing.marker(place, _STABILITY[point.kind], "circle" if on_slice else "circle_x", about)
    drawing.key(label, _STABILITY[point.kind], "dot")


def _draw_trajectories(drawing: Drawing, scene: Scene, look: Look) -> None:
    tracks, problem = trajectories(scene, look)
    columns = scene.slice.columns(scene.system)
    first = len(drawing.legend)
    for k, (track, colour) in enumerate(zip(tracks, TRACK_COLOURS, strict=False)):
        about = "({:.6g}, {:.6g}) ".format(*track.start) + track.fate
        drawing.line([thinned(track.backward)[:, columns]], colour, width=1, dash="dotted")
        drawing.line([thinned(track.forward)[:, columns]], colour, width=2)
        drawing.marker(track.start, colour, _TRACK_SHAPES[k % len(_TRACK_SHAPES)], about)
        # The newest comes first, where a full legend still shows it.
        drawing.legend.insert(first, Key(about, colour))
    if tracks:
        drawing.key("Backward in time", "#888888", "dotted")
    if problem:
        drawing.key(problem)
