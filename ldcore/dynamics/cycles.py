"""Limit cycles of an autonomous system: seeds, and shooting from them.

Each cycle is sought in the direction of time in which it attracts, where shooting converges from
furthest away.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from ..kernel.motion import Path
from ..notation.evaluation import parts
from ..notation.surfaces import surfaces_of
from ..runtime.arrays import Floats, Indices, Mask
from ..status import Status
from .equilibria import Equilibrium
from .orbit import Orbit, by_size, kind_of
from .polylines import Track
from .scales import Flow
from .sections import Choice, returns

# Trajectories that have neither come back nor ended get the next of these numbers of steps.
_STEPS = (800, 6000, 50_000)
_MOST_CENTRES, _ROUNDS = 8, 14
# A displacement below this share of a loop's size may be the integrator's error.
_NOISE = 2e-6
# A closed orbit whose multiplier is nearer to 1 than this is one of a family.
_NEUTRAL, _NEUTRAL_BY_DIFFERENCES = 1e-5, 2e-3
# A cycle whose multiplier is this near to 1 is looked at from this share of its size to each side.
_WEAK, _ASIDE = 0.05, 5e-4
# In window widths: a step of Newton's method after which such a cycle is near enough to be tested.
_CREEP = 1e-5


def find_cycles(flow: Flow, equilibria: Sequence[Equilibrium]) -> list[Orbit]:
    """In the plane, the stable and the unstable ones. In more dimensions, the stable ones."""
    if not can_have_cycles(flow):
        return []
    found: list[Orbit] = []
    # A planar cycle goes round an equilibrium that is no saddle.
    centres = [p.state for p in equilibria if p.kind != "saddle" and flow.is_planar]
    for direction in (1, -1) if flow.is_planar else (1,):
        for centre in centres[:_MOST_CENTRES]:
            seeds = _ray_seeds(flow, centre, direction, equilibria)
            found += cycles_from(flow, seeds, direction, equilibria, found)
        ends = flow.stepper(direction * 300 * flow.stiffness / flow.rate, 2000, 1e-6).integrate(
            flow.grid(4)
        )
        lasted = np.isin(ends.statuses, (Status.COMPLETED, Status.OUT_OF_STEPS))
        found += cycles_from(flow, ends.ends[lasted], direction, equilibria, found)
    return found


def can_have_cycles(flow: Flow) -> bool:
    """A planar flow of constant divergence has none, unless on a cylinder or with switches."""
    equations = flow.system.equations
    if not flow.is_planar or equations.angles or surfaces_of(equations).switches:
        return True
    divergence = sympy.Add(*(row[k] for k, row in enumerate(equations.jacobian)))
    return any(node.is_Symbol and node.name in equations.variables for node in parts([divergence]))


def cycles_from(
    flow: Flow,
    seeds: Floats,
    direction: int,
    equilibria: Sequence[Equilibrium],
    known: Sequence[Orbit],
) -> list[Orbit]:
    """The new cycles to which Newton's method on the return map takes the seeds."""
    found: list[Orbit] = []
    periods = np.full(len(seeds), np.nan)
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            fresh = ~_at_rest(flow, seeds, equilibria)
            for orbit in (*known, *found):
                if (orbit.kind == "stable") == (direction > 0):
                    fresh &= ~_lies_on(flow, seeds, orbit)
            if not fresh.any():
                break
            starts = seeds[fresh]
            seeds, periods, slopes, converged = _shoot(
                flow, starts, periods[fresh], direction, equilibria
            )
            # Towards a half-stable cycle, each round only halves the distance.
            creeps = (np.abs(slopes[:, 0, 0] - 1) < _WEAK) & np.isfinite(periods) & flow.is_planar
            creeps &= flow.distance(seeds, starts) < _CREEP
            for k in np.flatnonzero(converged | creeps):
                if not any(_is_same(flow, seeds[k], periods[k], one) for one in (*known, *found)):
                    orbits = _confirmed(flow, seeds[k], periods[k], slopes[k], direction)
                    found += [one for one in orbits if converged[k] or one.kind == "neutral"]
            going = ~converged & np.isfinite(periods + seeds.sum(axis=1))
            seeds, periods = seeds[going], periods[going]
    return found


def _shoot(
    flow: Flow, seeds: Floats, periods: Floats, direction: int, equilibria: Sequence[Equilibrium]
) -> tuple[Floats, Floats, Floats, Mask]:
    """One round. Gives the next seeds, the periods, the return maps' slopes, and which are done."""
    count, n = seeds.shape
    normals = direction * flow.velocity(seeds) / flow.extent
    normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    planes = np.linalg.svd(normals[:, None])[2][:, 1:]
    sizes = np.full(count, np.nan)

    def nearby(k: int, crossings: Indices, offsets: Floats) -> int | None:
        distances = np.linalg.norm(offsets, axis=1)
        reached = np.maximum.accumulate(distances)[crossings[:8]]
        before, after = offsets[crossings[:8]], offsets[crossings[:8] + 1]
        share = before @ normals[k] / ((before - after) @ normals[k])
        misses = np.linalg.norm(before + share[:, None] * (after - before), axis=1) / reached
        # Outside the plane, a cycle may close only after several turns.
        close = misses < (0.3 if flow.is_planar else min(0.3, 2 * misses.min() + 1e-3))
        sizes[k] = reached[close.argmax()]
        return int(crossings[close.argmax()]) if close.any() else None

    if np.isfinite(periods).all() and flow.is_planar:
        paths = _over(flow, seeds, direction * 1.5 * periods.max())
        images, periods = returns(flow, paths, seeds, normals, nearby)
    else:
        images, periods = _first_returns(flow, seeds, seeds, normals, direction, nearby, equilibria)
    slopes, converged = np.full((count, n - 1, n - 1), np.nan), np.zeros(count, bool)
    if not len(back := np.flatnonzero(np.isfinite(periods))):
        return seeds, periods, slopes, converged

    # Neighbours on both sides: a loop through a saddle is closed too, but has them on one only.
    gaps = 1e-5 * sizes[back, None, None]
    shifts = gaps * np.concatenate([planes[back], -planes[back]], axis=1) * flow.extent
    owners = np.repeat(back, 2 * (n - 1))
    starts = seeds[owners] + shifts.reshape(-1, n)
    paths = _over(flow, starts, direction * 1.5 * periods[back].max())

    def timely(k: int, crossings: Indices, offsets: Floats) -> int | None:
        lateness = np.abs(np.abs(paths[k].t[crossings] - flow.scene.t0) / periods[owners[k]] - 1)
        return int(crossings[lateness.argmin()]) if lateness.min() < 0.3 else None

    beside = returns(flow, paths, seeds[owners], normals[owners], timely)[0]
    beside = (flow.offset(beside, images[owners]) / flow.extent).reshape(len(back), 2, n - 1, n)
    slopes[back] = planes[back] @ ((beside[:, 0] - beside[:, 1]) / (2 * gaps)).swapaxes(1, 2)
    misses = np.einsum("kij,kj->ki", planes, flow.offset(images, seeds) / flow.extent)
    matrices = np.eye(n - 1) - slopes
    usable = np.abs(np.linalg.det(matrices)) > 0
    steps = misses.copy()  # without a slope, the return itself is the next seed
    steps[usable] = np.linalg.solve(matrices[usable], misses[usable, :, None])[..., 0]
    strides, miss = (np.linalg.norm(x, axis=1) / sizes for x in (steps, misses))
    converged = usable & (strides < 1e-6)
    is_family = (miss < _NOISE / 10) & (np.abs(np.linalg.det(matrices)) < 10 * _NEUTRAL)
    periods[is_family & ~converged] = np.nan
    steps /= np.maximum(1, 5 * strides)[:, None]
    return seeds + np.einsum("ki,kij->kj", steps, planes) * flow.extent, periods, slopes, converged


def _over(flow: Flow, states: Floats, span: float) -> list[Path]:
    return flow.stepper(span, 2 * _STEPS[-1]).paths(states, 100)


def _first_returns(
    flow: Flow,
    starts: Floats,
    anchors: Floats,
    normals: Floats,
    direction: int,
    choose: Choice,
    equilibria: Sequence[Equilibrium],
) -> tuple[Floats, Floats]:
    """As `returns`, where it is not known how long they take."""
    states, times = np.full(starts.shape, np.nan), np.full(len(starts), np.nan)
    pending = np.arange(len(starts))
    for steps in _STEPS if flow.is_planar else _STEPS[1:]:
        # The longer the runs, the fewer.
        pending = pending[:: 1 + len(pending) * steps // 200_000]
        paths = flow.follow(starts[pending], direction, steps)
        if not paths:
            break
        states[pending], times[pending] = returns(
            flow, paths, anchors[pending], normals[pending],
            lambda k, *crossing, numbers=pending: choose(numbers[k], *crossing),
        )  # fmt: skip
        goes_on = np.isin([path.status for path in paths], (Status.COMPLETED, Status.OUT_OF_STEPS))
        resting = _at_rest(flow, np.array([path.states[-1] for path in paths]), equilibria)
        pending = pending[np.isnan(times[pending]) & goes_on & ~resting]
    return states, times


def _ray_seeds(
    flow: Flow, centre: Floats, direction: int, equilibria: Sequence[Equilibrium]
) -> Floats:
    """Where the return map of a ray from an equilibrium comes nearest to having a fixed point."""
    heading = (flow.centre - centre) / flow.extent
    if flow.shows(centre):
        heading = np.where(heading < -0.1, -1, 1) * np.array([0.83, 0.56])
    heading /= np.linalg.norm(heading)
    radii = np.r_[np.geomspace(1e-3, 0.03, 8), np.linspace(0.04, 0.9, 44), np.geomspace(1, 6, 8)]
    starts = centre + radii[:, None] * heading * flow.extent
    across = np.array([-heading[1], heading[0]])
    normals = np.sign(direction * flow.velocity(starts) / flow.extent @ across)[:, None] * across

    def on_the_ray(k: int, crossings: Indices, offsets: Floats) -> int | None:
        ahead = crossings[offsets[crossings] @ heading > 0]
        return int(ahead[0]) if len(ahead) else None

    anchors = np.broadcast_to(centre, starts.shape)
    images = _first_returns(flow, starts, anchors, normals, direction, on_the_ray, equilibria)[0]
    back = np.isfinite(images).all(axis=1)
    radii, landed = radii[back], (images[back] - centre) / flow.extent @ heading
    gains = np.where(np.abs(landed - radii) > _NOISE * radii, landed - radii, 0)
    radii, landed, gains = (x[gains != 0] for x in (radii, landed, gains))
    falls = np.flatnonzero((gains[:-1] > 0) & (gains[1:] < 0))
    crossed = radii[falls] + np.diff(radii)[falls] * gains[falls] / -np.diff(gains)[falls]
    # Two cycles may lie between neighbouring starts, or one beyond the last that comes back.
    sizes = np.r_[0, np.abs(gains) / radii, np.inf]
    dips = np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    dips = np.setdiff1d(dips, np.r_[falls, falls + 1])
    return centre + np.r_[crossed, landed[dips]][:, None] * heading * flow.extent


def _at_rest(flow: Flow, states: Floats, equilibria: Sequence[Equilibrium]) -> Mask:
    resting = ~(np.abs(flow.velocity(states) / flow.extent).max(axis=1) > 1e-12 * flow.rate)
    for point in equilibria:
        resting |= np.abs(flow.offset(states, point.state) / flow.extent).max(axis=1) < 1e-4
    return resting


def _lies_on(flow: Flow, states: Floats, orbit: Orbit, share: float = 2e-3) -> Mask:
    """Whether each state is within a share of the cycle's size from it."""
    size = np.ptp(orbit.states, axis=0) + 1e-3 * flow.extent
    chords = np.diff(orbit.states, axis=0) / size
    offsets = flow.offset(states[:, None], orbit.states[:-1]) / size
    along = np.clip((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * chords, axis=2).min(axis=1) < share


def _is_same(flow: Flow, state: Floats, period: float, orbit: Orbit) -> bool:
    return abs(period / orbit.period - 1) < 1e-3 and bool(_lies_on(flow, state[None], orbit, 3e-4))


def _confirmed(
    flow: Flow, state: Floats, period: float, slope: Floats, direction: int
) -> list[Orbit]:
    """The cycle through `state`, if it closes, is isolated, and attracts in this direction.

    One that attracts on one side only is neutral.
    """
    (path,) = flow.stepper(direction * period, 2 * _STEPS[-1]).paths(state[None], 400)
    track, size = Track(flow, path.t, path.states), np.ptp(path.states / flow.extent, axis=0).max()
    if np.abs(flow.offset(path.states[-1], state) / flow.extent).max() > 1e-3 * size:
        return []
    if flow.is_planar and not any(one.jumps for one in surfaces_of(flow.system.equations).switches):
        # Liouville's formula, by Simpson's rule, is exact however small the multiplier is.
        places = np.arange(2 * len(path.t) - 1) / 2
        spread = np.trace(flow.system.jacobian(track.at(places)), axis1=1, axis2=2)
        exponent = np.abs(np.diff(path.t)) @ (spread[:-1:2] + 4 * spread[1::2] + spread[2::2]) / 6
        multipliers, margin = np.exp([exponent]), _NEUTRAL
    else:
        multipliers, margin = np.linalg.eigvals(slope), _NEUTRAL_BY_DIFFERENCES
        multipliers = multipliers if direction > 0 else 1 / multipliers
    name = kind = kind_of(multipliers, margin)
    is_weak = flow.is_planar and abs(multipliers[0] - 1) < _WEAK
    if is_weak and _is_half_stable(flow, state, period, size, direction):
        name, kind, multipliers = "half-stable", "neutral", np.ones(1)
    elif kind != ("stable" if direction > 0 else "unstable"):
        return []
    states, label = track.line()[::direction], f"{name} cycle, period {period:.4g}"
    return [
        Orbit(
            flow.wrapped(state), float(period), by_size(np.r_[multipliers, 1]), kind, label, states
        )
    ]


def _is_half_stable(flow: Flow, state: Floats, period: float, size: float, direction: int) -> bool:
    """Whether the return map's slope passes through 1 here, as where two cycles merge.

    Shooting stops just short of such a cycle, so its multiplier alone would tell of one side.
    """
    along = flow.velocity(state) / flow.extent
    shift = _ASIDE * size * np.array([-along[1], along[0]]) / np.linalg.norm(along) * flow.extent
    starts = np.array([state + shift, state - shift])
    excess = _shoot(flow, starts, np.full(2, period), direction, [])[2].ravel() - 1
    return bool(excess.min() < -_NEUTRAL_BY_DIFFERENCES and excess.max() > _NEUTRAL_BY_DIFFERENCES)
