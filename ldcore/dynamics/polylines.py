"""A trajectory between its steps, and as a line that is smooth on the screen."""

import numpy as np

from ..runtime.arrays import Floats
from .scales import Flow

# The longest chord inside the window, as a share of it.
_CHORD = 4e-3
_MOST_POINTS = 200_000


class Track:
    """Hermite's cubic through each step. A place is a step's index plus a fraction."""

    def __init__(self, flow: Flow, t: Floats, states: Floats) -> None:
        self.flow, self.t, self.states = flow, t, states

    def at(self, places: Floats) -> Floats:
        k = np.clip(places.astype(int), 0, len(self.t) - 2)
        first, last = self.states[k], self.states[k + 1]
        return between(self.flow, self.t[k], self.t[k + 1], first, last, places - k)

    def line(self) -> Floats:
        """States along it: close together inside the window, and sparser the further outside."""
        flow, places, points = self.flow, np.arange(len(self.t), dtype=float), self.states
        for _ in range(12):
            chords = np.linalg.norm(np.diff(points / flow.scale, axis=0), axis=1)
            outside = flow.outside(points)
            allowed = _CHORD + np.minimum(outside[1:], outside[:-1]) / 2
            cuts = np.minimum(np.ceil(chords / allowed), 16).astype(int).clip(1)
            if len(points) < 2 or cuts.max() == 1 or cuts.sum() > _MOST_POINTS:
                break
            places = subdivided(places, cuts)
            points = self.at(places)
        return points


def between(
    flow: Flow, t0: Floats, t1: Floats, first: Floats, last: Floats, shares: Floats
) -> Floats:
    """The state at a share of each step from `first` to `last`."""
    chord, h, u = last - first, (t1 - t0)[:, None], shares[:, None]
    early = h * flow.system.velocity(first, t0) - chord
    late = h * flow.system.velocity(last, t1) - chord
    # On a switch, or over a stiff step, the rates at the ends say little about the way between.
    size, bend = (np.linalg.norm(x / flow.scale, axis=1) for x in (chord, abs(early) + abs(late)))
    curve = np.where((bend < size)[:, None], (1 - u) * early - u * late, 0)
    return first + u * chord + u * (1 - u) * curve


def subdivided(places: Floats, cuts: np.ndarray) -> Floats:
    """`places` with each gap cut into as many equal parts as `cuts` says."""
    ends = np.r_[0, np.cumsum(cuts)]
    return np.interp(np.arange(ends[-1] + 1), ends, places)


def lengths_shown(flow: Flow, points: Floats) -> Floats:
    """The length inside the window up to each point, in window widths."""
    chords = flow.distance(points[1:], points[:-1])
    shown = flow.shows(points)
    return np.r_[0, np.cumsum(np.where(shown[1:] & shown[:-1], chords, 0))]


def spaced(flow: Flow, points: Floats) -> Floats:
    """Without the points that lie closer together than can be seen. Both ends stay."""
    chords = np.linalg.norm(np.diff(points / flow.scale, axis=0), axis=1)
    marks = np.r_[0, np.cumsum(chords)] // (_CHORD / 4)
    return points[np.r_[True, np.diff(marks)[:-1] > 0, True]] if len(points) > 2 else points


def runs(mask: np.ndarray) -> list[slice]:
    """The stretches over which `mask` holds."""
    edges = np.flatnonzero(np.diff(np.r_[0, mask, 0])).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges.tolist()]
