"""Grows the manifolds of planar saddles and saddle orbits, as whole and ordered curves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..runtime.arrays import Floats
from ..status import Status
from .equilibria import Equilibria, Equilibrium
from .orbit import Orbit
from .periodic_points import Strobe
from .polylines import Track, lengths_shown, spaced, subdivided
from .scales import FINE, Flow

# In window widths, inside the window.
LONGEST_BRANCH = 60
_STEPS = (2000, 10_000, 50_000, 200_000)
_MOST_POINTS, _MOST_LEVELS, _REFINEMENTS = 20_000, 60, 30
# The integrator's steps that a branch in a tangle may take, for each window width of its length.
_STEPS_PER_WIDTH = 400_000
_CHORD, _TURN = 1e-2, 0.15


class Branch(NamedTuple):
    """States from the saddle outwards. It is `cut` if it goes on beyond the last."""

    states: Floats
    cut: bool


def saddle_branches(
    flow: Flow, saddle: Equilibrium, direction: int, rest: Equilibria, cycles: Sequence[Orbit]
) -> list[Branch]:
    """Both branches of the unstable manifold (direction 1) or of the stable one (-1)."""
    rates, modes = np.linalg.eig(
        flow.system.jacobian(saddle.state) * flow.scale / flow.scale[:, None]
    )
    mode = modes[:, np.argmax(direction * rates.real)].real
    neighbours = [p.state for p in rest.points if p is not saddle] + [saddle.state + flow.scale]
    nearest = flow.distance(np.array(neighbours), saddle.state).min()
    gap = max(1e-6 * min(1, nearest), 1e-11 * np.abs(saddle.state / flow.scale).max())
    limits = [point.state[None] for point in rest.points] + [orbit.states for orbit in cycles]
    ends = np.concatenate([*limits, *rest.curves])
    return [
        _followed(flow, saddle.state, side * gap * mode * flow.scale, direction, ends, nearest)
        for side in (-1, 1)
    ]


def _followed(
    flow: Flow, saddle: Floats, shift: Floats, direction: int, limits: Floats, nearest: float
) -> Branch:
    """A trajectory, until it cannot be told from an equilibrium or a cycle."""
    points, near = np.array([saddle, saddle + shift]), min(FINE, nearest / 10)
    tree = KDTree(flow.places(limits, flow.scale))
    for steps in _STEPS:
        (path,) = flow.follow(points[-1:], direction, steps, 1e-10)
        points = np.concatenate([points, Track(flow, path.t, path.states).line()[1:]])
        gaps, closest = tree.query(flow.places(points, flow.scale), distance_upper_bound=near)
        has_left = np.maximum.accumulate(flow.distance(points, saddle)) > 3 * near
        if (arrived := has_left & (gaps < near)).any():
            last = arrived.argmax()
            end = points[last] - flow.offset(points[last], limits[closest[last]])
            return _shortened(flow, np.r_[points[:last], [end]])
        if path.status not in (Status.COMPLETED, Status.OUT_OF_STEPS):
            return _shortened(flow, points)
        if lengths_shown(flow, points)[-1] > LONGEST_BRANCH or _has_gone(flow, points):
            break
    return _shortened(flow, points, cut=not _has_gone(flow, points))


def _has_gone(flow: Flow, points: Floats) -> bool:
    """Whether it has travelled far without coming into the window, or winds inwards outside it."""
    earlier, later = np.array_split(points[len(points) // 2 - 1 :], 2)
    is_within = (later.min(axis=0) >= earlier.min(axis=0)) & (
        later.max(axis=0) <= earlier.max(axis=0)
    )
    nearest = np.clip(flow.centre, earlier.min(axis=0), earlier.max(axis=0))
    if is_within.all() and not flow.shows(nearest):
        return True
    since = points[np.flatnonzero(np.r_[True, flow.shows(points[1:])])[-1] :]
    return bool(np.linalg.norm(np.diff(since / flow.extent, axis=0), axis=1).sum() > 30)


def _shortened(
    flow: Flow, points: Floats, cut: bool = False, longest: float = LONGEST_BRANCH
) -> Branch:
    """Up to `longest`, and up to where it leaves the window for the last time."""
    lengths = lengths_shown(flow, points)
    points = points[lengths <= longest]
    shown = np.flatnonzero(np.r_[True, flow.shows(points[1:])])
    return Branch(spaced(flow, points[: shown[-1] + 2]), cut or lengths[-1] > longest)


def orbit_branches(
    flow: Flow, state: Floats, count: int, direction: int, longest: float
) -> list[Branch]:
    """As `saddle_branches`, for a point of a saddle orbit of `count` periods."""
    strobe = Strobe(flow)
    matrix, log_determinant = strobe.jacobian(state, count)
    multipliers, modes = np.linalg.eig(matrix)
    large = np.argmax(np.abs(multipliers))
    factor = multipliers[large].real
    if direction < 0:
        factor *= math.exp(min(-log_determinant, 600))
    mode = modes[:, large if direction > 0 else 1 - large].real
    # Enough periods to keep each branch on its side, and to stretch it well.
    repeats = math.ceil(1 / math.log(abs(factor))) if abs(factor) > 1.01 else 100
    repeats += factor < 0 and repeats % 2
    stretch = abs(factor) ** repeats if abs(factor) < 1e100 else math.inf
    if not 2 < stretch < 1e9:
        # It hardly leaves the saddle, or rounding would decide where its points go.
        return []
    periods = direction * count * repeats
    return [
        _iterated(strobe, state, side * 1e-4 * mode * flow.scale, periods, stretch, longest)
        for side in (-1, 1)
    ]


def _iterated(
    strobe: Strobe, saddle: Floats, shift: Floats, periods: int, stretch: float, longest: float
) -> Branch:
    """The images of a short piece by the saddle, each with its gaps bisected."""
    flow, pieces, length = strobe.flow, [saddle[None]], 0.0
    shares, last_step = np.linspace(0, 1, 9), strobe.steps + _STEPS_PER_WIDTH * longest

    def images(shares: Floats, level: int) -> Floats:
        starts = saddle + shift * stretch ** (shares[:, None] - 1)
        return strobe.apply(starts, level * periods, tolerance=1e-9)

    for level in range(1, _MOST_LEVELS):
        points, whole = images(shares, level), True
        for _ in range(_REFINEMENTS):
            stop = _usable(flow, points, longest - length)
            whole &= stop == len(points)
            shares, points = shares[:stop], points[:stop]
            cuts = _cuts(flow, points, np.diff(shares))
            if cuts.max(initial=1) == 1 or len(points) > _MOST_POINTS or strobe.steps > last_step:
                break
            finer, old = subdivided(shares, cuts), np.r_[0, np.cumsum(cuts)]
            new = np.ones(len(finer), bool)
            new[old] = False
            shares, known, points = finer, points, np.empty((len(finer), 2))
            points[old], points[new] = known, images(finer[new], level)
        # A gap that could not be closed ends the curve: no chord may stand for the unknown.
        open_gaps = np.flatnonzero(_cuts(flow, points, np.ones(len(points) - 1), 3) > 1)
        pieces.append(points[: open_gaps[0] + 1] if len(open_gaps) else points)
        length += lengths_shown(flow, pieces[-1])[-1]
        if not whole or len(open_gaps) or strobe.steps > last_step:
            break
        if level > 3 and flow.distance(points, points[0]).max() < FINE / 10:
            return _shortened(flow, _unwrapped(flow, np.concatenate(pieces)), longest=longest)
    points = np.concatenate(pieces)
    return _shortened(
        flow, _unwrapped(flow, points[np.isfinite(points).all(axis=1)]), True, longest
    )


def _unwrapped(flow: Flow, points: Floats) -> Floats:
    """A map wraps its angles at every step."""
    turns = flow.offset(points[1:], points[:-1]) - np.diff(points, axis=0)
    return np.r_[points[:1], points[1:] + np.cumsum(turns, axis=0)]


def _usable(flow: Flow, points: Floats, room: float) -> int:
    """How many points count: up to the first that is lost, or that passes the length left."""
    lost = ~np.isfinite(points).all(axis=1)
    beyond = lost | (lengths_shown(flow, points) > room)
    return int(beyond.argmax()) + 1 if beyond.any() else len(points)


def _cuts(flow: Flow, points: Floats, widths: Floats, slack: float = 1) -> np.ndarray:
    """Into how many parts to cut each gap: long ones, and those beside a sharp turn."""
    chords = flow.offset(points[1:], points[:-1]) / flow.scale
    lengths, outside = np.linalg.norm(chords, axis=1), flow.outside(points)
    away = np.minimum(outside[1:], outside[:-1])
    turns = np.abs(np.angle(np.exp(1j * np.diff(np.arctan2(*chords.T)))))
    sharp = (np.r_[0, turns] > _TURN) | (np.r_[turns, 0] > _TURN) if len(chords) else False
    allowed = np.where(sharp & (slack == 1), FINE, slack * _CHORD) + slack * away / 4
    cuts = np.clip(np.ceil(np.nan_to_num(lengths / allowed, nan=4)), 1, 4).astype(int)
    return np.where(widths > 1e-9, cuts, 1)
