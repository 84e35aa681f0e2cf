"""The attractors that are no equilibrium and no periodic orbit, as clouds of states.

Some trajectories are followed until their transients have died. Those that are still bounded, and
have reached no known attractor, are sampled. Clouds that overlap are one attractor.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..runtime.arrays import Floats
from .equilibria import coordinates
from .fates import Attractor, Trap
from .invariant_sets import InvariantSets
from .scales import Scales
from .thresholds import CAUGHT, FINE, REACH, ROUGH_TOLERANCE, SAFETY, TRANSIENT_PERIODS

_STARTS, _SAMPLES = 32, 400
# Neighbours that part by this factor during the samples are chaotic; shear gives far less.
_CHAOTIC_GROWTH = 1e4


def keeps_volume(scales: Scales) -> bool:
    """Such a system has no attractors."""
    system = scales.system
    jacobians = np.nan_to_num(system.jacobian(scales.samples, scales.scene.t0))
    if system.is_discrete:
        changes = np.abs(np.linalg.det(jacobians + np.eye(len(scales.size)))) - 1
    else:
        changes = np.trace(jacobians, axis1=1, axis2=2) / scales.rate
    return bool((np.abs(changes) < ROUGH_TOLERANCE**2).all())


def strange_attractors(
    sets: InvariantSets, starts: Floats, direction: int, known: Sequence[Attractor]
) -> list[Attractor]:
    """Those that a sample of the starts (k, n) leads to, and on which neighbours part."""
    scales, system = sets.scales, sets.scales.system
    if not len(starts) or (system.is_steady and len(system.variables) < 3):
        return []
    flow_map, t0 = scales.flow_map(ROUGH_TOLERANCE, reach=REACH**2), scales.scene.t0
    step = direction * (system.return_time or 2 * scales.slow_time)
    picked = np.random.default_rng(0).choice(len(starts), min(_STARTS, len(starts)), replace=False)
    states = flow_map.images(starts[picked], t0, SAFETY * TRANSIENT_PERIODS * step)
    for attractor in known:
        states[Trap(sets, attractor).holds(states)] = np.nan
    states = states[np.isfinite(states).all(axis=1)]
    samples = [np.r_[states, states + FINE**2 * scales.extent / SAFETY]]
    for _ in range(_SAMPLES if len(states) else 0):
        samples.append(flow_map.images(samples[-1], t0, step))
    clouds, twins = np.split(np.swapaxes(samples, 0, 1), 2)
    partings = scales.distance(clouds, twins)
    is_strange = partings.max(axis=1, initial=0) > _CHAOTIC_GROWTH * partings[:, 0]
    # A chaotic transient ends, and then no longer fills its cloud.
    late = np.ptp(clouds[:, -_SAMPLES // 4 :] / scales.extent, axis=1).max(axis=1, initial=0)
    is_strange &= np.isfinite(clouds).all(axis=(1, 2)) & (late > CAUGHT)
    for attractor in known:
        is_strange &= ~Trap(sets, attractor).holds(clouds[:, -1])
    merged = _merged(scales, list(clouds[is_strange]))
    labels = [f"strange attractor around {coordinates(_middle(cloud))}" for cloud in merged]
    return [
        Attractor(label, cloud, is_cloud=True) for label, cloud in zip(labels, merged, strict=True)
    ]


def _merged(scales: Scales, clouds: list[Floats]) -> list[Floats]:
    """A cloud joins another if many of its points are as near to that as to each other."""
    merged: list[Floats] = []
    for cloud in clouds:
        places = scales.embedded(cloud, scales.extent)
        spacing = np.median(KDTree(places).query(places, 2)[0][:, 1])
        gaps = [KDTree(scales.embedded(one, scales.extent)).query(places)[0] for one in merged]
        overlaps = [np.mean(gap < 2 * spacing) > 0.25 for gap in gaps]
        joined = [one for one, is_same in zip(merged, overlaps, strict=True) if is_same]
        merged = [one for one, is_same in zip(merged, overlaps, strict=True) if not is_same]
        merged.append(np.concatenate([*joined, cloud]))
    return merged


def _middle(cloud: Floats) -> Floats:
    """The mean, rounded to a tenth of the cloud's size."""
    units = 10 ** np.floor(np.log10(np.ptp(cloud, axis=0).clip(np.finfo(float).tiny)) - 0.5)
    return np.round(cloud.mean(axis=0) / units) * units + 0.0
