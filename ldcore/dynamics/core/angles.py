"""States and curves on a cylinder or a torus."""

import itertools
import math

import numpy as np

from ...kernel.flow_map import shortest
from ...runtime.arrays import Floats
from ...scene import Scene

_MOST_COPIES = 20
# In turns. A window of whole turns has rounded ends, and may fall short by this.
_ROUNDED_ENDS = 1e-6


def wrapped(scene: Scene, points: Floats) -> Floats:
    """Points of the slice, within half a turn of the window's centre."""
    if np.isnan(scene.system.angles).all():
        return points
    centre = np.mean(scene.window, axis=1)[: points.shape[-1]]
    return centre + shortest(points - centre, _periods(scene)[: points.shape[-1]])


def shifts(scene: Scene) -> list[Floats]:
    """The whole turns by which a wrapped point may show in the window."""
    along = []
    for period, width in zip(_periods(scene), np.ptp(scene.window, axis=1), strict=True):
        if np.isnan(period):
            along.append(np.zeros(1))
        else:
            turns = min(math.floor((width / period + 1) / 2 + _ROUNDED_ENDS), _MOST_COPIES)
            along.append(np.arange(-turns, turns + 1) * period)
    return [np.array(shift) for shift in itertools.product(*along)]


def tiled(scene: Scene, line: Floats) -> list[Floats]:
    """A line of the slice, cut at each turn and repeated across the window."""
    if np.isnan(scene.system.angles).all() or len(line) < 2:
        return [line]
    moves = wrapped(scene, line) - line
    half_turns = np.nan_to_num(_periods(scene), nan=np.inf) / 2
    is_cut = (np.abs(np.diff(moves, axis=0)) > half_turns).any(axis=1)
    cuts = [0, *(np.flatnonzero(is_cut) + 1).tolist(), len(line)]
    # Each piece takes one more point at each end, so that none stops short of the window's edge.
    pieces = [line[max(a - 1, 0) : b + 1] + moves[a] for a, b in itertools.pairwise(cuts)]
    low, high = np.transpose(scene.window)
    copies = (piece + shift for shift in shifts(scene) for piece in pieces)
    return [copy for copy in copies if ((low <= copy) & (copy <= high)).all(axis=1).any()]


def _periods(scene: Scene) -> Floats:
    return np.r_[scene.motion.angles[scene.slice.columns(scene.motion)], np.nan][:2]
