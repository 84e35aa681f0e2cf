"""Limit cycles of an autonomous flow, found by shooting from trajectories that nearly close.

Each cycle is sought in the direction of time in which it attracts, where trajectories lead to it.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from ...kernel.motion import Path
from ...notation.evaluation import names_in
from ...notation.surfaces import surfaces_of
from ...runtime.arrays import Floats
from ...system import System
from ..core.newton import Solutions, newton
from ..core.orbit import Orbit, Orbits, distinct_orbits, floquet, isolated_roots, real_if_possible
from ..core.polylines import joined_segments, smooth_line, states_along
from ..core.scales import Scales
from ..core.shooting import CycleShooting
from ..core.stability import by_size
from ..core.thresholds import FINE, ROUGH_TOLERANCE, SEGMENTS
from ..core.transients import finite_rows, settled
from .equilibria import Equilibrium
from .loops import (
    GOING_ON,
    MOST_SADDLE_CYCLES,
    are_at_rest,
    closing_gap,
    first_results,
    last_loop,
    near_returns,
    new_loops,
    ray_seeds,
)

# Small cycles are sought around so many equilibria.
_MOST_CENTRES = 8
_UNCONFIRMED = "A trajectory nearly closes, but no cycle could be confirmed there."
_MANY_CYCLES = "There are too many long loops to test them all, so cycles may be missing."
_MANY_CENTRES = f"Small cycles were sought around only {_MOST_CENTRES} of the equilibria."
_ONLY_SHORTEST = "Of the unstable cycles, only a few short ones were sought."
# A trajectory that lingers at a cycle is searched for a loop at so many places.
_RETURN_TRIALS = 24
# The transients of the first starts get so many slow times, or so many steps.
_TRANSIENT_TIMES, _TRANSIENT_STEPS = 300, 2100
_STEPS_OF_ALL_LOOPS = 6000
# Beyond the plane, a loop must close to within this share of its size: for a trajectory that has
# settled, and for one that only lingers.
_SETTLED_GAP, _LINGERING_GAP = 0.01, 0.03
# A cycle that comes back to within this share of its size has gone round more than once.
_SAME_LAP = 1e-4
# How far off a line that is drawn along a cycle is, as a share of the cycle's size.
_LINE_ERROR = 1e-5
# The steps after which a lingering trajectory is first searched for a loop.
_FIRST_TRIAL = 100
# As a share of the extent.
_TINY_LOOP = 5e-3


def find_cycles(scales: Scales, equilibria: Sequence[Equilibrium]) -> Orbits:
    """In the plane, the stable and the unstable ones.

    In more dimensions: the stable ones, and the shortest that a chaotic attractor passes near.
    """
    if not can_have_limit_cycles(scales.system):
        return Orbits([], [])
    # A planar cycle goes round an equilibrium that is no saddle. Those in the window come first.
    centres = [p.state for p in equilibria if p.kind != "saddle"] if scales.is_planar else []
    centres.sort(key=lambda centre: not scales.shows(centre))
    cycles, notes = list[Orbit](), list[str]()
    for direction in (1, -1) if scales.is_planar else (1,):
        # A coarse grid of starts runs until its transients have died.
        flow_map = scales.flow_map(ROUGH_TOLERANCE, _TRANSIENT_STEPS)
        span = direction * _TRANSIENT_TIMES * scales.slow_time
        seeds = [finite_rows(settled(flow_map, scales.grid(4), 0, span, lasting=GOING_ON))]
        seeds += [ray_seeds(scales, c, direction, equilibria) for c in centres[:_MOST_CENTRES]]
        cycles, doubts = cycles_from(scales, np.concatenate(seeds), direction, equilibria, cycles)
        notes += [doubt for doubt in doubts if doubt not in notes]
    if np.count_nonzero([scales.shows(centre) for centre in centres]) > _MOST_CENTRES:
        notes.append(_MANY_CENTRES)
    if scales.is_hidden.any() and (loops := near_returns(scales, seeds[0], equilibria, cycles)):
        most = sum(cycle.kind == "stable" for cycle in cycles) + MOST_SADDLE_CYCLES
        cycles = _closed(scales, loops, 1, equilibria, cycles).orbits
        cycles = sorted(cycles, key=lambda cycle: (cycle.kind != "stable", cycle.period))[:most]
        notes.append(_ONLY_SHORTEST)
    return Orbits(cycles, notes)


def can_have_limit_cycles(system: System) -> bool:
    """A flow on a line has none, and neither has a planar one of constant divergence.

    If that is 0, area is preserved; if not, Bendixson's criterion holds. Both arguments fail
    on a cylinder, and where the rates switch.
    """
    equations, n = system.equations, len(system.variables)
    if n > 2 or equations.angles or surfaces_of(equations).switches:
        return n > 1 or bool(equations.angles)
    divergence = sympy.Add(*(row[k] for k, row in enumerate(equations.jacobian)))
    return n == 2 and not names_in([divergence]).isdisjoint(equations.variables)


def cycles_from(
    scales: Scales,
    seeds: Floats,
    direction: int,
    equilibria: Sequence[Equilibrium],
    known: Sequence[Orbit],
) -> Orbits:
    """The known cycles, and those that the trajectories from the seeds (k, n) lead to."""
    lasts = first_results(
        scales,
        seeds,
        direction,
        equilibria,
        ROUGH_TOLERANCE,
        lambda _, path: last_loop(scales, path),
    )
    if scales.is_hidden.any():
        # A chaotic trajectory makes loops too, which `near_returns` picks from with more care.
        lasts = [loop for loop in lasts if loop and closing_gap(scales, loop) < _SETTLED_GAP]
    attracting = [orbit for orbit in known if (orbit.kind == "stable") == (direction > 0)]
    loops = new_loops(scales, [loop for loop in lasts if loop], attracting)
    return _closed(scales, loops, direction, equilibria, known)


def saddle_cycles(
    scales: Scales, paths: Sequence[Path], equilibria: Sequence[Equilibrium], known: Sequence[Orbit]
) -> list[Orbit]:
    """Those that the paths linger at on their way, and the known ones."""
    loops = []
    for t, states, status in paths:
        ends = np.geomspace(min(_FIRST_TRIAL, len(t)), len(t), _RETURN_TRIALS).astype(int)
        tried = (last_loop(scales, Path(t[:end], states[:end], status)) for end in ends)
        # Loops that wind onto an attractor close well too, and so do tiny ones.
        tried_new = new_loops(scales, [loop for loop in tried if loop], known)
        large = [
            x for x in tried_new if np.ptp(x.states / scales.extent, axis=0).max() > _TINY_LOOP
        ]
        loops += sorted(large, key=lambda loop: closing_gap(scales, loop))[:2]
    loops = [loop for loop in loops if closing_gap(scales, loop) < _LINGERING_GAP]
    cycles = _closed(scales, new_loops(scales, loops, known), 1, equilibria, known).orbits
    return [cycle for cycle in cycles if cycle.kind == "saddle"]


def _closed(
    scales: Scales,
    loops: list[Path],
    direction: int,
    equilibria: Sequence[Equilibrium],
    known: Sequence[Orbit],
) -> Orbits:
    """The known cycles, and those that shooting finds from the loops."""
    if not loops:
        return Orbits(list(known), [])
    loops.sort(key=lambda loop: len(loop.t))
    # All the loops together may take as many steps as one middling trajectory.
    affordable = max(
        2, int(np.searchsorted(np.cumsum([len(x.t) for x in loops]), _STEPS_OF_ALL_LOOPS))
    )
    notes = [_MANY_CYCLES] if len(loops) > affordable else []
    loops = loops[:affordable]
    # A cycle may reach far beyond the window, above all in a hidden variable.
    corners = [end(loop.states, axis=0) for loop in loops for end in (np.min, np.max)]
    wider = scales.including(scales.wrapped(np.array(corners)))
    shooting = CycleShooting(wider.flow_map(), SEGMENTS, direction=direction)
    starts = np.array([unknowns_on(scales, loop) for loop in loops])
    roots = newton(shooting, starts, shooting.control(starts))
    # A loop may shrink onto an equilibrium, which is a root for any period.
    is_at_rest = are_at_rest(scales, shooting.nodes(roots.points)[:, 0], equilibria)
    is_closed = np.array([closing_gap(scales, loop) < FINE for loop in loops])
    if (is_closed & ~roots.converged & ~is_at_rest).any():
        notes.append(_UNCONFIRMED)
    roots = isolated_roots(shooting, roots.only(~is_at_rest))
    solved = [cycle_of(scales, shooting, roots.only([k])) for k in range(len(roots.points))]
    cycles = [cycle for cycle in solved if cycle]
    if len(cycles) < len(solved) and _UNCONFIRMED not in notes:
        notes.append(_UNCONFIRMED)
    return Orbits(distinct_orbits(scales, [*known, *cycles]), notes)


def once_round(
    scales: Scales, shooting: CycleShooting, root: Solutions
) -> tuple[Solutions, Path] | None:
    """A single root and its path. One that goes round several times is solved again, or is None."""
    (nodes,), (durations,) = shooting.nodes(root.points), shooting.durations(root.points)
    whole = joined_segments(scales, shooting.flow_map.paths(nodes, 0, durations, 50))
    once = last_loop(scales, whole, closeness=_SAME_LAP)
    if once and np.ptp(once.t) < 0.75 * np.ptp(whole.t):
        start = unknowns_on(scales, once)[None]
        shorter = newton(shooting, start, shooting.control(start))
        return once_round(scales, shooting, shorter) if shorter.converged[0] else None
    return root, whole


def cycle_of(scales: Scales, shooting: CycleShooting, root: Solutions) -> Orbit | None:
    if not (once := once_round(scales, shooting, root)):
        return None
    root, whole = once
    (nodes,), (durations,) = shooting.nodes(root.points), shooting.durations(root.points)
    multipliers, kind, is_half_stable = floquet(shooting, root)
    period, states = float(abs(durations.sum())), smooth_line(scales, whole)[:: shooting.direction]
    size = np.ptp(states / scales.extent, axis=0).max()
    # The best-known node places the whole cycle, and drawing it as a line adds a little.
    node_errors = (shooting.nodes(root.errors) / scales.extent).max(axis=2)
    error = node_errors.min() + size * _LINE_ERROR
    label = f"{'half-stable' if is_half_stable else kind} cycle, period {period:.4g}"
    listed = real_if_possible(by_size(np.r_[multipliers, 1]))
    return Orbit(scales.wrapped(nodes[0]), period, listed, kind, label, states, label, float(error))


def unknowns_on(scales: Scales, loop: Path) -> Floats:
    """Nodes at equal times, which on a relaxation cycle nearly all lie on its slow stretches."""
    elapsed = np.abs(loop.t - loop.t[0])
    duration = elapsed[-1] / SEGMENTS
    places = np.interp(duration * np.arange(SEGMENTS), elapsed, np.arange(len(elapsed)))
    return np.r_[states_along(scales, loop, places).ravel(), [duration] * SEGMENTS]
