"""Adapts a cycle's segments between steps.

Near a saddle, or along a canard's repelling stretch, a segment would magnify errors without bound.
So segments are cut wherever they stretch much, and joined again where they do not. In the plane,
one that repels is shot backward.
"""

import itertools
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats, Mask
from ..core.thresholds import SEGMENTS
from .cycle_family import CycleFamily
from .family import Point, corrected

# A segment is cut if it stretches an offset by more than the first factor. Two are joined if
# together they stretch it by less than the second.
_MOST_STRETCH, _LITTLE_STRETCH = 150, 25
# A segment is cut if it has more than the first share of the loop, and two are joined if together
# they have less than the second.
_LONG, _SHORT = 2.5 / SEGMENTS, 1.0 / SEGMENTS
# The matrices are dense, so their cost grows as the cube of this.
_MOST_UNKNOWNS = 300


def remeshed(point: Point) -> Point:
    """The same solution on segments that suit the next step. Other families have none."""
    family = point.family
    if not isinstance(family, CycleFamily):
        return point
    nodes, durations = family.parts(point.unknowns)
    path, starts = family.path(point.unknowns), np.cumsum(durations) - durations
    growth = family.growth(point.unknowns) if family.is_planar else 0 * path.t
    is_cut, is_kept = _changes(point, family)
    # A cut takes a point of the path: where it stops repelling or attracting, or else the middle.
    ends = np.abs(path.t[:, None] - np.r_[starts, path.t[-1]]).argmin(axis=0)
    cuts = []
    for k, (first, last) in enumerate(itertools.pairwise(ends.tolist())):
        own = growth[first : last + 1]
        if len(own) > 2 and min(_rise(own), _rise(-own)) > np.log(_LITTLE_STRETCH):
            inner = own[1:-1] - np.clip(own[1:-1], *sorted(own[[0, -1]]))
            cuts.append(first + 1 + np.abs(inner).argmax() if inner.any() else (first + last) // 2)
        elif len(own) > 2 and is_cut[k]:
            cuts.append((first + last) // 2)
        else:
            continue
        is_kept[k] = is_kept[(k + 1) % len(nodes)] = True
    cuts = cuts[: max(0, _MOST_UNKNOWNS // (nodes.shape[1] + 1) - len(nodes))]
    times = np.append(starts[is_kept], path.t[cuts])
    order, places = np.argsort(times), np.r_[ends[:-1][is_kept], cuts].astype(int)
    bounds = itertools.pairwise([*places[order].tolist(), len(path.t) - 1])
    backward = tuple(_repels(growth[first : last + 1]) for first, last in bounds)
    if is_kept.all() and not cuts and backward == family.backward:
        return point
    other, middles = replace(family, backward=backward), path.states[cuts]
    new_durations = np.diff(times[order], append=durations.sum())
    guess = other.assembled(np.r_[nodes[is_kept], middles][order], new_durations, point.value)
    # The nodes that stay go on as they were going, and so does the period.
    moves, changes = family.parts(point.tangent)
    direction = other.assembled(
        np.r_[moves[is_kept], 0 * middles][order],
        np.full(len(times), changes.sum() / len(times)),
        point.tangent[-1],
    )
    return corrected(other, guess, direction) or point


def _changes(point: Point, family: CycleFamily) -> tuple[Mask, Mask]:
    """Which segments are to be cut, and which nodes are to stay."""
    nodes, durations = family.parts(point.unknowns)
    (m, n), backward = nodes.shape, np.array(family.backward)
    blocks = point.bordered[: m * n, : m * n].reshape(m, n, m, n)
    own = blocks[range(m), :, (np.arange(m) + backward) % m] / point.units[:n, None]
    stretches = np.linalg.norm(own, 2, axis=(1, 2)).clip(1)
    chords = family.interval.scales.offset(np.roll(nodes, -1, axis=0), nodes) / point.units[:n]
    lengths = np.linalg.norm(chords, axis=1)
    # Each segment's share of the loop, by time or by distance, whichever is more.
    shares = np.maximum(durations / durations.sum() / 2, lengths / lengths.sum())
    is_kept = np.ones(m, bool)
    for k in range(1, m):
        is_mild = stretches[k - 1] * stretches[k] < _LITTLE_STRETCH
        is_short = shares[k - 1] + shares[k] < _SHORT
        # A segment that has nearly vanished must go, whichever way it runs.
        is_alike = backward[k - 1] == backward[k] or shares[k - 1 : k + 1].min() < _SHORT / SEGMENTS
        is_kept[k] = not (is_kept[k - 1] and is_mild and is_short and is_alike)
    return (stretches > _MOST_STRETCH) | (shares > _LONG), is_kept


def _rise(growth: Floats) -> float:
    """The logarithm of the most that any stretch of a segment magnifies an offset."""
    return float((growth - np.minimum.accumulate(growth)).max())


def _repels(growth: Floats) -> bool:
    return _rise(growth) > max(_rise(-growth), 1)
