"""The neighbourhoods in which a trajectory has reached an attractor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Indices
from ..core.thresholds import CAUGHT
from ..sets.invariant_sets import InvariantSets

# Neighbours start this share of the extent apart.
FIRST_GAP = 1e-7
# In extents. Samples that repeat one state still count as this far apart.
LEAST_SPACING = 1e-4
# A trap reaches this share of the way to the next invariant set at most.
_SHARE_OF_ROOM = 0.1
# Distances are measured up to this many radii, which is enough to time an arrival.
_SEEN_FROM = 8
# A state is at rest on a continuum if it would move less than this share of the extent.
_AT_REST = 5e-4
# As a share of the largest, an eigenvalue below this belongs to the continuum's own direction.
_NEUTRAL = 0.02


class Attractor(NamedTuple):
    """`states` are scattered samples if it `is_cloud`. `gap` is how far neighbours on it part.

    A continuum of equilibria has no states, and is known by the rates alone.
    """

    label: str
    states: Floats
    is_cloud: bool = False
    gap: float = FIRST_GAP


class Traps:
    """A neighbourhood of each attractor that keeps clear of all other invariant sets."""

    def __init__(self, sets: InvariantSets, attractors: Sequence[Attractor]) -> None:
        self._scales, sizes = sets.scales, [len(one.states) for one in attractors]
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        self._continuum = sizes.index(0) if 0 in sizes else None
        everything = self._embedded(sets.states())
        self._radii = np.array([self._radius(one, everything) for one in attractors])
        states = [np.empty((0, len(self._scales.size))), *(one.states for one in attractors)]
        self._tree = KDTree(self._embedded(np.concatenate(states)))

    def nearest(self, states: Floats) -> tuple[Indices, Floats]:
        """Each state's nearest attractor, and its distance in that trap's radii, or infinity."""
        numbers, distances = np.full(len(states), -1), np.full(len(states), np.inf)
        if len(self._owners):
            reach = _SEEN_FROM * self._radii.max()
            gaps, rows = self._tree.query(self._embedded(states), distance_upper_bound=reach)
            numbers[is_near := np.isfinite(gaps)] = self._owners[rows[np.isfinite(gaps)]]
            distances[is_near] = gaps[is_near] / self._radii[numbers[is_near]]
        if self._continuum is not None:
            left = self._way_left(states) / _AT_REST
            is_nearer = (left < distances) & (distances >= 1)
            numbers[is_nearer], distances[is_nearer] = self._continuum, left[is_nearer]
        return numbers, distances

    def holding(self, states: Floats) -> Indices:
        """The attractor whose trap holds each state, or -1."""
        numbers, distances = self.nearest(states)
        return np.where(distances < 1, numbers, -1)

    def _radius(self, attractor: Attractor, everything: Floats) -> float:
        if not len(places := self._embedded(attractor.states)):
            return 0.0
        tree = KDTree(places)
        if attractor.is_cloud:
            # A state on it is about as near to a sample as the samples are to each other.
            return float(max(np.median(tree.query(places, 2)[0][:, 1]), LEAST_SPACING))
        gaps = tree.query(everything)[0]
        radius = min(CAUGHT, gaps.min(where=gaps > 0, initial=np.inf) * _SHARE_OF_ROOM)
        if not self._scales.system.is_steady or len(places) < 2:
            return float(radius)
        # A state on a curve may lie half a chord from the nearest of its points.
        return float(max(radius, np.sort(tree.query(places, 3)[0][:, 1:], axis=None)[-1] / 2))

    @np.errstate(all="ignore")
    def _way_left(self, states: Floats) -> Floats:
        """About how far each state has yet to go, if it is settling on a continuum."""
        scales, left = self._scales, np.full(len(states), np.inf)
        speeds = np.abs(scales.velocity(states) / scales.extent).max(axis=1)
        rows = np.flatnonzero(speeds < _SEEN_FROM * _AT_REST * scales.rate)
        jacobians = np.nan_to_num(scales.system.jacobian(states[rows]), posinf=0, neginf=0)
        rates = np.linalg.eigvals(jacobians)
        is_neutral = np.abs(rates) <= _NEUTRAL * np.abs(rates).max(axis=1, keepdims=True)
        slowest = np.where(is_neutral, np.inf, -rates.real).min(axis=1)
        settles = (
            is_neutral.any(axis=1) & (slowest > 0) & (np.isfinite(slowest) | (speeds[rows] == 0))
        )
        left[rows[settles]] = (speeds[rows] / slowest)[settles]
        return left

    def _embedded(self, states: Floats) -> Floats:
        return self._scales.embedded(states, self._scales.extent)
