"""A built-in system's exact curves."""

from ...dynamics.core.contours import known_curves
from ...scene import Scene
from ...systems import catalogue
from ..colours import MAGENTA
from ..model import Drawing
from ..overlay import Overlay, Subject


def _draw(drawing: Drawing, subject: Subject) -> None:
    for curve in known_curves(subject.scene):
        drawing.line(curve.lines, MAGENTA, curve.label, dash="dashed")


def _has_curves(scene: Scene) -> bool:
    return bool(scene.system.name and catalogue.system(scene.system.name).curves)


OVERLAY = Overlay("Exact curves", _draw, _has_curves, needs="a built-in system that states some")
