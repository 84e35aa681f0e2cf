"""Stretches of trajectories that nearly close, and starts that lead to them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from ...kernel.motion import Path
from ...runtime.arrays import Floats, Indices, Mask
from ...status import Status
from ..core.crossings import crossings
from ..core.merging import distinct
from ..core.orbit import Orbit, signature
from ..core.polylines import runs, states_along
from ..core.scales import Scales
from ..core.thresholds import CAUGHT, CURVE_TOLERANCE, FINE, ROUGH_TOLERANCE
from .equilibria import Equilibrium

Result = TypeVar("Result")
# A trajectory that ends so may yet reach a cycle.
GOING_ON = (Status.COMPLETED, Status.OUT_OF_STEPS)
# Loops whose periods differ by less than one part in this number lie beside one cycle.
_PERIOD_BINS = 15
MOST_SADDLE_CYCLES = 4
# A trajectory that has not shown what is sought gets the next of these numbers of steps.
_STEP_LADDER = (700, 6000, 50_000)
# All the trajectories on one rung of that ladder share about so many steps.
_STEPS_OF_A_RUNG = 200_000
# A loop that closes to within this share of its size is worth handing to Newton's method.
_NEAR_RETURN = 0.3
# A loop may close at any of so many last returns to its section.
_LAST_RETURNS = 8
# The steps of a trajectory that is searched for near returns, and those of its transient.
_CHAOTIC_STEPS, _SKIPPED_STEPS = 6000, 350
# Each of its states is compared with so many of the nearest.
_NEIGHBOURS = 20
# Its near return may miss by this share of the length of the loop.
_CHAOTIC_GAP = 0.01
# How far off a loop beside a cycle is, as a share of the cycle's size.
_LOOP_ERROR = 1e-4
# A state is at rest below this share of the usual speed, or this many extents from an equilibrium.
_LEAST_SPEED, _AT_AN_EQUILIBRIUM = 1e-12, 1e-4


def near_returns(
    scales: Scales, seeds: Floats, equilibria: Sequence[Equilibrium], known: Sequence[Orbit]
) -> list[Path]:
    """The shortest loops that long trajectories nearly close, away from the known cycles.

    The periodic orbits are dense in a chaotic attractor, so each such loop lies beside one.
    """
    seeds = seeds[~are_at_rest(scales, seeds, equilibria)]
    paths = scales.follow(seeds[:: 1 + len(seeds) // 3], 1, _CHAOTIC_STEPS, ROUGH_TOLERANCE)
    # Of the loops beside one orbit, that which closes best is the best start.
    best: dict[int, tuple[float, Path]] = {}
    for t, states, status in (path for path in paths if len(path.t) > 2 * _SKIPPED_STEPS):
        if not _goes_on(np.array(status)) or are_at_rest(scales, states[-1:], equilibria)[0]:
            continue
        t, states = t[_SKIPPED_STEPS:], states[_SKIPPED_STEPS:]
        places = scales.embedded(states, np.ptp(states, axis=0) + FINE * scales.extent)
        lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1))]
        gaps, lasts = KDTree(places).query(places, _NEIGHBOURS)
        firsts = np.broadcast_to(np.arange(len(t))[:, None], lasts.shape)
        # A near return counts only if its gap is small relative to the path's length between.
        shares = gaps / (lengths[lasts] - lengths[firsts]).clip(FINE)
        is_loop = (lasts > firsts) & (shares < _CHAOTIC_GAP)
        firsts, lasts, shares = firsts[is_loop], lasts[is_loop], shares[is_loop]
        order = np.argsort(shares)
        keys = np.round(_PERIOD_BINS * np.log(t[lasts] - t[firsts])[order]).astype(int)
        for key, k in zip(*np.unique(keys, return_index=True), strict=True):
            stretch, share = slice(firsts[order[k]], lasts[order[k]] + 1), shares[order[k]]
            if key not in best or share < best[key][0]:
                best[key] = share, Path(t[stretch], states[stretch], status)
    # The very shortest are often turns of a spiral, beside which there is no orbit.
    shortest = [best[key][1] for key in sorted(best)[: 2 * MOST_SADDLE_CYCLES]]
    on_known = [any(goes_round(scales, loop, orbit, 0.9) for orbit in known) for loop in shortest]
    return new_loops(
        scales, [x for x, is_on in zip(shortest, on_known, strict=True) if not is_on], known
    )


def goes_round(scales: Scales, path: Path, orbit: Orbit, turns: float = 1) -> bool:
    """Whether a path stays beside an orbit for so many periods."""
    units = scales.including(orbit.states).extent
    tree = KDTree(scales.embedded(orbit.states, units))
    reach = CAUGHT + np.linalg.norm(np.diff(tree.data, axis=0), axis=1).max() / 2
    is_near = tree.query(scales.embedded(path.states, units), distance_upper_bound=reach)[0] < reach
    return any(np.ptp(path.t[run]) > turns * orbit.period for run in runs(is_near))


def new_loops(scales: Scales, loops: list[Path], known: Sequence[Orbit]) -> list[Path]:
    """The loops that differ visibly from each other and from the known cycles."""
    if not loops:
        return []
    curves = [orbit.states for orbit in known] + [loop.states for loop in loops]
    signatures = np.array([signature(scales, states) for states in curves])
    sizes = np.array([[np.ptp(states / scales.extent, axis=0).max()] for states in curves])
    # A known cycle is accurate, and so stands for the loops near it.
    sizes[: len(known)] /= 10
    kept = distinct(signatures, sizes * _LOOP_ERROR)
    return [loops[k - len(known)] for k in kept if k >= len(known)]


def closing_gap(scales: Scales, loop: Path) -> float:
    """How far a loop is from closing, as a share of its size."""
    offsets = np.linalg.norm(scales.offset(loop.states, loop.states[-1]) / scales.extent, axis=1)
    return float(offsets[0] / offsets.max())


def _rises(heights: Floats) -> tuple[Indices, Floats]:
    """The steps in which heights (k,) rise through 0, and the share of each step until then."""
    steps = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
    return steps, heights[steps] / (heights[steps] - heights[steps + 1])


@np.errstate(all="ignore")
def last_loop(scales: Scales, path: Path, closeness: float | None = None) -> Path | None:
    """The path from where it last passed near its own end, if it did.

    Of the last few returns, it takes the latest that is within `closeness` of the loop's size. By
    default that is generous in the plane, and elsewhere about twice the closest return's miss.
    """
    if len(path.t) < 4:
        return None
    units = scales.extent + np.ptp(path.states, axis=0)
    offsets = scales.offset(path.states, path.states[-1]) / units
    # The section passes through the end, normal to the last step.
    steps, shares = _rises(offsets[:-1] @ -offsets[-2])
    steps, shares = steps[::-1][:_LAST_RETURNS], shares[::-1][:_LAST_RETURNS]
    if not len(steps):
        return None
    returns = states_along(scales, path, steps + shares)
    sizes = np.maximum.accumulate(np.linalg.norm(offsets, axis=1)[::-1])[::-1][steps]
    misses = np.linalg.norm(scales.offset(returns, path.states[-1]) / units, axis=1) / sizes
    if closeness is None:
        # Outside the plane, a cycle may close only after several turns.
        closeness = _NEAR_RETURN if scales.is_planar else min(_NEAR_RETURN, 2 * misses.min() + FINE)
    if not (is_close := misses < closeness).any():
        return None
    k = is_close.argmax()
    began = np.interp(shares[k], [0, 1], path.t[steps[k] : steps[k] + 2])
    rest = slice(steps[k] + 1, None)
    return Path(
        np.r_[began, path.t[rest]], np.r_[returns[k : k + 1], path.states[rest]], path.status
    )


def first_results(
    scales: Scales,
    starts: Floats,
    direction: int,
    equilibria: Sequence[Equilibrium],
    tolerance: float,
    examine: Callable[[int, Path], Result | None],
) -> list[Result | None]:
    """What `examine` makes of each start's number and trajectory.

    Where it gives None, a longer trajectory is tried, unless this one has ended or come to rest.
    The longer runs take an even sample of the starts, since neighbours mostly share their fate.
    """
    results: list[Result | None] = [None] * len(starts)
    pending = np.flatnonzero(~are_at_rest(scales, starts, equilibria))
    for steps in _STEP_LADDER[1:] if scales.is_hidden.any() else _STEP_LADDER:
        pending = pending[:: 1 + len(pending) * steps // _STEPS_OF_A_RUNG]
        if not (paths := scales.follow(starts[pending], direction, steps, tolerance)):
            break
        for number, path in zip(pending.tolist(), paths, strict=True):
            results[number] = examine(number, path)
        ends, statuses = (
            np.array(x) for x in zip(*((p.states[-1], p.status) for p in paths), strict=True)
        )
        is_open = np.array([results[number] is None for number in pending])
        pending = pending[is_open & _goes_on(statuses) & ~are_at_rest(scales, ends, equilibria)]
    return results


def ray_seeds(
    scales: Scales, centre: Floats, direction: int, equilibria: Sequence[Equilibrium]
) -> Floats:
    """Where the return map of a ray from an equilibrium comes nearest to having a fixed point."""
    heading = (scales.centre - centre) / scales.extent
    if scales.shows(centre):
        # Off the axes and diagonals, and towards the side that has more room.
        heading = np.where(heading < -0.1, -1, 1) * np.array([3.0, 2.0])
    heading /= np.linalg.norm(heading)
    radii = np.r_[np.geomspace(FINE, 0.03, 8), np.linspace(0.04, 0.9, 44), np.geomspace(1, 6, 8)]
    # On a cylinder the ray ends after half a turn, where offsets wrap.
    along = radii[:, None] * heading * scales.extent
    radii = radii[~(np.abs(along) >= scales.system.angles / 2).any(axis=1)]
    starts = centre + radii[:, None] * heading * scales.extent
    across = np.array([-heading[1], heading[0]])
    sides = np.sign(direction * scales.velocity(starts) / scales.extent @ across)

    def returning_step(number: int, path: Path) -> Path | None:
        """The step in which a path first crosses the ray again, the way that it left it."""
        offsets = scales.offset(path.states, centre) / scales.extent
        # The first steps lie on the ray, to rounding, and are no return.
        steps = _rises(offsets[2:] @ across * sides[number])[0] + 2
        if not len(steps := steps[offsets[steps] @ heading > 0]):
            return None
        step = slice(steps[0], steps[0] + 2)
        return Path(path.t[step], path.states[step], path.status)

    paths = first_results(scales, starts, direction, equilibria, CURVE_TOLERANCE, returning_step)
    returned = np.flatnonzero([path is not None for path in paths])
    if not len(returned):
        return starts[:0]

    def offsets(states: Floats) -> Floats:
        return scales.offset(states, centre) / scales.extent

    met = crossings(scales, [path for path in paths if path], lambda x: offsets(x) @ across)
    returned, landed = returned[met.owners], offsets(met.states) @ heading
    gains = landed - radii[returned]
    # A smaller gain may be the integrator's error, as on the closed orbits around a centre.
    is_signal = np.abs(gains) > 2 * ROUGH_TOLERANCE * radii[returned]
    radii, landed, gains = radii[returned][is_signal], landed[is_signal], gains[is_signal]
    falls, shares = _rises(-gains)
    # Two cycles may lie between neighbouring starts, or one beyond the last that comes back.
    sizes = np.r_[0, np.abs(gains) / radii, np.inf]
    dips = np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    dips = np.setdiff1d(dips, np.r_[falls, falls + 1])
    seeds = np.r_[radii[falls] + shares * np.diff(radii)[falls], landed[dips]]
    return centre + seeds[:, None] * heading * scales.extent


def _goes_on(statuses: np.ndarray) -> Mask:
    return np.isin(statuses, GOING_ON)


def are_at_rest(scales: Scales, states: Floats, equilibria: Sequence[Equilibrium]) -> Mask:
    speeds = np.abs(scales.velocity(states) / scales.extent).max(axis=1)
    # A state with no rates cannot move either.
    is_at_rest = ~(speeds > _LEAST_SPEED * scales.rate)
    for point in equilibria:
        gaps = np.abs(scales.offset(states, point.state) / scales.extent).max(axis=1)
        is_at_rest |= gaps < _AT_AN_EQUILIBRIUM
    return is_at_rest
