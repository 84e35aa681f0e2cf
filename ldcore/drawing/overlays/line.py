"""A system of one variable: a flow's phase line, a map's cobweb, or a forced one's trajectories."""

from collections.abc import Hashable

import numpy as np

from ...dynamics.core.angles import tiled, wrapped
from ...dynamics.core.polylines import runs
from ...dynamics.fates.trajectories import trajectory
from ...dynamics.portrait import Portrait, outline
from ...notation import symbol
from ...runtime.arrays import Floats
from ...scene import Scene
from ..colours import STABLE, absolute_error, colour_range
from ..model import Drawing, Line, sentence
from ..options import ViewOptions
from ..overlay import Overlay, Subject
from .equilibria import MARKS
from .portrait import mark_orbits
from .trajectories import TRACK_COLOURS

_ARROWS, _SAMPLES, _COBWEB_STEPS = 14, 800, 60
_GREY = "#888888"


def draw_line_portrait(drawing: Drawing, portrait: Portrait, look: ViewOptions) -> None:
    """The edge view of one variable."""
    system = drawing.scene.system
    if not system.autonomous:
        mark_orbits(drawing, portrait.orbits)
    elif system.is_discrete:
        _draw_cobweb(drawing, portrait, look)
    else:
        _draw_phase_line(drawing, portrait)
    for note in portrait.notes:
        drawing.detail(note, "edges")


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene, field = subject.scene, subject.field
    draw_line_portrait(drawing, outline(scene), subject.look)
    for view in ("forward", "backward", "total") if scene.system.autonomous else ():
        # A curve's height is its place on the colour bar, which so serves as its axis.
        values = getattr(field, view)
        ends = colour_range(values, subject.look.scale, absolute_error(field.scene, view))
        shares = ends.share_of(values[0])
        drawing.graphs[view] = Line(_graph(scene, field.x, shares), "#ffffff", 2.5, "solid", "")
    for point, colour in zip(subject.look.points, TRACK_COLOURS, strict=False):
        about = f"From {symbol(scene.slice.axes[0])} = {point[0]:.6g}"
        drawing.marker(point, colour, "circle", about, about)
        if not scene.system.autonomous:
            track = trajectory(scene, point)
            line = np.column_stack([track.states, track.t - scene.t0])
            drawing.line(tiled(scene, line), colour, width=2)


def _graph(scene: Scene, x: Floats, shares: Floats) -> Floats:
    """Points (k, 2) whose heights are these shares of the frame's."""
    bottom, top = scene.window[1]
    return np.column_stack([x, bottom + np.clip(shares, -1, 2) * (top - bottom)])


def _draw_phase_line(drawing: Drawing, portrait: Portrait) -> None:
    scene = drawing.scene
    (left, right), middle = scene.window[0], float(np.mean(scene.window[1]))
    x = np.linspace(left, right, _SAMPLES)
    rates = scene.system.velocity(x[:, None])[:, 0]
    size = np.quantile(np.abs(rates[np.isfinite(rates)]), 0.9) if np.isfinite(rates).any() else 1
    drawing.line([_graph(scene, x, 0 * x + 0.5)], _GREY, "Phase line", 1, edges_only=True)
    graph = _graph(scene, x, 0.5 + 0.4 * rates / (size or 1))
    drawing.line([graph], STABLE, f"{symbol(scene.slice.axes[0])}′", 2, edges_only=True)
    tails = left + (np.arange(_ARROWS) + 0.5) / _ARROWS * (right - left)
    ways = np.sign(scene.system.velocity(tails[:, None])[:, 0]) * (right - left) / 100
    arrows = np.column_stack([tails - ways, [middle] * _ARROWS, tails + ways, [middle] * _ARROWS])
    drawing.arrows.append(arrows[np.abs(ways) > 0])
    for point in portrait.equilibria:
        label = sentence(f"{point.kind} point at {point.state[0]:.4g}")
        about = f"{label}. Slope: {point.eigenvalues[0].real:.4g}"
        drawing.marker((point.state[0], middle), *MARKS[point.kind], about, label, edges_only=True)
    for orbit in portrait.orbits:
        drawing.key(f"It goes round once in {orbit.period:.4g}.", view="edges")


def _draw_cobweb(drawing: Drawing, portrait: Portrait, look: ViewOptions) -> None:
    """The map's graph and the diagonal. The frame's height spans the same values as its width."""
    scene, name = drawing.scene, symbol(drawing.scene.slice.axes[0])
    left, right = scene.window[0]

    def image(x: Floats) -> Floats:
        return wrapped(scene, x[:, None] + scene.system.velocity(x[:, None]))[:, 0]

    def placed(x: Floats, y: Floats) -> Floats:
        return _graph(scene, x, (y - left) / (right - left))

    def cobweb(orbit: Floats) -> Floats:
        corners = np.repeat(orbit, 2)
        return placed(corners[:-1], corners[1:])

    x = np.linspace(left, right, _SAMPLES)
    # No line may join the two sides of a jump, such as the wrapping of an angle.
    is_joined = np.abs(np.diff(y := image(x))) < (right - left) / 4
    pieces = [placed(x, y)[run.start : run.stop + 1] for run in runs(is_joined)]
    drawing.line([placed(x, x)], _GREY, "Diagonal", 1, edges_only=True)
    drawing.line(pieces, STABLE, f"Next {name} against {name}", 2, edges_only=True)
    starts = [point[0] for point in look.points] or [left + 0.23 * (right - left)]
    for start, colour in zip(starts, TRACK_COLOURS, strict=False):
        orbit = [np.array([start])]
        for _ in range(_COBWEB_STEPS):
            orbit.append(image(orbit[-1]))
        label = f"Cobweb from {name} = {start:.4g}"
        drawing.line([cobweb(np.concatenate(orbit))], colour, label, 1, edges_only=True)
    mark_orbits(drawing, portrait.orbits, lambda states: placed(states[:, 0], states[:, 0]))


def _inputs(subject: Subject) -> Hashable:
    return subject.scene, subject.look.scale, subject.look.points


OVERLAY = Overlay(
    "Phase line",
    _draw,
    inputs=_inputs,
    for_one_variable=True,
    reads_the_field=True,
    doing="Finding the equilibria and orbits…",
)
