"""A system of one variable: the descriptors as curves over a phase line, or its trajectories."""

from collections.abc import Hashable

import numpy as np

from ...dynamics.angles import tiled
from ...dynamics.line import line_equilibria
from ...dynamics.trajectories import trajectory
from ...notation import symbol
from ...runtime.arrays import Floats
from ..colours import colour_range
from ..model import Drawing, Line
from ..overlay import Overlay, Subject
from .equilibria import MARKS, sentence
from .trajectories import TRACK_COLOURS

_ARROWS = 14


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene = subject.scene
    if scene.system.autonomous:
        _draw_phase_line(drawing, subject)
    for point, colour in zip(subject.look.points, TRACK_COLOURS, strict=False):
        about = f"From {symbol(scene.slice.axes[0])} = {point[0]:.6g}"
        drawing.marker(point, colour, "circle", about, about)
        if not scene.system.autonomous:
            track = trajectory(scene, point)
            drawing.line(
                tiled(scene, np.column_stack([track.states, track.t - scene.t0])), colour, width=2
            )
    drawing.holds_for = lambda other: False


def _draw_phase_line(drawing: Drawing, subject: Subject) -> None:
    """A curve's height is its place on the colour bar, which so serves as its axis."""
    scene, field = subject.scene, subject.field
    (left, right), (bottom, top) = scene.window

    def graph(x: Floats, shares: Floats) -> Floats:
        return np.column_stack([x, bottom + np.clip(shares, -1, 2) * (top - bottom)])

    for view in ("forward", "backward", "total"):
        values = getattr(field, view)
        shares = colour_range(values, subject.look.scale).share_of(values[0])
        drawing.graphs[view] = Line(graph(field.x, shares), "#ffffff", 2.5, "solid", "")
    x, middle = np.linspace(left, right, 800), (bottom + top) / 2
    rates = scene.system.velocity(x[:, None])[:, 0]
    size = np.quantile(np.abs(rates[np.isfinite(rates)]), 0.9) if np.isfinite(rates).any() else 1
    drawing.line([graph(x, 0 * x + 0.5)], "#888888", "Phase line", 1, edges_only=True)
    label = f"{symbol(scene.slice.axes[0])}′"
    drawing.line([graph(x, 0.5 + 0.4 * rates / (size or 1))], "#2478e0", label, 2, edges_only=True)
    tails = left + (np.arange(_ARROWS) + 0.5) / _ARROWS * (right - left)
    ways = np.sign(scene.system.velocity(tails[:, None])[:, 0]) * (right - left) / 100
    arrows = np.column_stack([tails - ways, [middle] * _ARROWS, tails + ways, [middle] * _ARROWS])
    drawing.arrows.append(arrows[np.abs(ways) > 0])
    for point in line_equilibria(scene):
        label = sentence(f"{point.kind} point at {point.state[0]:.4g}")
        about = f"{label}. Slope: {point.eigenvalues[0].real:.4g}"
        drawing.marker((point.state[0], middle), *MARKS[point.kind], about, label, edges_only=True)


def _inputs(subject: Subject) -> Hashable:
    return subject.field, subject.look.scale, subject.look.points


OVERLAY = Overlay("Phase line", _draw, inputs=_inputs, of_a_line=True)
