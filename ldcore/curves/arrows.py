"""The flow's direction along curves."""

import numpy as np

from ..runtime.arrays import Floats
from ..scene import Scene

# In units of the window.
_SPACING, _LENGTH = 0.25, 1e-3
_MOST = 60


def flow_arrows(scene: Scene, lines: list[Floats]) -> Floats:
    """Short segments (x0, y0, x1, y1) that point with the flow at t0, spaced along the lines."""
    size, places = np.ptp(scene.window, axis=1), [np.empty((0, 2))]
    for line in lines[:_MOST]:
        travelled = np.r_[0, np.hypot(*(np.diff(line, axis=0) / size).T).cumsum()]
        count = round(travelled[-1] / _SPACING)
        places.append(
            line[
                np.searchsorted(travelled, (np.arange(count) + 0.5) / max(count, 1) * travelled[-1])
            ]
        )
    points = np.concatenate(places)[:_MOST]
    velocity = scene.system.velocity(scene.states(*points.T), scene.t0)
    velocity = velocity[:, scene.slice.columns(scene.system)]
    with np.errstate(all="ignore"):
        step = _LENGTH * velocity / np.hypot(*(velocity / size).T)[:, None]
    arrows = np.hstack([points, points + step])
    return arrows[np.isfinite(arrows).all(axis=1)]
