"""A marker for each equilibrium in the window."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.core.stability import Stability
from ...dynamics.sets.equilibria import Equilibrium, coordinates, equilibria_of
from ...scene import Scene
from ..colours import MAGENTA
from ..model import Drawing, Shape, sentence
from ..overlay import Overlay, Subject

MARKS: dict[Stability, tuple[str, Shape]] = {
    "stable": ("#ffd400", "circle"),
    "unstable": ("#ffffff", "triangle"),
    "saddle": (MAGENTA, "diamond"),
    "neutral": ("#ffd400", "square"),
}
# Equilibria of one name share an entry of the legend. It lists so many, and counts more.
_MOST_LISTED = 2


def mark_equilibria(drawing: Drawing, points: Sequence[Equilibrium], edges_only: bool) -> None:
    scene = drawing.scene
    columns, (low, high) = scene.slice.columns(scene.system), np.transpose(scene.window)
    points = [
        p
        for p in points
        if (abs(2 * p.state[columns] - low - high) <= (high - low) * 1.000001).all()
    ]
    on_slice = [_on_slice(scene, point) for point in points]
    for point, is_on_slice in zip(points, on_slice, strict=True):
        colour, shape = MARKS[point.kind]
        pairs = zip(points, on_slice, strict=True)
        alike = [p for p, is_on in pairs if (p.name, is_on) == (point.name, is_on_slice)]
        label = f"{point.name} ({len(alike)})"
        if len(alike) <= _MOST_LISTED:
            label = f"{point.name} at " + " and ".join(coordinates(p.state) for p in alike)
        label += point.level and f", on {point.level}"
        if not is_on_slice:
            label, shape = f"{label}, off the slice", "circle_x"
        rates = (
            f"{z.real:.4g}" if z.imag == 0 else f"{z.real:.4g} ± {z.imag:.4g}i"
            for z in point.eigenvalues
            if z.imag >= 0
        )
        about = f"{sentence(point.label)}. Eigenvalues: {', '.join(rates)}"
        drawing.marker(point.state[columns], colour, shape, about, sentence(label), edges_only)


def _on_slice(scene: Scene, point: Equilibrium) -> bool:
    named = dict(zip(scene.system.variables, point.state, strict=True))
    # On an energy section, the solved momentum must be the equilibrium's too.
    above = scene.states(*scene.on_slice(point.state))
    sizes = np.ptp(scene.window, axis=1).max()
    has_energy = not scene.slice.solve or np.allclose(above, point.state, atol=1e-6 * sizes)
    return has_energy and all(np.isclose(named[k], x, atol=0) for k, x in scene.slice.fixed)


def _draw(drawing: Drawing, subject: Subject) -> None:
    mark_equilibria(drawing, equilibria_of(subject.scene).points, edges_only=False)


OVERLAY = Overlay(
    "Equilibria", _draw, lambda scene: scene.system.is_steady, needs="an autonomous flow"
)
