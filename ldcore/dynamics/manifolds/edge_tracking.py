"""Where a saddle's manifold of codimension one cuts the slice, by edge tracking.

Two neighbouring starts that leave the saddle on opposite sides have the manifold between them. The
pair is advanced, and drawn together by where it will be a little later, so that it stays close and
follows the manifold. Only if it then arrives at the saddle does the point count. See Skufca, Yorke
and Eckhardt, "Edge of chaos in a parallel shear flow", 2006.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...notation import symbol
from ...runtime.arrays import Floats, Indices, Mask
from ...scene import Scene
from ..core.scales import Scales
from ..core.thresholds import CAUGHT, REACH, ROUGH_TOLERANCE
from ..sets.equilibria import Equilibrium

# The side of the grid whose edges are tested.
_SIDE = 150
# In extents. A pair is kept this far apart: enough to hold a bent manifold, and nearly straight.
_SPREAD = 0.08
# Pairs are sampled so many times in each e-folding time of the saddle.
_SAMPLES = 1.5
# The most samples while pairs are sought, and while one is tracked.
_MOST_SAMPLES, _MOST_TRACKED = 100, 400
# In extents. A state that moves less in a sample has come to rest, as at another equilibrium.
_AT_REST = CAUGHT / _MOST_TRACKED
# A pair is bisected this many samples before it is tested. It is then e⁴ ≈ 50 times narrower, so
# linear interpolation between its ends is accurate.
_LEAD = 6
_SHORTEST_CHAIN = 5
# Pairs are sought for so many samples after the scene's time, since they take some to spread.
_SPARE_SAMPLES = 10
# A trajectory that takes more is given up.
_STEPS_OF_A_SAMPLE = 700
# In extents.
_REACH_IN_A_PLANE = 1e6
# A plane is invariant if, at so many states, the rates leave it by this share at most.
_TESTED_STATES, _NEGLIGIBLE = 20, 1e-12
# They place the boundary of the allowed region to a millionth of a cell.
_RIM_BISECTIONS = 20


class _Edges(NamedTuple):
    """A grid's `points` (p, 2), and each edge's two `ends` among them and two `cells`, (k, 2)."""

    points: Floats
    ends: Indices
    cells: Indices


class _Pairs(NamedTuple):
    """Pairs of states (k, 2, n), which lie across the tangent plane `leads` samples later.

    That is `samples` after the start.
    """

    states: Floats
    leads: Indices
    samples: Indices


class Target(NamedTuple):
    """What starts tend to in a `direction` of time: a saddle, or an invariant plane through it.

    `normal` (n,) measures how far a state is from the manifold's tangent plane, which states leave
    at the `rate`. The variables that are not `held` (n,) span the invariant plane.
    """

    saddle: Equilibrium
    direction: int
    rate: float
    normal: Floats
    held: Mask
    label: str
    # The samples that a trajectory on the manifold takes to arrive.
    samples: float

    @property
    def source(self) -> Equilibrium | None:
        return self.saddle if self.held.all() else None

    @property
    def can_be_tracked(self) -> bool:
        return self.samples < _MOST_TRACKED


def target_at(scales: Scales, saddle: Equilibrium, direction: int) -> Target | None:
    """That of a hyperbolic saddle whose manifold has codimension one in this direction of time.

    With several unstable directions, the target is an invariant plane that holds all but the
    fastest, if there is one. That plane's manifold has codimension one.
    """
    if not saddle.eigenvalues.real.all():
        return None
    rates, modes = np.linalg.eig(direction * scales.system.jacobian(saddle.state))
    order = np.argsort(-rates.real)
    rates, modes = rates[order], modes[:, order]
    held, label, kept = np.ones(len(rates), bool), saddle.label, np.abs(rates.real)
    if rates[1].real > 0:
        held = _invariant_plane(scales, saddle, modes[:, 1:-1])
        if not held.any() or rates[0].imag or rates[-2].real < 0:
            return None
        kept = kept[[0, -1]]
        names = np.array(scales.system.variables)[held]
        equations = (
            f"{symbol(v)} = {x:.4g}" for v, x in zip(names, saddle.state[held], strict=True)
        )
        label = f"invariant {'line' if len(rates) == 3 else 'plane'} {', '.join(equations)}"
    rate, normal = rates[0].real, np.linalg.pinv(modes)[0].real
    samples = -np.log(CAUGHT) * _SAMPLES * rate / kept.min()
    return Target(saddle, direction, rate, normal, held, label, samples)


def _invariant_plane(scales: Scales, saddle: Equilibrium, modes: np.ndarray) -> Mask:
    """The two variables that the modes (n, n - 2) leave alone, if the flow there does too."""
    held = (np.abs(modes / scales.extent[:, None]) < _NEGLIGIBLE).all(axis=1)
    if np.count_nonzero(held) != 2:
        return np.zeros_like(held)
    scatter = np.random.default_rng(0).normal(size=(_TESTED_STATES, len(held))) * scales.extent
    rates = scales.velocity(saddle.state + np.where(held, 0, scatter)) / scales.extent
    return held & (np.abs(rates[:, held]) < _NEGLIGIBLE * scales.rate).all()


def manifold_cuts(
    scales: Scales, target: Target, duration: float, planes: Sequence[Scene], side: int = _SIDE
) -> list[list[Floats]]:
    """For each plane, lines (k, 2) of the starts in its window that tend to the target.

    They are those whose neighbours part there within about `duration`.
    """
    grids = [_edges(plane, side) for plane in planes]
    firsts = np.cumsum([0, *(len(grid.points) for grid in grids)])
    owners = np.repeat(np.arange(len(grids)), [len(grid.ends) for grid in grids])
    ends = np.concatenate([grid.ends + first for grid, first in zip(grids, firsts, strict=False)])
    states = [plane.states(*grid.points.T) for plane, grid in zip(planes, grids, strict=True)]
    tracker = _Tracker(scales, target)
    numbers, pairs = tracker.parting(np.concatenate(states), ends, duration)
    shares, samples = tracker.arrivals(pairs), pairs.samples
    is_confirmed = np.isfinite(shares)
    # An edge may have been tried at several times.
    numbers, once = np.unique(numbers[is_confirmed], return_index=True)
    shares, samples = shares[is_confirmed][once, None], samples[is_confirmed][once]
    one, other = np.concatenate([grid.points for grid in grids])[ends[numbers].T]
    points, cells = one + shares * (other - one), np.concatenate([g.cells for g in grids])[numbers]
    lines = []
    for is_own in (owners[numbers] == k for k in range(len(planes))):
        chains = _chains(cells[is_own], samples[is_own])
        lines.append([points[is_own][chain] for chain in chains if len(chain) >= _SHORTEST_CHAIN])
    return lines


class _Tracker:
    def __init__(self, scales: Scales, target: Target) -> None:
        self._scales, self._target = scales.including(target.saddle.state[None]), target
        self._step = target.direction / (_SAMPLES * target.rate)
        # Within an invariant plane, the motion may grow all the while.
        reach = REACH if target.source else _REACH_IN_A_PLANE
        self._flow_map = self._scales.flow_map(ROUGH_TOLERANCE, _STEPS_OF_A_SAMPLE, reach)

    def parting(self, states: Floats, ends: Indices, duration: float) -> tuple[Indices, _Pairs]:
        """The edges that come to lie across the tangent plane as they spread, and their pairs."""
        numbers, pairs, samples = [], [], []
        going, was_across = np.arange(len(ends)), np.zeros(len(ends), bool)
        history = deque([states], maxlen=_LEAD + 1)
        for sample in range(min(_MOST_SAMPLES, _SPARE_SAMPLES + int(abs(duration / self._step)))):
            sides, spreads = self._sides(states)[ends[going]], self._spreads(states[ends[going]])
            is_across = sides[:, 0] * sides[:, 1] <= 0
            is_wide = (spreads > _SPREAD / 2) & (spreads < 3 * _SPREAD)
            numbers.append(going[is_across & was_across[going] & is_wide])
            pairs.append(history[0][ends[numbers[-1]]])
            samples.append(np.full(len(numbers[-1]), sample))
            was_across[going], going = is_across, going[spreads < 3 * _SPREAD]
            used = np.zeros(len(states), bool)
            used[ends[going]] = True
            history.append(states := states.copy())
            states[used] = self._flow_map.images(states[used], 0, self._step)
            moves = self._lengths(states - history[-2])[ends[going]].max(axis=1)
            going = going[was_across[going] | (moves > _AT_REST)]
            if not len(going):
                break
        times = np.concatenate(samples)
        return np.concatenate(numbers), _Pairs(np.concatenate(pairs), times.clip(0, _LEAD), times)

    @np.errstate(all="ignore")
    def arrivals(self, start: _Pairs) -> Floats:
        """The share of the way along each pair that reaches the saddle, or NaN."""
        pairs, leads, _ = start
        shares, going = np.full(len(pairs), np.nan), np.arange(len(pairs))
        brackets = np.tile([[0.0], [1.0]], (len(pairs), 1, 1))
        places = np.full(pairs[:, 0].shape, np.inf)
        for _ in range(_MOST_TRACKED):
            later = self._advanced(pairs, leads)
            sides = self._sides(later)
            middles = sides[:, :1] / (sides[:, :1] - sides[:, 1:])
            before, places = places, _between(later, middles)[:, 0]
            distances = self._lengths(self._offsets(places))
            is_across = (middles[:, 0] >= 0) & (middles[:, 0] <= 1)
            has_arrived = is_across & (distances < CAUGHT)
            shares[going[has_arrived]] = _between(brackets, middles)[has_arrived, 0, 0]
            # The nearer the saddle, the closer the manifold lies to its tangent plane.
            reach = np.minimum(_SPREAD, distances) / 2 / self._spreads(later)
            kept = np.clip(middles + np.outer(reach, (-1, 1)), 0, 1)
            goes_on = is_across & ~has_arrived & ~(self._lengths(places - before) < _AT_REST)
            if not len(going := going[goes_on]):
                break
            brackets, pairs = (_between(x, kept)[goes_on] for x in (brackets, pairs))
            places, leads = places[goes_on], leads[goes_on] + 1
            pairs, leads = self._advanced(pairs, leads > _LEAD), np.minimum(leads, _LEAD)
        return shares

    def _advanced(self, pairs: Floats, samples: np.ndarray) -> Floats:
        flat, durations = pairs.reshape(-1, pairs.shape[2]), np.repeat(samples, 2) * self._step
        moves, flat = durations != 0, flat.copy()
        flat[moves] = self._flow_map.images(flat[moves], 0, durations[moves])
        return flat.reshape(pairs.shape)

    def _offsets(self, states: Floats) -> Floats:
        return self._scales.offset(states, self._target.saddle.state)

    def _sides(self, states: Floats) -> Floats:
        return self._offsets(states) @ self._target.normal

    def _lengths(self, vectors: Floats) -> Floats:
        scaled = vectors * self._target.held / self._scales.extent
        return np.sqrt(np.einsum("ki,ki->k", scaled, scaled))

    def _spreads(self, pairs: Floats) -> Floats:
        return self._lengths(pairs[:, 1] - pairs[:, 0])


def _between(pairs: Floats, shares: Floats) -> Floats:
    """The points (k, m, n) at shares (k, m) of the way along pairs (k, 2, n)."""
    return pairs[:, :1] + shares[..., None] * (pairs[:, 1:] - pairs[:, :1])


def _edges(scene: Scene, side: int) -> _Edges:
    """Those of a grid over the window. One that leaves the allowed region ends on its boundary."""
    points = np.stack(np.meshgrid(*scene.replace(resolution=side).grid()), axis=-1).reshape(-1, 2)
    nodes = np.arange(side**2).reshape(side, side)
    # A cell has the number of its lower left node. Those outside the window are negative.
    across, up = nodes[:, :-1].ravel(), nodes[:-1].ravel()
    ends = np.r_[np.c_[across, across + 1], np.c_[up, up + side]]
    cells = np.r_[
        np.c_[across, across - side], np.c_[up, np.where(up % side, up - 1, -up - 2 * side)]
    ]

    def are_allowed(places: Floats) -> Mask:
        return np.asarray(np.isfinite(scene.states(*places.T)).all(axis=1))

    is_allowed = are_allowed(points)[ends]
    ends = np.where(is_allowed[:, :1], ends, ends[:, ::-1])
    is_cut = is_allowed[:, 0] != is_allowed[:, 1]
    inside, outside = points[ends[is_cut].T]
    for _ in range(_RIM_BISECTIONS if is_cut.any() else 0):
        is_inside = are_allowed(middles := (inside + outside) / 2)[:, None]
        inside, outside = (
            np.where(is_inside, middles, inside),
            np.where(is_inside, outside, middles),
        )
    ends[is_cut, 1] = len(points) + np.arange(len(inside))
    kept = is_allowed.any(axis=1)
    # The boundary's own stretch in each cell is an edge too, since a curve may end on it.
    order = np.argsort(touched := cells[is_cut].ravel(), kind="stable")
    twice = np.flatnonzero(np.diff(touched[order]) == 0)
    rim = len(points) + np.c_[order[twice], order[twice + 1]] // 2
    rim_cells = np.c_[touched[order[twice]], side**2 + twice]
    return _Edges(np.r_[points, inside], np.r_[ends[kept], rim], np.r_[cells[kept], rim_cells])


def _chains(cells: Indices, samples: Indices) -> list[list[int]]:
    """Puts crossed edges in order, from their two cells (k, 2). A closed chain ends as it begins.

    Two edges of a cell lie on one sheet only if they part at about the same time, in `samples`.
    """
    members: dict[int, list[int]] = {}
    for edge in np.argsort(samples).tolist():
        for cell in cells[edge].tolist():
            members.setdefault(cell, []).append(edge)
    neighbours: list[list[int]] = [[] for _ in cells]
    for edges in members.values():
        sheets = np.split(edges, 1 + np.flatnonzero(np.diff(samples[edges]) > _LEAD))
        for one, other in (sheet.tolist() for sheet in sheets if len(sheet) == 2):
            neighbours[one].append(other)
            neighbours[other].append(one)
    chains, seen = [], set[int]()
    for first in sorted(range(len(cells)), key=lambda edge: len(neighbours[edge])):
        chain, onward = [], [] if first in seen else [first]
        while onward:
            chain.append(onward[0])
            seen.add(onward[0])
            onward = [edge for edge in neighbours[onward[0]] if edge not in seen]
        if chain:
            chains.append([*chain, first] if len(neighbours[first]) == 2 else chain)
    return chains
