"""A system's attractors, and the neighbourhood in which a trajectory has reached one.

Those that are no equilibrium and no listed orbit are clouds of states. Some trajectories are
followed until their transients have died, and sampled. Clouds that overlap are one attractor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Mask
from ...runtime.memo import RESULTS
from ..core.scales import Scales
from ..core.thresholds import (
    CAUGHT,
    ROUGH_TOLERANCE,
    TRANSIENT_PERIODS,
    WIDE_REACH,
)
from ..core.transients import finite_rows, settled, strobed
from ..sets.equilibria import coordinates
from ..sets.invariant_sets import InvariantSets, cache_key

_STARTS_A_SIDE, _SAMPLES = 7, 400
# About as many steps of the integrator go to one oscillation.
_STEPS_OF_A_TURN = 30
# Neighbours start this share of the extent apart. An attractor is chaotic if they part beyond
# CHAOTIC_GAP while it is sampled; shear gives far less.
FIRST_GAP, CHAOTIC_GAP = 1e-7, 1e-3
# A trap reaches this share of the way to the next invariant set at most.
_SHARE_OF_ROOM = 0.1
# In extents. Samples that repeat one state still count as this far apart.
_LEAST_SPACING = 1e-4
# A smaller relative change of volume is rounding error.
_NO_DIVERGENCE = 1e-12
# The longest transient is this many times the usual one.
_TRANSIENT_ROUNDS = 10


class Attractor(NamedTuple):
    """`states` are scattered samples if it `is_cloud`. `gap` is how far neighbours on it part."""

    label: str
    states: Floats
    is_cloud: bool = False
    gap: float = FIRST_GAP


class Trap:
    """A neighbourhood of an attractor that keeps clear of all other invariant sets."""

    def __init__(self, sets: InvariantSets, attractor: Attractor) -> None:
        self._scales = sets.scales
        self._tree = KDTree(self._embedded(attractor.states))
        gaps = self._tree.query(self._embedded(sets.states()))[0]
        self._radius = min(CAUGHT, gaps.min(where=gaps > 0, initial=np.inf) * _SHARE_OF_ROOM)
        if attractor.is_cloud:
            # A state on it is about as near to a sample as the samples are to each other.
            spacing = np.median(self._tree.query(self._tree.data, 2)[0][:, 1])
            self._radius = max(spacing, _LEAST_SPACING)
        elif self._scales.system.is_steady:
            # A state on a cycle may lie half a chord from the nearest of its points.
            chords = np.linalg.norm(np.diff(self._tree.data, axis=0), axis=1)
            self._radius = max(self._radius, chords.max(initial=0) / 2)

    def holds(self, states: Floats) -> Mask:
        gaps = self._tree.query(self._embedded(states), distance_upper_bound=self._radius)[0]
        return gaps < self._radius

    def _embedded(self, states: Floats) -> Floats:
        return self._scales.embedded(states, self._scales.extent)


def attractors(sets: InvariantSets, direction: int = 1) -> list[Attractor]:
    """The equilibria, the orbits, and then the clouds, that attract in that direction of time."""
    kind = "stable" if direction > 0 else "unstable"
    known = [Attractor(p.label, p.state[None]) for p in sets.equilibria.points if p.kind == kind]
    known += [Attractor(orbit.label, orbit.states) for orbit in sets.orbits if orbit.kind == kind]
    scales = sets.scales
    # By the theorem of Poincaré and Bendixson, a planar flow has no others.
    if (scales.system.is_steady and len(scales.size) < 3) or keeps_volume(scales):
        return known
    return known + RESULTS.once(
        ("clouds", cache_key(scales.scene), direction),
        lambda: _clouds(sets, direction, known),
        lambda clouds: sum(cloud.states.nbytes for cloud in clouds),
    )


def keeps_volume(scales: Scales) -> bool:
    """Such a system has no attractors."""
    system = scales.system
    # A forcing may make the divergence vanish at one time only.
    times = np.linspace(0, system.return_time or scales.slow_time, len(scales.samples), False)
    times = scales.scene.t0 + (times.round() if system.is_discrete else times)
    jacobians = np.nan_to_num(system.jacobian(scales.samples, times))
    if system.is_discrete:
        changes = np.abs(np.linalg.det(jacobians + np.eye(len(scales.size)))) - 1
    else:
        changes = np.trace(jacobians, axis1=1, axis2=2) / scales.rate
    return bool((np.abs(changes) < _NO_DIVERGENCE).all())


def _clouds(sets: InvariantSets, direction: int, known: Sequence[Attractor]) -> list[Attractor]:
    """Those that a coarse grid of starts leads to."""
    scales, traps = sets.scales, [Trap(sets, attractor) for attractor in known]
    flow_map, t0 = scales.flow_map(ROUGH_TOLERANCE, reach=WIDE_REACH), scales.scene.t0
    step = direction * (scales.system.return_time or 2 * scales.slow_time)

    def is_trapped(states: Floats) -> Mask:
        held = np.zeros(len(states), bool)
        for trap in traps:
            held |= trap.holds(states)
        return held

    starts, span = scales.grid(_STARTS_A_SIDE), TRANSIENT_PERIODS * step
    ends = settled(flow_map, starts, t0, span, rounds=_TRANSIENT_ROUNDS, has_arrived=is_trapped)
    if not len(states := finite_rows(ends)):
        return []
    if scales.system.is_steady:
        # An attractor may turn far more slowly than the window's typical rate suggests.
        steps = flow_map.move(states, t0, TRANSIENT_PERIODS * step).steps / len(states)
        step *= max(1, _STEPS_OF_A_TURN * TRANSIENT_PERIODS / steps)
    pairs = np.r_[states, states + FIRST_GAP * scales.extent]
    clouds, twins = np.split(strobed(flow_map, pairs, t0, step, _SAMPLES).swapaxes(0, 1), 2)
    gaps = np.abs(scales.offset(clouds, twins) / scales.extent).max(axis=(1, 2))
    lasts = np.isfinite(gaps)
    lasts[lasts] = ~is_trapped(clouds[lasts, -1])
    # A transient leaves the places where it began.
    lasts[lasts] = [_overlap(scales, *np.array_split(cloud, 2)) for cloud in clouds[lasts]]
    attracting: list[Attractor] = []
    for cloud, gap in zip(clouds[lasts], gaps[lasts].tolist(), strict=True):
        same = [one for one in attracting if _overlap(scales, cloud, one.states)]
        attracting = [one for one in attracting if all(one is not other for other in same)]
        states = np.concatenate([*(one.states for one in same), cloud])
        gap = max([gap, *(one.gap for one in same)])
        name = "strange" if gap > CHAOTIC_GAP else "regular"
        label = f"{name} attractor around {coordinates(_middle(states))}"
        attracting.append(Attractor(label, states, True, gap))
    return attracting


def _overlap(scales: Scales, cloud: Floats, other: Floats) -> bool:
    """Whether many of a cloud's points are as near to the other as they are to each other."""
    places = scales.embedded(cloud, scales.extent)
    spacing = max(np.median(KDTree(places).query(places, 2)[0][:, 1]), _LEAST_SPACING)
    gaps = KDTree(scales.embedded(other, scales.extent)).query(places)[0]
    return bool(np.mean(gaps < 2 * spacing) > 0.25)


def _middle(cloud: Floats) -> Floats:
    """The mean, rounded to a tenth of the cloud's size."""
    units = 10 ** np.floor(np.log10(np.ptp(cloud, axis=0).clip(np.finfo(float).tiny)) - 0.5)
    return np.round(cloud.mean(axis=0) / units) * units + 0.0
