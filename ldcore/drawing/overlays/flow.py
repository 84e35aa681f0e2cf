"""Which way the flow goes: along the edge view's curves, or all over the window."""

from collections.abc import Hashable

import numpy as np

from ...curves.arrows import flow_arrows
from ...dynamics.core.polylines import runs
from ..model import Drawing
from ..overlay import Overlay, Subject
from .creases import FINDING_CURVES, crease_inputs, shared_manifolds
from .portrait import portrait_inputs, shared_portrait

_ARROWS_A_SIDE = 20
_OF_A_FLOW = "differential equations without noise"
# Of an arrow of the direction field, in cells of its grid.
_LENGTH, _BARB = 0.6, 0.2 * np.exp(0.85j * np.pi)


def _draw_along_curves(drawing: Drawing, subject: Subject) -> None:
    if portrait_inputs(subject):
        low, high = np.transpose(subject.scene.window)
        lines = [
            curve.points[run]
            for curve in shared_portrait(subject).curves
            if curve.kind not in ("crease", "equilibria")
            for run in runs(((low <= curve.points) & (curve.points <= high)).all(axis=1))
        ]
    else:
        manifolds = shared_manifolds(subject)
        lines = manifolds.stable + manifolds.unstable
    drawing.arrows.append(flow_arrows(subject.scene, sorted(lines, key=len, reverse=True)))


def _inputs(subject: Subject) -> Hashable:
    return portrait_inputs(subject) or crease_inputs(subject)


def _draw_field(drawing: Drawing, subject: Subject) -> None:
    scene = subject.scene
    corner, cell = np.min(scene.window, axis=1), np.ptp(scene.window, axis=1) / _ARROWS_A_SIDE
    places = np.indices((_ARROWS_A_SIDE,) * 2).reshape(2, -1).T + 0.5
    rates = scene.system.velocity(scene.states(*(corner + places * cell).T), scene.t0)
    with np.errstate(all="ignore"):
        headings = rates[:, scene.slice.columns(scene.system)] / cell @ (1, 1j)
        headings /= np.abs(headings)
    tip = _LENGTH / 2
    shape = np.array([-tip, tip, tip + _BARB, tip, tip + _BARB.conjugate()])
    arrows = ((places @ (1, 1j))[:, None] + headings[:, None] * shape)[np.isfinite(headings)]
    lines = corner + np.stack([arrows.real, arrows.imag], axis=-1) * cell
    drawing.line(lines, "#9aa0a6", "Direction field", 1)


ALONG_CURVES = Overlay(
    "Direction of the flow",
    _draw_along_curves,
    lambda scene: scene.system.has_rates,
    inputs=_inputs,
    stage="field",
    over=("edges",),
    needs=_OF_A_FLOW,
    reads_the_field=True,
    doing=FINDING_CURVES,
)
DIRECTION_FIELD = Overlay(
    "Direction field", _draw_field, lambda scene: scene.system.has_rates, needs=_OF_A_FLOW
)
