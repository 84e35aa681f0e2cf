"""A trajectory between its steps, and lines of states that are smooth on the screen."""

from collections.abc import Callable, Sequence

import numpy as np

from ...kernel.motion import Path
from ...runtime.arrays import Floats, Indices
from ...status import Status
from .scales import Scales
from .thresholds import CHORD, FINE

# A chord is cut into so many parts at most in one round, since its parts may leave the window.
_MOST_CUTS = 10
# A longer line would be slow to draw.
_MOST_POINTS = 200_000


def states_along(scales: Scales, path: Path, places: Floats) -> Floats:
    """The states (k, n) at places on a path. A place is a step's index plus a share of that step.

    Each step is Hermite's cubic through its ends and their rates.
    """
    steps = np.clip(places.astype(int), 0, len(path.t) - 2)
    (t0, t1), (first, last) = ((x[steps], x[steps + 1]) for x in (path.t, path.states))
    chord, length, u = last - first, (t1 - t0)[:, None], (places - steps)[:, None]
    early = length * scales.system.velocity(first, t0) - chord
    late = length * scales.system.velocity(last, t1) - chord
    # On a switch, or over a stiff step, the rates at the ends say little about the way between.
    size, bend = (np.linalg.norm(x / scales.size, axis=1) for x in (chord, abs(early) + abs(late)))
    curve = np.where((bend < size)[:, None], (1 - u) * early - u * late, 0)
    return first + u * chord + u * (1 - u) * curve


def smooth_line(scales: Scales, path: Path) -> Floats:
    """States along a path: close together inside the window, and sparser the further outside."""
    places, points = np.arange(len(path.t), dtype=float), path.states
    while len(points) > 1:
        chords = np.linalg.norm(np.diff(points / scales.size, axis=0), axis=1)
        outside = scales.outside(points)
        allowed = CHORD + np.minimum(outside[1:], outside[:-1]) / 2
        cuts = np.ceil(chords / allowed).clip(1, _MOST_CUTS).astype(int)
        if cuts.max() == 1 or cuts.sum() > _MOST_POINTS:
            break
        places = subdivided(places, cuts)
        points = states_along(scales, path, places)
    return points


def subdivided(places: Floats, cuts: Indices) -> Floats:
    """`places` with each gap cut into as many equal parts as `cuts` says."""
    ends = np.r_[0, np.cumsum(cuts)]
    return np.interp(np.arange(ends[-1] + 1), ends, places)


def refined(
    places: Floats, points: Floats, cuts: Indices, point_at: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """The subdivided places and their points, of which only the new ones are computed."""
    places = subdivided(places, cuts)
    is_new = ~np.isin(np.arange(len(places)), np.r_[0, np.cumsum(cuts)])
    finer = np.empty((len(places), *points.shape[1:]))
    finer[~is_new], finer[is_new] = points, point_at(places[is_new])
    return places, finer


def lengths_shown(scales: Scales, points: Floats) -> Floats:
    """The length inside the window up to each point, in window widths."""
    chords, is_shown = scales.distance(points[1:], points[:-1]), scales.shows(points)
    return np.r_[0, np.cumsum(np.where(is_shown[1:] & is_shown[:-1], chords, 0))]


def thinned(scales: Scales, points: Floats) -> Floats:
    """The line without the points that lie closer together than can be seen. Both ends stay."""
    if len(points) <= 2:
        return points
    chords = np.linalg.norm(np.diff(points / scales.size, axis=0), axis=1)
    marks = np.r_[0, np.cumsum(chords)] // FINE
    return points[np.r_[True, np.diff(marks)[:-1] > 0, True]]


def runs(mask: np.ndarray) -> list[slice]:
    """The stretches over which `mask` holds."""
    edges = np.flatnonzero(np.diff(np.r_[0, mask, 0])).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges.tolist()]


def joined_segments(scales: Scales, segments: Sequence[Path]) -> Path:
    """One path of the segments in turn, which goes on where an angle has gone round."""
    times, states = [segments[0].t], [segments[0].states]
    for segment in segments[1:]:
        start = states[-1][-1] + scales.offset(segment.states[0], states[-1][-1])
        times.append(times[-1][-1] + segment.t[1:])
        states.append(segment.states[1:] + (start - segment.states[0]))
    return Path(np.concatenate(times), np.concatenate(states), Status.COMPLETED)
