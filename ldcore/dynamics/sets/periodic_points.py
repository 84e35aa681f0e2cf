"""Periodic orbits of a map, or of the stroboscopic map of a periodically forced flow."""

from collections.abc import Iterator

import numpy as np

from ...runtime.arrays import Floats
from ..core.merging import distinct
from ..core.newton import Control, Solutions, newton
from ..core.orbit import (
    Orbit,
    Orbits,
    distinct_orbits,
    floquet,
    isolated_roots,
    real_if_possible,
    signature,
)
from ..core.scales import Scales
from ..core.shooting import Shooting
from ..core.thresholds import FINE, ROUGH_TOLERANCE, SEGMENTS, TOLERANCE, TRANSIENT_PERIODS
from ..core.transients import settled, strobed
from .equilibria import coordinates, first_starts, rest_residual, snapped_to_zero

# More would be neither legible nor quick.
_MOST_OF_A_PERIOD = 40
_RARE = "Some short periodic orbits were reached from one start only, so others may be missing."
_TOO_MANY = f"Only {_MOST_OF_A_PERIOD} orbits of each period are listed."
# All orbits are sought up to the first period, and attractors up to the second.
_SHORT_PERIOD, _LONGEST_ATTRACTING_PERIOD = 3, 16
# A trajectory that takes more is given up.
_STEPS_OF_A_PERIOD = 6000
# That of the rough shooting, whose roots need only be told apart.
_SEARCH_TOLERANCE = 1e-7
# A state that comes back this near is a start for Newton's method.
_NEAR_RETURN = 1 / 80
# One that comes back this near is on its orbit, and is not tried for longer periods.
_SETTLED = 1e-4
_STARTS_A_SIDE = 14


def stroboscopic_shooting(scales: Scales, count: int, tolerance: float = TOLERANCE) -> Shooting:
    """The residual of an orbit of `count` periods. A map's segment is one iteration."""
    system = scales.system
    assert system.return_time is not None
    # The matrices grow as the square of the unknowns, so large systems get fewer segments.
    parts = 1 if count > _SHORT_PERIOD else max(1, SEGMENTS // max(2, len(system.variables) // 2))
    duration = system.whole_time(system.return_time / parts) or system.return_time
    segments = round(count * system.return_time / duration)
    flow_map = scales.flow_map(tolerance, _STEPS_OF_A_PERIOD)
    return Shooting(flow_map, segments, scales.scene.t0, duration)


@np.errstate(all="ignore")
def find_periodic_points(scales: Scales) -> Orbits:
    """The orbits that have a point in or near the window, the shortest first.

    Rough shooting from many starts finds them, and accurate shooting confirms each once.
    """
    orbits, notes = list[Orbit](), set[str]()
    for count, attracted in _recurrences(scales):
        rough = stroboscopic_shooting(scales, count, _SEARCH_TOLERANCE)
        starts = [nodes_through(rough, attracted, backward_share=0)]
        if count <= _SHORT_PERIOD:
            starts += _starts_everywhere(scales, rough, count)
        if not len(unknowns := np.concatenate(starts)):
            continue
        roots = newton(rough, unknowns, rough.control(unknowns))
        candidates, is_rare = _candidates(scales, rough, roots.only(roots.converged), orbits)
        if not len(candidates):
            continue
        shooting = stroboscopic_shooting(scales, count)
        chosen = candidates[:_MOST_OF_A_PERIOD]
        roots = newton(shooting, chosen, shooting.control(chosen))
        is_rare = is_rare[: len(chosen)] & roots.converged
        roots = isolated_roots(shooting, roots)
        new = [orbit_of(scales, shooting, roots.only([k]), count) for k in range(len(roots.points))]
        if count > _SHORT_PERIOD:
            # Chaos comes back near some long saddle orbits by chance.
            new = [orbit for orbit in new if orbit.kind == "stable"]
        orbits = distinct_orbits(scales, orbits + new)
        if new and len(candidates) > len(chosen):
            notes.add(_TOO_MANY)
        elif new and count <= _SHORT_PERIOD and is_rare.any():
            notes.add(_RARE)
    return Orbits(sorted(orbits, key=lambda orbit: orbit.period), sorted(notes))


def _recurrences(scales: Scales) -> Iterator[tuple[int, Floats]]:
    """For each number of periods, the settled states (k, n) that come back after so many."""
    t0, period = scales.scene.t0, scales.system.return_time or 1.0
    flow_map = scales.flow_map(ROUGH_TOLERANCE, TRANSIENT_PERIODS * _STEPS_OF_A_PERIOD)
    starts = settled(flow_map, scales.grid(5), t0, TRANSIENT_PERIODS * period)
    images = strobed(flow_map, starts, t0, period, _LONGEST_ATTRACTING_PERIOD)
    is_unexplained = np.ones(len(starts), bool)
    for count, later in enumerate(images[1:], 1):
        gaps = scales.distance(later, starts)
        states = starts[is_unexplained & (gaps < _NEAR_RETURN)]
        yield count, states[distinct(states, scales.size * _SETTLED)]
        is_unexplained &= ~(gaps < _SETTLED)


def _starts_everywhere(scales: Scales, shooting: Shooting, count: int) -> list[Floats]:
    """Rows of unknowns through a grid of states, and for one period, at rest too."""
    # A start costs about n², for n tangents of n variables, so larger systems get fewer.
    side = max(4, round(_STARTS_A_SIDE * min(1, 3 / len(scales.size))))
    seeds = scales.grid(side)
    if not scales.system.has_tolerance:
        seeds = np.concatenate([seeds, scales.grid(2 * side)])
    # Meeting half way halves the stretching, but under strong damping only going forward works.
    both_ways = nodes_through(shooting, seeds, 0 if scales.system.irreversible else 0.5)
    is_lost = ~np.isfinite(both_ways).all(axis=1)
    # A period later, such seeds have come near the attractor, in which most orbits lie.
    later = shooting.flow_map.images(seeds[is_lost], shooting.t0, scales.system.return_time or 1)
    starts = [both_ways, nodes_through(shooting, np.concatenate([later, seeds[::5]]), 0)]
    if count == 1:
        # A strong saddle, from which any trajectory soon strays, lies near where the rates vanish.
        residual = rest_residual(scales.system, scales.scene.t0)
        roots = newton(residual, first_starts(scales), Control(scales.size))
        roots = roots.only(roots.converged & (scales.outside(roots.points) < 1))
        points = scales.wrapped(roots.points)
        kept = distinct(points, roots.errors, 2 * _MOST_OF_A_PERIOD)
        starts.append(np.tile(points[kept], shooting.segments))
    return starts


def nodes_through(shooting: Shooting, seeds: Floats, backward_share: float) -> Floats:
    """Rows of unknowns on the trajectories through seeds (k, n) at t0.

    That share of the nodes, from the last one back, is reached by going back in time. A row has
    NaN if its trajectory does not last.
    """
    flow_map = shooting.flow_map
    m, times, duration = shooting.segments, shooting.times(), shooting.duration
    nodes, behind = np.repeat(seeds[:, None], m, axis=1), int(m * backward_share)
    for k in range(1, m - behind):
        nodes[:, k] = flow_map.images(nodes[:, k - 1], times[k - 1], duration)
    for k in range(m - 1, m - 1 - behind, -1):
        nodes[:, k] = flow_map.images(nodes[:, (k + 1) % m], times[k] + duration, -duration)
    return nodes.reshape(len(seeds), m * seeds.shape[1])


def _strobed(scales: Scales, shooting: Shooting, unknowns: Floats) -> Floats:
    """The nodes (k, periods, n) at which a period of the forcing begins."""
    per_period = round((scales.system.return_time or 1.0) / shooting.duration)
    return shooting.nodes(unknowns)[:, ::per_period]


def _candidates(
    scales: Scales, shooting: Shooting, roots: Solutions, known: list[Orbit]
) -> tuple[Floats, np.ndarray]:
    """The distinct roots near the window that are no known orbit, and which were reached once."""
    points = _strobed(scales, shooting, roots.points)
    order = np.argsort(outside := scales.outside(points).min(axis=1), kind="stable")
    roots, points = roots.only(near := order[outside[order] < 1]), points[near]
    if not len(points):
        return roots.points, np.zeros(0, bool)
    curves = [*(orbit.states for orbit in known), *points]
    signatures = np.array([signature(scales, states) for states in curves])
    spreads = (_strobed(scales, shooting, roots.errors) / scales.extent).max(axis=(1, 2))
    errors = np.r_[[orbit.error for orbit in known], spreads.clip(ROUGH_TOLERANCE, FINE)][:, None]
    kept = distinct(signatures, errors, len(known) + _MOST_OF_A_PERIOD + 1)
    kept = kept[kept >= len(known)]
    gaps = np.abs(signatures[kept, None] - signatures[len(known) :]).max(axis=2)
    is_rare = ((gaps < FINE).sum(axis=1) == 1) & scales.shows(points[kept - len(known)]).any(axis=1)
    return roots.points[kept - len(known)], is_rare


def orbit_of(
    scales: Scales, shooting: Shooting, root: Solutions, count: int, near: Floats | None = None
) -> Orbit:
    """The orbit of a single root of `count` periods, with its least period.

    It begins at its point that is nearest to the state `near`, or else to the window.
    """
    (points,), (errors,) = (_strobed(scales, shooting, x) for x in (root.points, root.errors))
    if (least := len(distinct(scales.wrapped(points), errors))) < count and count % least == 0:
        shorter = stroboscopic_shooting(scales, least)
        start = nodes_through(shorter, points[:1], backward_share=0)
        if (roots := newton(shorter, start, shorter.control(start))).converged.any():
            return orbit_of(scales, shorter, roots, least, near)
    multipliers, kind, _ = floquet(shooting, root)
    first = int(
        np.argmin(scales.outside(points) if near is None else scales.distance(points, near))
    )
    points = snapped_to_zero(scales.wrapped(points), errors, scales.size)
    points, period = np.roll(points, -first, axis=0), count * (scales.system.return_time or 1.0)
    name = f"{kind} orbit, period {period:.4g}"
    label = f"{kind} orbit through {coordinates(points[0])}, period {period:.4g}"
    if scales.system.is_discrete and count == 1:
        name = f"{kind} fixed point"
        label = f"{name} at {coordinates(points[0])}"
    error = float((errors / scales.extent).max())
    return Orbit(points[0], period, real_if_possible(multipliers), kind, label, points, name, error)
