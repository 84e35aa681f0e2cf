"""A system's attractors.

Those that are no equilibrium and no listed orbit are clouds of states. Some trajectories are
followed until their transients have died, and sampled. Clouds that overlap are one attractor,
if it keeps the trajectories that start on it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Mask
from ...runtime.memo import RESULTS
from ..core.scales import Scales
from ..core.thresholds import (
    ROUGH_TOLERANCE,
    TRANSIENT_PERIODS,
    WIDE_REACH,
)
from ..core.transients import finite_rows, settled, strobed
from ..sets.equilibria import coordinates
from ..sets.invariant_sets import InvariantSets, cache_key
from .heteroclinic import heteroclinic_cycles
from .traps import FIRST_GAP, LEAST_SPACING, Attractor, Traps

_STARTS_A_SIDE, _SAMPLES = 7, 400
# About as many steps of the integrator go to one oscillation.
_STEPS_OF_A_TURN = 30
# An attractor is chaotic if neighbours part beyond this share of the extent while it is sampled.
# Shear gives far less.
CHAOTIC_GAP = 1e-3
# So many trajectories must stay on a chaotic cloud, for so many times as long as it was sampled.
_KEPT, _KEPT_FOR = 64, 4
# A smaller relative change of volume is rounding error.
_NO_DIVERGENCE = 1e-12
# The longest transient is this many times the usual one.
_TRANSIENT_ROUNDS = 10


class _Clouds(NamedTuple):
    attracting: list[Attractor]
    has_chaotic_transient: bool = False


def attractors(sets: InvariantSets, direction: int = 1) -> list[Attractor]:
    """The equilibria, the orbits, and then the others, that attract in that direction of time."""
    return _known(sets, direction) + _cached_clouds(sets, direction).attracting


def has_chaotic_transient(sets: InvariantSets, direction: int) -> bool:
    """Whether trajectories wander for long on a set that they leave in the end."""
    return _cached_clouds(sets, direction).has_chaotic_transient


def _known(sets: InvariantSets, direction: int) -> list[Attractor]:
    kind, equilibria = "stable" if direction > 0 else "unstable", sets.equilibria
    points = [point for point in equilibria.points if point.kind == kind and not point.level]
    known = [Attractor(point.label, point.state[None]) for point in points]
    known += [Attractor(orbit.label, orbit.states) for orbit in sets.orbits if orbit.kind == kind]
    if equilibria.has_continuum:
        name = "line of equilibria" if equilibria.curves else "continuum of equilibria"
        known.append(Attractor(name, np.empty((0, len(sets.scales.size)))))
    if sets.scales.system.is_steady and not keeps_volume(sets.scales):
        known += RESULTS.once(
            ("heteroclinic cycles", cache_key(sets.scales.scene), direction),
            lambda: [
                Attractor(f"heteroclinic cycle through {count} saddles", states)
                for count, states in heteroclinic_cycles(sets, direction)
            ],
            lambda cycles: sum(cycle.states.nbytes for cycle in cycles),
        )
    return known


def _cached_clouds(sets: InvariantSets, direction: int) -> _Clouds:
    scales = sets.scales
    # By the theorem of Poincaré and Bendixson, a planar flow has none.
    if (scales.system.is_steady and len(scales.size) < 3) or keeps_volume(scales):
        return _Clouds([])
    return RESULTS.once(
        ("clouds", cache_key(scales.scene), direction),
        lambda: _clouds(sets, direction, _known(sets, direction)),
        lambda clouds: sum(cloud.states.nbytes for cloud in clouds.attracting),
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


def _clouds(sets: InvariantSets, direction: int, known: Sequence[Attractor]) -> _Clouds:
    """Those that a coarse grid of starts leads to."""
    scales, traps = sets.scales, Traps(sets, known)
    flow_map, t0 = scales.flow_map(ROUGH_TOLERANCE, reach=WIDE_REACH), scales.scene.t0
    step = direction * (scales.system.return_time or 2 * scales.slow_time)

    def is_trapped(states: Floats) -> Mask:
        return traps.holding(states) >= 0

    starts, span = scales.grid(_STARTS_A_SIDE), TRANSIENT_PERIODS * step
    ends = settled(flow_map, starts, t0, span, rounds=_TRANSIENT_ROUNDS, has_arrived=is_trapped)
    if not len(states := finite_rows(ends)):
        return _Clouds([])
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

    def keeps(cloud: Attractor) -> bool:
        """Whether trajectories from all over it stay clear of the other attractors, and last."""
        picked = np.random.default_rng(0).choice(cloud.states, _KEPT) + FIRST_GAP * scales.extent
        others = Traps(sets, [*known, *(one for one in attracting if one.gap <= CHAOTIC_GAP)])
        ends = settled(flow_map, picked, t0, _SAMPLES * step, rounds=_KEPT_FOR)
        return bool(np.isfinite(ends).all() and (others.holding(ends) < 0).all())

    kept = [one for one in attracting if one.gap <= CHAOTIC_GAP or keeps(one)]
    return _Clouds(kept, len(kept) < len(attracting))


def _overlap(scales: Scales, cloud: Floats, other: Floats) -> bool:
    """Whether many of a cloud's points are as near to the other as they are to each other."""
    places = scales.embedded(cloud, scales.extent)
    spacing = max(np.median(KDTree(places).query(places, 2)[0][:, 1]), LEAST_SPACING)
    gaps = KDTree(scales.embedded(other, scales.extent)).query(places)[0]
    return bool(np.mean(gaps < 2 * spacing) > 0.25)


def _middle(cloud: Floats) -> Floats:
    """The mean, rounded to a tenth of the cloud's size."""
    units = 10 ** np.floor(np.log10(np.ptp(cloud, axis=0).clip(np.finfo(float).tiny)) - 0.5)
    return np.round(cloud.mean(axis=0) / units) * units + 0.0
