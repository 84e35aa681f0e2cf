"""A periodic orbit from a guess: loops of the trajectory through it start Newton's method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...kernel.motion import Path
from ...runtime.arrays import Floats
from ...runtime.checks import number, positive
from ...scene import Scene, checked_scene
from ..core.newton import Solutions, newton
from ..core.orbit import Orbit, isolated_roots, signature
from ..core.polylines import states_along
from ..core.scales import Scales
from ..core.shooting import CycleShooting
from ..core.thresholds import FINE, ROUGH_TOLERANCE, SEGMENTS
from .cycles import cycle_of, once_round
from .equilibria import coordinates
from .lyapunov import AtEnergy, orbit_at_energy
from .periodic_points import nodes_through, orbit_of, stroboscopic_shooting

# This share of a loop is followed backward from the guess. An attracting orbit is best
# approached forward, a repelling one backward, and a strong saddle from both sides.
_BACKWARD_SHARES = (0, 0.5, 1)
_STEPS = 1500
# So many of the first loops are tried for each share, if they miss by less than this of their size.
_LOOPS, _WIDEST_GAP = 3, 0.6
# In window widths: those of the grids of neighbours.
_SPACINGS = (0.02, 0.005, 0.00125)
# With no period given, those of a map or a forcing are tried up to so many.
_MOST_PERIODS = 8
_LONGEST_GIVEN = 64
# In extents: an orbit that passes further from the guess is not the one that was meant.
_NEAR = 0.25
# A period may differ from its guess by this factor.
_PERIOD_FACTOR = 1.5
# In extents: two orbits of one period whose bounds agree so well are the same.
_SAME_ORBIT = 2e-3
_ROUNDS_TO_THE_SLICE = 5


class _Candidate(NamedTuple):
    orbit: Orbit
    # From the guess, in extents.
    distance: float


def orbit(scene: Scene, guess: ArrayLike, period: float | None = None) -> Orbit:
    """The periodic orbit near a guess, whether it is stable or not.

    A Hamiltonian's orbit is sought at the energy of the scene's section, or without a section at
    that of the guess. Of several orbits that pass about equally near, it is the shortest.

    Parameters
    ----------
    scene : Scene
        Its window sets the scale by which nearness is measured.
    guess : array_like
        A whole state, or a point (x, y) of the scene's slice. For a forced system, at t0.
    period : float, optional
        A guess too. For a map, a number of iterations.

    Returns
    -------
    Orbit
        It has `state`, `period`, `multipliers`, `kind`, `label` and `states`.

    Raises
    ------
    InputError
        If no orbit is found there.

    See Also
    --------
    portrait : Draws the manifolds of the `orbits` that it is given.

    Examples
    --------
    >>> import ldcore
    >>> ldcore.orbit(ldcore.Scene.preset("lorenz"), (-13.76, -19.58, 27), period=1.56).label
    'saddle cycle, period 1.559'
    """
    if reason := why_no_orbits(checked_scene(scene)):
        raise InputError(reason)
    state, period = _state(scene, guess), None if period is None else positive("period", period)
    scales = Scales(scene).including(state[None])
    search = _of_a_map if scene.system.return_time else _of_a_flow
    with np.errstate(all="ignore"):
        candidates = [_measured(scales, one, state) for one in search(scales, state, period)]
    place = coordinates(np.ravel(guess).astype(float))
    if not (candidates := [one for one in candidates if one.distance < _NEAR]):
        raise InputError(f"No periodic orbit was found near {place}. Try a guess closer to one.")
    if period is not None:
        nearest = min(candidates, key=lambda one: one.distance).orbit
        candidates = [one for one in candidates if _fits(one.orbit.period, period)]
        if not candidates:
            raise InputError(
                f"No orbit of a period near {period:g} was found near {place}, but a "
                f"{nearest.label} was. Leave out the period to get that one."
            )
    reach = 2 * min(one.distance for one in candidates) + FINE
    found = min((one.orbit for one in candidates if one.distance <= reach), key=lambda o: o.period)
    return _from_the_slice(scales, found) if scene.system.is_steady else found


def why_no_orbits(scene: Scene) -> str | None:
    system = scene.system
    if scene.varied:
        return "An orbit belongs to one value of each parameter, so both axes must be variables."
    if not scene.has_portrait:
        return "With noise or data there are no periodic orbits to refine."
    if not (system.is_steady or system.return_time):
        return "Time enters without a period, so there are no periodic orbits."
    if system.is_steady and scene.is_line:
        return "An autonomous flow of one variable needs no guess: its portrait lists all there is."
    return None


def are_same(scales: Scales, one: Orbit, other: Orbit) -> bool:
    gaps = signature(scales, one.states) - signature(scales, other.states)
    return bool(abs(one.period / other.period - 1) < FINE and np.abs(gaps).max() < _SAME_ORBIT)


def _state(scene: Scene, guess: ArrayLike) -> Floats:
    values, names = np.ravel(np.asarray(guess, object)), scene.system.variables
    numbers = np.array([number("Each part of the guess", value) for value in values])
    if len(numbers) == len(names):
        return numbers
    if len(numbers) != 2:
        raise InputError(
            f"The guess must be a state ({', '.join(names)}), or a point "
            f"({', '.join(scene.slice.axes)}) of the slice."
        )
    if not np.isfinite(state := scene.states(numbers[0], numbers[1])).all():
        raise InputError(f"The point {coordinates(numbers)} is not allowed at this energy.")
    return state


@np.errstate(all="ignore")
def _from_the_slice(scales: Scales, cycle: Orbit) -> Orbit:
    """If the cycle's state is near the slice, Newton's method in time moves it there."""
    if len(scales.scene.slice.fixed) != 1:
        return cycle
    ((name, level),), state = scales.scene.slice.fixed, cycle.state[None]
    flow_map, column = (
        scales.including(cycle.states).flow_map(),
        scales.system.variables.index(name),
    )
    for _ in range(_ROUNDS_TO_THE_SLICE):
        wait = (
            -scales.offset(state, level + 0 * state)[0, column] / scales.velocity(state)[0, column]
        )
        if not abs(wait) < cycle.period / SEGMENTS:
            return cycle
        state = flow_map.images(state, 0, wait) if wait else state
    return replace(cycle, state=state[0])


def _fits(period: float, guess: float) -> bool:
    return 1 / _PERIOD_FACTOR < period / guess < _PERIOD_FACTOR


def _measured(scales: Scales, found: Orbit, state: Floats) -> _Candidate:
    offsets = scales.offset(found.states, state) / scales.including(found.states).extent
    if not scales.system.return_time:
        # Between two of its states, a cycle is as good as straight.
        chords = scales.offset(found.states[1:], found.states[:-1])
        chords /= scales.including(found.states).extent
        shares = -(offsets[:-1] * chords).sum(axis=1) / (chords**2).sum(axis=1)
        offsets = offsets[:-1] + np.nan_to_num(shares).clip(0, 1)[:, None] * chords
    return _Candidate(found, float(np.linalg.norm(offsets, axis=1).min()))


def _of_a_map(scales: Scales, state: Floats, period: float | None) -> Iterator[Orbit]:
    """Also those of a forced flow, which are orbits of its stroboscopic map."""
    system, counts = scales.system, range(1, _MOST_PERIODS + 1)
    if period is not None:
        count = max(1, round(period / (system.return_time or 1)))
        if count > _LONGEST_GIVEN:
            raise InputError(f"An orbit may come back after {_LONGEST_GIVEN} periods at most.")
        counts = range(count, count + 1)
    for count in counts:
        shooting = stroboscopic_shooting(scales, count)
        shares = (0,) if system.irreversible else _BACKWARD_SHARES
        starts = np.concatenate([nodes_through(shooting, state[None], x) for x in shares])
        roots = isolated_roots(shooting, newton(shooting, starts, shooting.control(starts)))
        for k in range(len(roots.points)):
            yield orbit_of(scales, shooting, roots.only([k]), count, near=state)


def _of_a_flow(scales: Scales, state: Floats, period: float | None) -> Iterator[Orbit]:
    """If the guess strays too soon, its neighbours are tried, nearer and nearer to an orbit."""
    system, plane = scales.system, scales.scene.slice
    energy = plane.energy if plane.solve else None
    if system.conserves_energy and energy is None:
        energy = float(system.energy_and_gradient(state[None])[0][0])
    for spacing in (0, *_SPACINGS):
        state = _best_neighbour(scales, state, spacing, period) if spacing else state
        if found := list(_cycles_from(scales, state, period, energy)):
            yield from found
            return


def _best_neighbour(scales: Scales, state: Floats, spacing: float, period: float | None) -> Floats:
    """Of a small grid across the slice, the state whose trajectory comes nearest to closing."""
    shifts = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 2), axis=-1).reshape(-1, 2)
    states, columns = np.tile(state, (len(shifts), 1)), scales.columns
    states[:, columns] += spacing * shifts * scales.size[columns]
    if scales.scene.slice.solve:
        states = scales.scene.states(*states[:, columns].T)
    states = np.r_[[state], states[np.isfinite(states).all(axis=1)]]
    both_ways = zip(*(_trajectories(scales, states, way, period) for way in (1, -1)), strict=True)
    gaps = [_near_returns(scales, ways, 0.5)[1][:_LOOPS].min(initial=1) for ways in both_ways]
    return np.asarray(states[np.argmin(gaps)])


def _cycles_from(
    scales: Scales, state: Floats, period: float | None, energy: float | None
) -> Iterator[Orbit]:
    ways = [_trajectories(scales, state[None], way, period)[0] for way in (1, -1)]
    for share in _BACKWARD_SHARES:
        periods, gaps = _near_returns(scales, ways, share)
        periods = periods[gaps < _WIDEST_GAP]
        if period is not None:
            periods = np.r_[period, [one for one in periods if _fits(one, period)]]
        for one in periods[:_LOOPS]:
            times = one * np.arange(SEGMENTS) / SEGMENTS
            nodes = _at(scales, ways, np.where(times > (1 - share) * one, times - one, times))
            if not np.isfinite(nodes).all():
                continue
            wider = scales.including(scales.wrapped(nodes))
            shooting = CycleShooting(wider.flow_map(), SEGMENTS)
            if scales.system.conserves_energy and energy is not None:
                shooting = AtEnergy(shooting.flow_map, SEGMENTS, energy=energy)
            start = np.r_[nodes.ravel(), [one / SEGMENTS] * SEGMENTS][None]
            if found := _cycle(wider, shooting, newton(shooting, start, shooting.control(start))):
                yield found


def _cycle(scales: Scales, shooting: CycleShooting, root: Solutions) -> Orbit | None:
    # A loop may shrink onto an equilibrium, which is a root for any period.
    spread = np.ptp(shooting.nodes(root.points)[0] / scales.extent, axis=0).max()
    if not (root.converged[0] and spread > FINE):
        return None
    if not isinstance(shooting, AtEnergy):
        return cycle_of(scales, shooting, root)
    once = once_round(scales, shooting, root)
    return orbit_at_energy(shooting, once[0]) if once else None


def _trajectories(scales: Scales, states: Floats, way: int, period: float | None) -> list[Path]:
    if period is None:
        return scales.follow(states, way, _STEPS, ROUGH_TOLERANCE)
    return scales.flow_map(ROUGH_TOLERANCE).paths(states, 0, way * _PERIOD_FACTOR * period, _STEPS)


def _at(scales: Scales, ways: Sequence[Path], times: Floats) -> Floats:
    """The states at times since the guess, or NaN where its trajectory does not last so long."""
    states = np.full((len(times), len(scales.size)), np.nan)
    for path, is_own in zip(ways, (times >= 0, times < 0), strict=True):
        elapsed = np.abs(path.t - path.t[0])
        if (is_known := is_own & (np.abs(times) < elapsed[-1])).any():
            places = np.interp(np.abs(times[is_known]), elapsed, np.arange(len(elapsed)))
            states[is_known] = states_along(scales, path, places)
    return states


def _near_returns(scales: Scales, ways: Sequence[Path], share: float) -> tuple[Floats, Floats]:
    """The periods at which a loop's ends come nearest, and their gaps as shares of the widest."""
    parts = zip(ways, (1 - share, share), strict=True)
    periods = np.unique(np.concatenate([np.abs(way.t - way.t[0]) / x for way, x in parts if x]))
    ends = _at(scales, ways, (1 - share) * periods), _at(scales, ways, -share * periods)
    gaps = np.linalg.norm(scales.offset(*ends) / scales.extent, axis=1)
    is_least = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])
    return periods[1:-1][is_least], (gaps / np.maximum.accumulate(gaps))[1:-1][is_least]
