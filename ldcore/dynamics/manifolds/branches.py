"""Grows one-dimensional stable and unstable manifolds, as whole and ordered curves.

A branch starts a short way along the saddle's eigenvector, and `_grown` adds piece after piece
until it ends. For an equilibrium the pieces are stretches of one trajectory. For a periodic point
they are the images of a fundamental domain, refined where they spread or turn; see Krauskopf and
Osinga, J. Comput. Phys. 146, 404 (1998).
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...kernel.codegen.traced import WIDTH
from ...kernel.flow_map import completed_ends
from ...runtime.arrays import Floats, Indices
from ...status import Status
from ..core.orbit import Orbit
from ..core.polylines import lengths_shown, refined, smooth_line, thinned
from ..core.scales import Scales
from ..core.thresholds import (
    CHORD,
    CURVE_TOLERANCE,
    FINE,
    LINEAR_RANGE,
    TOLERANCE,
)
from ..sets.equilibria import Equilibrium

# A branch arrives at an invariant set, leaves for good, or goes on beyond where it is cut.
End = Literal["arrives", "leaves", "cut"]
# The integrator's steps in each stretch of an equilibrium's branch, in turn.
_STRETCH_STEPS = (700, 6000, 50_000, 100_000)
# In window widths, the most of such a branch that is drawn. A spiral is a blur by then.
_LONGEST_BRANCH = 60
# A branch that has gone so many extents outside the window will not come back.
_LONG_ABSENCE = 30
# A branch arrives within this share of the distance from its saddle to the next invariant set.
_SHARE_OF_ROOM = 0.1
# How far from a periodic point its fundamental domain ends.
_FIRST_DOMAIN = 1e-4
# The periods in one application of the map, however weak the saddle.
_MOST_REPEATS = 100
# The images of that domain, and the points of one image.
_MOST_IMAGES, _MOST_POINTS = 60, 20_000
# The integrator's steps for one point's image, and for each window width of a branch's length.
_STEPS_OF_AN_IMAGE, _STEPS_PER_WIDTH = 200_000, 400_000
# In radians. Where a branch turns by more between chords, they are cut down to FINE.
_SHARP_TURN = 0.15


class Branch(NamedTuple):
    """States (k, n) from the saddle outwards, and what becomes of the manifold after the last."""

    states: Floats
    end: End


def saddle_branches(
    scales: Scales,
    saddle: Equilibrium,
    direction: int,
    invariant: Floats,
    steps: Sequence[int] = _STRETCH_STEPS,
) -> list[Branch]:
    """Both branches that leave a saddle fastest, forward in time (direction 1) or backward (-1).

    They end on reaching any of the `invariant` states (k, n), among which is the saddle itself.
    Their stretches take about so many `steps` in turn.
    """
    jacobian = scales.system.jacobian(saddle.state) * scales.size / scales.size[:, None]
    rates, modes = np.linalg.eig(jacobian)
    mode = modes[:, np.argmax(direction * rates.real)].real
    # The equations are linear only well within the distance to the next invariant set.
    gaps = scales.distance(invariant, saddle.state)
    room = gaps.min(where=gaps > 0, initial=1)
    gap = max(LINEAR_RANGE * room, TOLERANCE * np.abs(saddle.state / scales.size).max())
    starts = (saddle.state + side * gap * mode * scales.size for side in (-1, 1))
    near = min(FINE, _SHARE_OF_ROOM * room)
    return [
        _grown(
            scales,
            saddle.state,
            _stretches(scales, start, direction, steps),
            _LONGEST_BRANCH,
            invariant,
            near,
        )
        for start in starts
    ]


def orbit_branches(
    scales: Scales, orbit: Orbit, state: Floats, direction: int, longest: float
) -> list[Branch]:
    """Both branches from one of the states of a planar saddle orbit, up to the length `longest`.

    There are none if the orbit stretches so much that rounding would decide where points go.
    """
    t0, sizes = scales.scene.t0, scales.size
    factor = orbit.multipliers[-1] if direction > 0 else 1 / orbit.multipliers[0]
    (monodromy,) = scales.flow_map().linearised(state[None], t0, orbit.period).by_state
    # Enough periods to stretch a branch e-fold, and to keep it on its own side.
    repeats = min(math.ceil(1 / math.log(abs(factor))) or 1, _MOST_REPEATS)
    if factor < 0 and repeats % 2:
        repeats += 1
    stretch = abs(factor) ** repeats
    if not (2 < stretch < 1 / CURVE_TOLERANCE and np.isfinite(monodromy).all()):
        return []
    multipliers, modes = np.linalg.eig(monodromy * sizes / sizes[:, None])
    mode = modes[:, np.argmax(direction * np.abs(multipliers))].real
    shift, duration = _FIRST_DOMAIN * mode * sizes, direction * repeats * orbit.period
    return [
        _grown(
            scales, state, _images(scales, state, side * shift, duration, stretch, longest), longest
        )
        for side in (-1, 1)
    ]


def in_view(scales: Scales, branch: Branch) -> Floats:
    """The branch up to where it leaves the window for the last time."""
    last = np.flatnonzero(np.r_[True, scales.shows(branch.states[1:])])[-1]
    return thinned(scales, branch.states[: last + 2])


def _grown(
    scales: Scales,
    saddle: Floats,
    pieces: Iterator[Branch],
    longest: float,
    invariant: Floats | None = None,
    near: float = FINE,
) -> Branch:
    """Joins pieces until the branch ends, or has the length `longest` inside the window.

    It arrives when it comes within `near` of an `invariant` state, or when its pieces shrink away.
    """
    points, end = saddle[None], "cut"
    tree = None if invariant is None else KDTree(scales.embedded(invariant, scales.size))
    for piece, end in pieces:
        # A map wraps its angles at every step.
        moves = scales.offset(piece, np.concatenate([points[-1:], piece[:-1]]))
        turns = points[-1] + np.cumsum(moves, axis=0) - piece
        points = np.concatenate(
            [points, piece + np.where(np.isnan(scales.system.angles), 0, turns)]
        )
        has_left = np.maximum.accumulate(scales.distance(points, saddle)) > 3 * near
        if tree and invariant is not None:
            gaps, nearest = tree.query(
                scales.embedded(points, scales.size), distance_upper_bound=near
            )
            if (has_arrived := has_left & (gaps < near)).any():
                last = has_arrived.argmax()
                goal = points[last] - scales.offset(points[last], invariant[nearest[last]])
                points, end = np.concatenate([points[:last], [goal]]), "arrives"
        if has_left[-1] and len(piece) and scales.distance(piece, piece[0]).max() < near / 10:
            end = "arrives"
        if not (is_kept := lengths_shown(scales, points) <= longest).all():
            return Branch(points[is_kept], "cut")
        if end != "cut":
            break
    return Branch(points, end)  # type: ignore[arg-type]


def _stretches(
    scales: Scales, start: Floats, direction: int, steps: Sequence[int]
) -> Iterator[Branch]:
    """Ever longer stretches of the trajectory from `start`."""
    line = start[None]
    for count in steps:
        (path,) = scales.follow(line[-1:], direction, count, CURVE_TOLERANCE)
        piece = smooth_line(scales, path)
        line = np.concatenate([line, piece[1:]])
        has_ended = path.status not in (Status.COMPLETED, Status.OUT_OF_STEPS)
        yield Branch(piece, "leaves" if has_ended or _stays_away(scales, line) else "cut")


def _stays_away(scales: Scales, line: Floats) -> bool:
    """Whether a trajectory winds inwards outside the window, or has long kept out of it."""
    earlier, later = np.array_split(line[len(line) // 2 - 1 :], 2)
    low, high = earlier.min(axis=0), earlier.max(axis=0)
    winds_inwards = ((low <= later) & (later <= high)).all()
    if winds_inwards and not scales.shows(np.clip(scales.centre, low, high)):
        return True
    since = line[np.flatnonzero(np.r_[True, scales.shows(line[1:])])[-1] :]
    return bool(
        np.linalg.norm(np.diff(since / scales.extent, axis=0), axis=1).sum() > _LONG_ABSENCE
    )


def _images(
    scales: Scales, saddle: Floats, shift: Floats, duration: float, stretch: float, longest: float
) -> Iterator[Branch]:
    """The successive images of the fundamental domain that ends at `saddle + shift`.

    A point of that domain is known by its share, from 0 to 1. The map over `duration` stretches
    the domain by `stretch`, so each image begins where the last one ended.
    """
    flow_map = scales.flow_map(CURVE_TOLERANCE, _STEPS_OF_AN_IMAGE)
    shares, steps_left = np.linspace(0, 1, WIDTH), _STEPS_PER_WIDTH * longest

    def images(shares: Floats, level: int) -> Floats:
        nonlocal steps_left
        starts = saddle + shift * stretch ** (shares[:, None] - 1)
        outcome = flow_map.move(starts, scales.scene.t0, level * duration)
        # A lone trajectory costs as much as a full set of lanes.
        steps_left -= outcome.steps * max(1, 2 * WIDTH / len(starts))
        return completed_ends(outcome)

    for level in range(1, _MOST_IMAGES):
        points, is_whole = images(shares, level), True
        while True:
            # Nothing counts beyond the first point that is lost, or that passes the length left.
            is_beyond = ~np.isfinite(points).all(axis=1) | (lengths_shown(scales, points) > longest)
            if is_beyond.any():
                count, is_whole = is_beyond.argmax() + 1, False
                shares, points = shares[:count], points[:count]
            cuts = np.where(np.diff(shares) > CURVE_TOLERANCE, _cuts(scales, points), 1)
            if cuts.max(initial=1) == 1 or steps_left < 0 or len(points) > _MOST_POINTS:
                break
            shares, points = refined(shares, points, cuts, partial(images, level=level))
        # A gap that could not be closed ends the curve: no chord may stand for the unknown.
        chords, allowed = _chords(scales, points)
        is_open = ~(np.linalg.norm(chords, axis=1) <= 3 * allowed)
        piece = points[: is_open.argmax() + 1] if is_open.any() else points
        yield Branch(piece[np.isfinite(piece).all(axis=1)], "cut")
        longest -= lengths_shown(scales, piece)[-1]
        if not is_whole or is_open.any() or steps_left < 0:
            return


def _chords(scales: Scales, points: Floats) -> tuple[Floats, Floats]:
    """The chords (k - 1, 2) in window widths, and how long each may be at its distance."""
    outside = scales.outside(points)
    allowed = 2.5 * CHORD + np.minimum(outside[1:], outside[:-1]) / 4
    return scales.offset(points[1:], points[:-1]) / scales.size, allowed


def _cuts(scales: Scales, points: Floats) -> Indices:
    """Into how many parts to cut each gap: long ones, and those beside a sharp turn."""
    chords, allowed = _chords(scales, points)
    if len(chords):
        turns = np.abs(np.angle(np.exp(1j * np.diff(np.arctan2(*chords.T)))))
        is_sharp = np.maximum(np.r_[0, turns], np.r_[turns, 0]) > _SHARP_TURN
        allowed[is_sharp] += FINE - 2.5 * CHORD
    parts = np.nan_to_num(np.linalg.norm(chords, axis=1) / allowed, nan=np.inf)
    return np.ceil(parts.clip(1, 4)).astype(np.intp)
