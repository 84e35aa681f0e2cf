"""Lights each direction's creases, which flat colours hide. The values beneath stay as they are."""

import numpy as np

from ...curves.creases import prominence
from ..model import Drawing, Tint
from ..overlay import Overlay, Subject

_LIGHT = tuple(f"#ffffff{round(220 * k / 15):02x}" for k in range(16))


def _draw(drawing: Drawing, subject: Subject) -> None:
    field = subject.field
    lit = {"forward": prominence(field.forward), "backward": prominence(field.backward)}
    for view, light in (lit | {"total": np.maximum(*lit.values())}).items():
        shades = np.rint(light * (len(_LIGHT) - 1)).astype(np.uint8)
        drawing.tints[view] = Tint(shades, field.x, field.y, _LIGHT)


OVERLAY = Overlay(
    "Relief: light the creases",
    _draw,
    inputs=lambda subject: subject.scene if subject.final else None,
    stage="tint",
)
