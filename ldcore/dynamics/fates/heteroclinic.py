"""Attracting heteroclinic cycles, near which the laps lengthen without end."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...runtime.arrays import Floats
from ..core.polylines import smooth_line
from ..core.thresholds import CURVE_TOLERANCE, FINE, LINEAR_RANGE, ROUNDING
from ..sets.equilibria import Equilibrium
from ..sets.invariant_sets import InvariantSets

_MOST_SADDLES, _STEPS = 8, 1200
# Contraction must outweigh expansion by this factor at least, round the whole cycle.
_ATTRACTING = 1.001


def heteroclinic_cycles(sets: InvariantSets, direction: int) -> list[tuple[int, Floats]]:
    """Each one's number of saddles, and states along its connections.

    Every saddle has one way out, which leads to the next. The cycle attracts if the product of
    their weakest contractions exceeds that of their expansions (Krupa and Melbourne, 1995).
    """
    scales = sets.scales
    saddles = [point for point in sets.equilibria.points if _has_one_way_out(point, direction)]
    if len(saddles := saddles[:_MOST_SADDLES]) < 2:
        return []
    places, lines = np.array([point.state for point in saddles]), {}
    starts = [start for point in saddles for start in _starts(sets, point, direction)]
    for number, path in enumerate(
        scales.follow(np.array(starts), direction, _STEPS, CURVE_TOLERANCE)
    ):
        source, gaps = number // 2, scales.distance(path.states[:, None], places)
        gaps[:, source] = np.inf
        steps, targets = np.nonzero(gaps < FINE)
        if len(steps):
            arrived = path._replace(t=path.t[: steps[0] + 1], states=path.states[: steps[0] + 1])
            lines[number, int(targets[0])] = smooth_line(scales, arrived)
    links = np.zeros((len(saddles), len(saddles)), bool)
    for number, target in lines:
        links[number // 2, target] = True
    count, groups = connected_components(links, connection="strong")
    cycles = []
    for members in (np.flatnonzero(groups == group).tolist() for group in range(count)):
        rates = [np.sort(direction * saddles[k].eigenvalues.real) for k in members]
        if len(members) > 1 and np.prod([-own[-2] / own[-1] for own in rates]) > _ATTRACTING:
            own = [x for (k, end), x in lines.items() if k // 2 in members and end in members]
            cycles.append((len(members), np.concatenate([places[members], *own])))
    return cycles


def _has_one_way_out(point: Equilibrium, direction: int) -> bool:
    rates = direction * point.eigenvalues.real
    return bool(rates.all() and (rates > 0).sum() == 1 and len(rates) > 1)


def _starts(sets: InvariantSets, saddle: Equilibrium, direction: int) -> list[Floats]:
    size = sets.scales.size
    rates, modes = np.linalg.eig(sets.scales.system.jacobian(saddle.state) * size / size[:, None])
    mode = modes[:, (direction * rates.real).argmax()].real
    # A connection often lies in an invariant plane, which rounding must not take it out of.
    step = LINEAR_RANGE * size * np.where(np.abs(mode) > ROUNDING, mode, 0)
    return [saddle.state - step, saddle.state + step]
