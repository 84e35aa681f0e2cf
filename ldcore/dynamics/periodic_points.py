"""The map over one period of a forcing, and its periodic points."""

import numpy as np

from ..runtime.arrays import Floats
from ..status import Status
from .equilibria import coordinates
from .newton import Roots, distinct, newton
from .orbit import Orbit, by_size, kind_of
from .scales import TOLERANCE, Flow

# Every orbit is sought up to the first period, and attracting ones up to the second.
_SHORT, _LONGEST_ATTRACTING = 3, 16
_SEED_SIDES = {1: 18, 2: 14, 3: 14}
_ROUNDS, _STEPS_PER_PERIOD, _TRANSIENT = 16, 4000, 80
_MOST_OF_A_PERIOD = 40
_PARTS, _SHOTS, _LANES = 4, 8, 16


class Strobe:
    """Times count periods from t0. `steps` counts the integrator's, so that work can be bounded."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.period = flow, flow.system.return_time or 1.0
        self.steps = 0.0

    def apply(
        self, states: Floats, count: float, start: float = 0, tolerance: float = TOLERANCE
    ) -> Floats:
        """The states `count` periods later, or NaN for those that do not last."""
        steps = int(_STEPS_PER_PERIOD * max(1, abs(count)))
        stepper = self.flow.stepper(count * self.period, steps, tolerance, start * self.period)
        images, finite = np.full(states.shape, np.nan), np.isfinite(states).all(axis=1)
        _, statuses, ends, taken = stepper.integrate(states[finite])
        # A lone trajectory costs as much as a full set of lanes.
        self.steps += taken * max(1, _LANES / max(1, finite.sum()))
        images[finite] = np.where((statuses == Status.COMPLETED)[:, None], ends, np.nan)
        return images

    def jacobian(self, state: Floats, count: int) -> tuple[Floats, float]:
        """The matrix over `count` periods, in window units, and the logarithm of its determinant.

        It is a product over short parts, whose differences keep their accuracy.
        """
        n, scale = len(state), self.flow.scale
        gaps = 1e-5 * self.flow.extent
        matrix, log_determinant = np.eye(n), 0.0
        parts = 1 if self.flow.system.is_discrete else _PARTS
        for part in range(count * parts):
            starts = state + np.concatenate([np.zeros((1, n)), np.diag(gaps), -np.diag(gaps)])
            state, *images = self.apply(starts, 1 / parts, part / parts)
            slopes = (
                self.flow.offset(np.array(images[:n]), np.array(images[n:])).T
                / (2 * gaps)
                * scale
                / scale[:, None]
            )
            matrix = slopes @ matrix
            log_determinant += np.linalg.slogdet(slopes).logabsdet
        return matrix, log_determinant


def find_periodic_points(flow: Flow) -> list[Orbit]:
    """The orbits that have a point in or near the window, the shortest first."""
    strobe = Strobe(flow)
    found: list[Orbit] = []
    with np.errstate(all="ignore"):
        settled = strobe.apply(flow.grid(5), _TRANSIENT, tolerance=1e-6)
        later, unexplained = settled, np.ones(len(settled), bool)
        for count in range(1, _LONGEST_ATTRACTING + 1):
            later = strobe.apply(later, 1, tolerance=1e-6)
            recurs = unexplained & (flow.distance(later, settled) < 1e-2)
            # Meeting half way halves the stretching, but a strong damping forbids going back.
            searches = [(settled[recurs], 0.0)]
            if count <= _SHORT:
                seeds = flow.grid(_SEED_SIDES[count])
                back = (
                    count / 2
                    if flow.system.has_rates
                    else count // 2 * (not flow.system.irreversible)
                )
                searches += [(seeds, back), (seeds[::5], 0.0)]
            if count == 1:
                searches.insert(0, (_beside_stagnation(strobe), 0.5 * flow.system.has_rates))
            for seeds, back in searches:
                roots = _newton(strobe, seeds, count, back, 1e-7, _ROUNDS)
                for root in _unseen(flow, roots, found)[:_MOST_OF_A_PERIOD]:
                    polished = _newton(strobe, root[None], count, back, TOLERANCE, 6)
                    if len(_unseen(flow, polished, found)):
                        found += _orbit(strobe, polished[0], count)
            unexplained &= ~(flow.distance(later, settled) < 1e-4)
    return sorted(found, key=lambda orbit: orbit.period)


def _beside_stagnation(strobe: Strobe) -> Floats:
    """Fixed points by multiple shooting, from where the rates vanish at t0.

    These include the strong saddles, which one shot finds only from very near.
    """
    flow, n = strobe.flow, len(strobe.flow.scale)
    roots = newton(flow.system, flow.grid(8), flow.scale, flow.scene.t0, rounds=20)
    near = flow.outside(roots.states) < 0.2
    seeds = distinct(Roots(roots.states[near], roots.errors[near]), _MOST_OF_A_PERIOD).states
    if flow.system.is_discrete:
        return seeds
    nodes, gap = np.repeat(seeds[:, None], _SHOTS, axis=1), 1e-5
    for _ in range(8):
        matrices = -np.tile(np.roll(np.eye(_SHOTS * n), n, axis=1), (len(nodes), 1, 1))
        misses = np.empty(nodes.shape)
        for k in range(_SHOTS):
            starts = nodes[:, k, None] + gap * np.eye(n + 1, n, -1) * flow.extent
            ends = strobe.apply(starts.reshape(-1, n), 1 / _SHOTS, k / _SHOTS, 1e-9)
            ends = flow.offset(ends.reshape(starts.shape), nodes[:, (k + 1) % _SHOTS, None])
            ends, block = ends / flow.extent, slice(k * n, (k + 1) * n)
            misses[:, k] = ends[:, 0]
            matrices[:, block, block] = (ends[:, 1:] - ends[:, :1]).swapaxes(1, 2) / gap
        usable = np.abs(np.linalg.det(matrices)) > 1e-9
        steps = np.linalg.solve(matrices[usable], misses[usable].reshape(-1, _SHOTS * n, 1))
        steps /= np.maximum(1, 5 * np.abs(steps).max(axis=1, keepdims=True))
        nodes = nodes[usable] - steps.reshape(-1, _SHOTS, n) * flow.extent
    return nodes[:, 0]


def _newton(
    strobe: Strobe, seeds: Floats, count: int, back: float, tolerance: float, rounds: int
) -> Floats:
    """The states whose images `back` periods earlier and `count - back` later agree."""
    flow, n = strobe.flow, seeds.shape[1]
    gap, found = tolerance**0.5 / 10, [seeds[:0]]
    for _ in range(rounds):
        if not len(seeds):
            break
        starts = (seeds[:, None] + gap * np.eye(n + 1, n, -1) * flow.extent).reshape(-1, n)
        ahead = strobe.apply(starts, count - back, tolerance=tolerance)
        behind = strobe.apply(starts, -back, tolerance=tolerance)
        misses = (flow.offset(ahead, behind) / flow.extent).reshape(-1, n + 1, n)
        slopes = (misses[:, 1:] - misses[:, :1]).swapaxes(1, 2) / gap
        usable = np.abs(np.linalg.det(slopes)) > 1e-9
        steps = np.linalg.solve(slopes[usable], misses[usable, 0, :, None])[..., 0]
        strides = np.abs(steps).max(axis=1)
        seeds = seeds[usable] - steps / np.maximum(1, 5 * strides)[:, None] * flow.extent
        done = strides < 300 * tolerance
        found.append(seeds[done])
        seeds = seeds[~done & (flow.outside(seeds) < 1)]
        # Those that have met go on as one.
        seeds = seeds[np.unique(np.round(seeds / flow.scale * 2e3), axis=0, return_index=True)[1]]
    return np.concatenate(found)


def _unseen(flow: Flow, states: Floats, orbits: list[Orbit]) -> list[Floats]:
    seen, fresh = [state for orbit in orbits for state in orbit.states], []
    for state in states:
        if not seen or flow.distance(np.array(seen), state).min() > 3e-4:
            seen.append(state)
            fresh.append(state)
    return fresh


def _orbit(strobe: Strobe, state: Floats, count: int) -> list[Orbit]:
    flow, states = strobe.flow, [state]
    while len(states) < count:
        (image,) = strobe.apply(states[-1][None], 1)
        if flow.distance(image, state) < 1e-5:
            break
        states.append(image)
    count = len(states)
    matrix, log_determinant = strobe.jacobian(state, count)
    if not np.isfinite([*matrix.ravel(), *np.ravel(states)]).all():
        return []
    multipliers = by_size(np.linalg.eigvals(matrix))
    # A multiplier of 1 belongs to a family of orbits.
    if np.abs(multipliers - 1).min() < 1e-4:
        return []
    if flow.is_planar and np.isrealobj(multipliers) and multipliers[1]:
        # The small one is lost in the rounding of the large one, but their product is known.
        multipliers[0] = np.exp(log_determinant) / multipliers[1]
    first = int(np.argmin(flow.outside(np.array(states))))
    points, kind = flow.wrapped(np.roll(states, -first, axis=0)), kind_of(multipliers, 1e-4)
    points = np.where(np.abs(points) < 1e-12 * flow.scale, 0.0, points)
    period = count * strobe.period
    place = coordinates(np.where(np.abs(points[0]) < 1e-8 * flow.scale, 0, points[0]))
    label = f"{kind} orbit through {place}, period {period:.4g}"
    if flow.system.is_discrete and count == 1:
        label = f"{kind} fixed point at {place}"
    return [Orbit(points[0], period, multipliers, kind, label, points)]
