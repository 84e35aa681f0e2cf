"""The clicked trajectories' variables against time."""

from collections.abc import Sequence
from typing import NamedTuple

from ..dynamics.fates.trajectories import trajectory
from ..runtime.arrays import Floats
from ..scene import Scene
from .model import thinned
from .options import ViewOptions
from .overlays.trajectories import TRACK_COLOURS

_DRAWN_POINTS = 6000


class Series(NamedTuple):
    """One direction of one trajectory: times (k,) and states (k, n)."""

    t: Floats
    states: Floats
    colour: str
    dash: str


def time_series(scene: Scene, look: ViewOptions) -> list[Series]:
    series = []
    for point, colour in zip(look.points, TRACK_COLOURS, strict=False):
        track = trajectory(scene, point)
        for dash, part in (("dotted", track.t <= scene.t0), ("solid", track.t >= scene.t0)):
            t, states = (thinned(x[part], _DRAWN_POINTS) for x in (track.t, track.states))
            series.append(Series(t, states, colour, dash))
    return series


def value_range(series: Sequence[Series], column: int) -> tuple[float, float]:
    """A variable's axis range. It frames the forward parts, since backward ones often run away."""
    for parts in ([one for one in series if one.dash == "solid"], series):
        values = [x for one in parts for x in one.states[:, column].tolist()]
        if values and (spread := max(values) - min(values)):
            return min(values) - 0.15 * spread, max(values) + 0.15 * spread
    level = values[0] if values else 0.0
    return level - (abs(level) or 1), level + (abs(level) or 1)
