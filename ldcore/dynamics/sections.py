"""Where trajectories come back to a plane."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernel.motion import Path
from ..runtime.arrays import Floats, Indices
from .polylines import between
from .scales import Flow

# Given a path's number, the steps in which it crosses and its offsets, gives one step or None.
Choice = Callable[[int, Indices, Floats], int | None]


def returns(
    flow: Flow, paths: Sequence[Path], anchors: Floats, normals: Floats, choose: Choice
) -> tuple[Floats, Floats]:
    """The state and the time elapsed where each path crosses its plane along the normal, or NaN.

    Normals and offsets are in units of the flow's extent.
    """
    states, times = np.full(anchors.shape, np.nan), np.full(len(paths), np.nan)
    chosen, steps = [], []
    for k, path in enumerate(paths):
        offsets = flow.offset(path.states, anchors[k]) / flow.extent
        heights = offsets @ normals[k]
        crossings = np.flatnonzero((heights[2:-1] < 0) & (heights[3:] >= 0)) + 2
        if len(crossings) and (step := choose(k, crossings, offsets)) is not None:
            chosen.append(k)
            steps.append((*path.t[step : step + 2], *path.states[step : step + 2]))
    if not chosen:
        return states, times
    t0, t1, first, last = map(np.array, zip(*steps, strict=True))

    def height(points: Floats) -> Floats:
        return (flow.offset(points, anchors[chosen]) / flow.extent * normals[chosen]).sum(axis=1)

    shares, points, rise = np.zeros(len(chosen)), first, height(last) - height(first)
    for _ in range(7):
        shares = np.clip(shares - height(points) / rise, 0, 1)
        points = between(flow, t0, t1, first, last, shares)
    states[chosen], times[chosen] = points, np.abs(t0 + shares * (t1 - t0) - flow.scene.t0)
    return states, times
