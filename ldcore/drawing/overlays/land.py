"""The land in velocity data, over every view."""

import numpy as np

from ...status import Status
from ..colours import MASK
from ..model import Drawing, Tint
from ..overlay import Overlay, Subject

_LAND = "#e3d5b3"


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene, field, data = subject.scene, subject.field, subject.scene.system.data
    assert data is not None
    x, y = (field.x, field.y) if data.problem else scene.grid()
    if data.problem:
        land = field.forward_status == Status.ON_LAND
    elif scene.slice.axes == data.extent.variables:
        land = data.land(x, y, scene.t0)
    else:
        land = data.land(y, x, scene.t0).T
    if land.any():
        drawing.land = Tint(land.astype(np.uint8), x, y, ("#00000000", _LAND))
        drawing.key("Land", _LAND, "area")
    drawing.key("No value: the drifter does not last", MASK, "area")


OVERLAY = Overlay("Land", _draw, lambda scene: scene.system.data is not None, is_quick=True)
