"""Where the rate along each axis is 0."""

from ...dynamics.core.contours import nullcline
from ...notation import symbol
from ..model import Dash, Drawing
from ..overlay import Overlay, Subject

_STYLES: tuple[tuple[str, Dash], ...] = ("#00b5cc", "dashed"), ("#7cb800", "dashdot")


def _draw(drawing: Drawing, subject: Subject) -> None:
    for axis, (colour, dash) in zip(subject.scene.slice.axes, _STYLES, strict=True):
        drawing.line(nullcline(subject.scene, axis), colour, f"{symbol(axis)}′ = 0", 2, dash)


OVERLAY = Overlay(
    "Nullclines",
    _draw,
    lambda scene: scene.system.has_rates,
    needs="differential equations without noise",
)
