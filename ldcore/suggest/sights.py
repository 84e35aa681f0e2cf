"""What a window should hold besides the equilibria: attractors, and the swings on the way there."""

import numpy as np

from ..dynamics.core.merging import distinct
from ..dynamics.core.orbit import Orbit
from ..dynamics.core.scales import Scales
from ..dynamics.core.thresholds import WIDE_REACH
from ..dynamics.core.transients import finite_rows, settled, strobed
from ..dynamics.fates.attractors import keeps_volume
from ..dynamics.manifolds.branches import saddle_branches
from ..dynamics.sets.equilibria import Equilibrium
from ..kernel.motion import Path
from ..runtime.arrays import Floats
from ..status import Status
from .landmarks import Landmarks

# A frame needs only two digits.
_TOLERANCE = 1e-5
# Slow times, or periods of a forcing, that a transient is given to die. A map's are iterations.
_TRANSIENT_TIMES, _TRANSIENT_PERIODS, _TRANSIENT_ITERATIONS = 150, 40, 200
# A trajectory has stopped spreading if its second half is at most this much wider than its first.
_SPREAD = 1.2
# The integrator's steps in each stretch of a saddle's branch.
_BRANCH_STEPS = (700, 6000)
# Its steps around a centre, away from a source, and for a transient.
_CENTRE_STEPS, _SOURCE_STEPS, _TRANSIENT_STEPS = 700, 6000, 18_000
# As shares of the window: how far starts are moved off an invariant plane, and off a source.
_OFF_SYMMETRY, _OFF_THE_SOURCE = 0.01, 1e-3
# As shares of the window: the error of a strobed state, and of one that is at rest.
_SAME_DOT, _NO_SPREAD = 1e-4, 1e-9


def attractor_states(
    scales: Scales, marks: Landmarks, points: list[Equilibrium], cycles: list[Orbit]
) -> Floats:
    """States (k, n) on the cycles, and on the other attractors that are no equilibria."""
    states = [marks.roots[:0], *(orbit.states for orbit in cycles)]
    if len(points) > 1 and scales.system.is_steady and keeps_volume(scales):
        # It has no attractors, and its bounded orbits may be of any size.
        return np.concatenate(states)
    if not (scales.is_planar and scales.system.is_steady):
        states += _from_the_window(scales, marks)
    if scales.system.is_steady and not cycles:
        states += _from_the_sources(scales, marks, points)
    return np.concatenate(states)


def excursions(
    scales: Scales, marks: Landmarks, points: list[Equilibrium], cycles: list[Orbit]
) -> list[Floats]:
    """The saddles' unstable manifolds that stay near, and an orbit around each centre or focus."""
    invariant = np.concatenate([marks.roots, *(orbit.states for orbit in cycles)])
    lines, is_bounded = [], np.isnan(marks.periods)
    # Beyond the plane, a branch that has not arrived may be spiralling slowly away.
    reach = (2 if scales.is_planar else 1) * scales.size
    for point in points:
        if point.kind == "saddle":
            for states, end in saddle_branches(scales, point, 1, invariant, _BRANCH_STEPS):
                is_near = (np.abs(states - scales.centre) < reach)[:, is_bounded].all()
                if end == "arrives" or is_near:
                    lines.append(states)
        elif point.kind == "neutral" and point.eigenvalues.imag.any() and len(points) > 1:
            # The orbits around a centre reach to the nearest other equilibrium.
            others = [other.state for other in points if other is not point]
            nearest = min(others, key=lambda state: scales.distance(state, point.state))
            start = point.state + scales.offset(nearest, point.state) / 2
            (path,) = scales.follow(start[None], 1, _CENTRE_STEPS, _TOLERANCE)
            if path.status == Status.OUT_OF_STEPS and _has_stopped_spreading(scales, marks, path):
                lines.append(path.states)
    # Where the variables are amounts, what lies below 0 means nothing.
    return [line for line in lines if not marks.positive or (line[1] >= 0).all()]


def _from_the_window(scales: Scales, marks: Landmarks) -> list[Floats]:
    """Where trajectories from across the window are once their transients are over."""
    system, t0 = scales.system, scales.scene.t0
    if period := system.return_time:
        span = period * (_TRANSIENT_ITERATIONS if system.is_discrete else _TRANSIENT_PERIODS)
    else:
        span = _TRANSIENT_TIMES * scales.slow_time
    flow_map = scales.flow_map(_TOLERANCE, _TRANSIENT_STEPS, WIDE_REACH)
    starts = finite_rows(settled(flow_map, scales.grid(3) + _OFF_SYMMETRY * scales.size, t0, span))
    paths = flow_map.paths(starts, t0 + span, span, 200)
    lasts = [
        p.status == Status.COMPLETED and _has_stopped_spreading(scales, marks, p) for p in paths
    ]
    visited = [path.states for path, is_lasting in zip(paths, lasts, strict=True) if is_lasting]
    if period and visited:
        samples = strobed(flow_map, starts[lasts], t0, period, _TRANSIENT_PERIODS)
        dots = finite_rows(np.concatenate(samples))
        # The picture shows a strange attractor at t0, which may be a small part of where it goes.
        is_strange = len(distinct(scales.wrapped(dots), _SAME_DOT * scales.size)) > len(dots) / 4
        if (
            is_strange
            and (np.ptp(dots, axis=0) > np.ptp(np.concatenate(visited), axis=0) / 5).all()
        ):
            return [dots]
    return visited


def _from_the_sources(scales: Scales, marks: Landmarks, points: list[Equilibrium]) -> list[Floats]:
    """Where trajectories from a source stay, which may be far beyond its linear range."""
    # Beyond the plane, a saddle too may lie inside an attractor.
    kinds = ("unstable",) if scales.is_planar else ("unstable", "saddle")
    if not (sources := [point.state for point in points if point.kind in kinds]):
        return []
    flow_map = scales.flow_map(_TOLERANCE, _SOURCE_STEPS, reach=1e9)
    paths = flow_map.paths(
        np.array(sources) + _OFF_THE_SOURCE * scales.size, 0, 1e7 * scales.slow_time, 16
    )
    return [
        path.states[len(path.t) // 2 :]
        for path in paths
        if path.status == Status.OUT_OF_STEPS and _has_stopped_spreading(scales, marks, path)
    ]


def _has_stopped_spreading(scales: Scales, marks: Landmarks, path: Path) -> bool:
    """Whether a trajectory keeps to the room that it took in the first half of its time."""
    early = path.states[path.t - path.t[0] <= (path.t[-1] - path.t[0]) / 2]
    room = _SPREAD * np.ptp(early, axis=0) + _NO_SPREAD * scales.size
    return bool((np.ptp(path.states, axis=0) <= room)[np.isnan(marks.periods)].all())
