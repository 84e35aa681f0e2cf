"""Names the creases whose two sides have different fates."""

from collections.abc import Sequence

import numpy as np

from ...curves.artefacts import Crease
from ...field import Field
from ...runtime.arrays import Floats, Mask
from ..core.orbit import Orbit
from ..core.scales import Scales
from ..core.thresholds import CURVE_TOLERANCE, EXPLAINED_PIXELS, LINEAR_RANGE, ROUGH_TOLERANCE
from ..fates.endings import FORBIDDEN, UNDECIDED, bisected, endings, unbounded
from ..manifolds.invariant_curves import Curve
from ..sets.cycles import saddle_cycles
from ..sets.equilibria import Equilibrium
from ..sets.invariant_sets import InvariantSets
from ..sets.loops import goes_round

_SIDES = np.array([-1, 1]) * EXPLAINED_PIXELS / 2
# So many of the longest boundaries are followed to the orbit that they linger at.
_MOST_FOLLOWED = 12
# Neighbours are sampled so many times in each e-folding time of a saddle.
_SAMPLES = 4
# So many of the longest creases are tested. The others stay unconfirmed.
MOST_TESTED = 150
_MOST_BOTTLENECKS = 8
# A transect is bisected to this share of its length, and is then followed for so many steps.
_NARROWED, _STEPS_TO_A_CYCLE = 1e-6, 6000
# A larger multiplier is not the 1 of the flow's own direction.
_UNSTABLE = 1 + 1e-6
# A trajectory that takes more is given up.
_STEPS_OF_A_SAMPLE = 700
# The samples within τ, and those after it in which a pair that has come may still part.
_MOST_SAMPLES, _SPARE_SAMPLES = 700, 40
# In extents: a pair is together within the first of these, at a bottleneck within the second, and
# has left it on both sides beyond the third.
_TOGETHER, _AT_THE_BOTTLENECK, _PARTED = 0.3, 0.15, 0.015
# The harmonic energy of a swing may be this many times its true one.
_ANHARMONIC = 4


def boundaries(field: Field, sets: InvariantSets, creases: Sequence[Crease]) -> list[Curve | None]:
    """For each crease, the curve that it is, or None if its sides are not known to differ."""
    curves: list[Curve | None] = [None] * len(creases)
    tested = [k for k, crease in enumerate(creases) if crease.direction == "forward"][:MOST_TESTED]
    if not tested:
        return curves
    scales, scene = sets.scales, unbounded(field.scene)
    states = np.array([creases[k].transects(field, _SIDES) for k in tested])
    sides = endings(scene, states.reshape(-1, states.shape[-1])).numbers.reshape(states.shape[:-1])
    is_known = ~np.isin(sides, (UNDECIDED, FORBIDDEN)).any(axis=2)
    divides = _nearly_all(is_known & (sides[..., 0] != sides[..., 1]))
    for row in np.flatnonzero(divides).tolist():
        curves[tested[row]] = Curve(creases[tested[row]].points, "basin boundary", "basin boundary")
    if not (scales.system.is_steady and scales.is_hidden.any()):
        return curves
    if not scales.system.conserves_energy:
        rows = np.flatnonzero(divides)[:_MOST_FOLLOWED].tolist()
        for row, orbit in zip(rows, _edge_cycles(sets, states[rows]), strict=True):
            if orbit:
                points, label = creases[tested[row]].points, f"stable manifold of the {orbit.label}"
                curves[tested[row]] = Curve(points, label, "stable manifold", source=orbit)
        return curves
    for saddle in list(filter(_has_index_one, sets.equilibria.points))[:_MOST_BOTTLENECKS]:
        label = f"boundary of the starts that react across the {saddle.label}"
        react = _nearly_all(_part_at(scales, saddle, states, field.scene.tau_f))
        for row in np.flatnonzero(react).tolist():
            points = creases[tested[row]].points
            curves[tested[row]] = Curve(points, label, "basin boundary", source=saddle)
    return curves


def _nearly_all(holds: Mask) -> Mask:
    """One of a crease's transects may lie where another curve meets it."""
    return np.asarray(np.count_nonzero(~holds, axis=1) <= 1)


def _edge_cycles(sets: InvariantSets, states: Floats) -> list[Orbit | None]:
    """For each boundary's transects (k, t, 2, n), the saddle cycle that all of them come to.

    A start that is bisected onto the boundary lingers at what attracts within the boundary.
    """
    if not len(states):
        return []
    scales, scene = sets.scales, unbounded(sets.scales.scene, CURVE_TOLERANCE)
    pairs = scene.on_slice(states[:, 1::2]).reshape(-1, 2, 2)
    starts = scene.states(*bisected(scene, pairs, _NARROWED)[:, 0].T)
    starts = np.where(np.isfinite(starts), starts, scales.centre)
    paths = scales.follow(starts, 1, _STEPS_TO_A_CYCLE, CURVE_TOLERANCE)
    each = len(paths) // len(states)
    sources: list[Orbit | None] = [None] * len(states)
    for orbit in saddle_cycles(scales, paths[::each], sets.equilibria.points, sets.orbits):
        # Only a cycle with one unstable direction has a stable manifold that can divide basins.
        if np.count_nonzero(np.abs(orbit.multipliers) > _UNSTABLE) == 1:
            comes = np.reshape([goes_round(scales, path, orbit) for path in paths], (-1, each))
            for row in np.flatnonzero(comes.all(axis=1)).tolist():
                sources[row] = orbit
    return sources


def _has_index_one(point: Equilibrium) -> bool:
    return point.kind == "saddle" and np.count_nonzero(point.eigenvalues.real) == 2


def _excess_and_hessian(
    scales: Scales, saddle: Equilibrium, states: Floats, units: Floats
) -> tuple[Floats, Floats]:
    """Each state's energy above the saddle's, and the energy's second derivatives there."""
    system, steps = scales.system, LINEAR_RANGE * np.diag(units)
    (level,), _ = system.energy_and_gradient(saddle.state[None])
    hessian = system.energy_and_gradient(saddle.state + steps)[1] * units / LINEAR_RANGE
    # A conserved quantity such as Jacobi's falls as the energy rises.
    way = np.sign(np.sign(np.linalg.eigvalsh(hessian + hessian.T)).sum()) or 1
    return way * (system.energy_and_gradient(states)[0] - level), hessian


def _centre_projection(rates: np.ndarray, left_modes: np.ndarray) -> Floats:
    """Takes rows of offsets to their parts along a saddle's oscillating modes."""
    oscillates = ~np.isin(np.arange(len(rates)), [rates.real.argmax(), rates.real.argmin()])
    return np.asarray((left_modes[:, oscillates] @ np.linalg.pinv(left_modes)[oscillates]).real)


@np.errstate(all="ignore")
def _part_at(scales: Scales, saddle: Equilibrium, states: Floats, duration: float) -> Mask:
    """Which pairs (..., 2, n) come to a bottleneck together, and leave it on opposite sides.

    Of each, one passes through and the other turns back. The saddle's two real left eigenvectors
    measure how far a state is from the bottleneck, whatever the other degrees of freedom do.
    """
    units = scales.including(saddle.state[None]).extent
    rates, modes = np.linalg.eig((scales.system.jacobian(saddle.state) * units / units[:, None]).T)
    normals = modes[:, [rates.real.argmax(), rates.real.argmin()]].real
    flow_map = scales.flow_map(ROUGH_TOLERANCE, _STEPS_OF_A_SAMPLE)
    step = 1 / _SAMPLES / rates.real.max()
    pairs = states.reshape(-1, 2, states.shape[-1])
    has_come, has_parted = np.zeros((2, len(pairs)), bool)
    # Only with more than the saddle's energy is there a way across it.
    excess, hessian = _excess_and_hessian(scales, saddle, pairs[:, 0], units)
    is_open, across = excess > 0, _centre_projection(rates, modes)
    for _ in range(min(int(duration / step), _MOST_SAMPLES) + _SPARE_SAMPLES):
        offsets = scales.offset(pairs, saddle.state) / units
        places, swings = offsets @ normals, offsets[:, 0] @ across
        is_near = (np.abs(places) < _AT_THE_BOTTLENECK).all(axis=(1, 2))
        # In the bottleneck, the swing across it has no more energy than there is to spare.
        is_near &= np.abs(((swings @ hessian) * swings).sum(axis=1)) / 2 < _ANHARMONIC * excess
        # The unstable coordinate has opposite signs, and grows in both until they have left.
        is_across = places[:, 0, 0] * places[:, 1, 0] < 0
        has_come = is_across & (has_come | (is_near & is_open))
        has_parted |= has_come & (np.abs(places[..., 0]).min(axis=1) > _PARTED)
        is_open &= np.linalg.norm((pairs[:, 1] - pairs[:, 0]) / units, axis=1) < _TOGETHER
        pairs = flow_map.images(pairs.reshape(-1, pairs.shape[-1]), 0, step).reshape(pairs.shape)
    return has_parted.reshape(states.shape[:-2])
