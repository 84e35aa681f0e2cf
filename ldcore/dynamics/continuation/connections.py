"""Connections between two saddles of a planar flow.

One saddle's unstable manifold passes another saddle on one side or the other. Where that side
changes, and the miss shrinks to nothing on the way, the manifold runs into the saddle.
"""

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np

from ...runtime.arrays import Floats
from ..arclength.family import EquilibriumFamily, ParameterInterval, Point, at_value
from ..core.thresholds import CURVE_TOLERANCE, LINEAR_RANGE, WIDE_REACH
from .census import Roots, polished

_MOST_SADDLES, _STEPS = 5, 1500
# A bracket is cut into so many parts, so many times.
_PARTS, _CUTS = 12, 6
# As shares of the distance between the saddles: a manifold that passes further off has missed
# clearly, and one that passes nearer than the second at the end has arrived.
_MISSED, _ARRIVED = 1e-3, 0.02
# On arriving, the miss is below this share of that at the bracket's ends.
_SHRUNK = 0.1
# A manifold is followed for so many e-foldings of the slowest rate of its two saddles.
_E_FOLDINGS = 60


def connections(interval: ParameterInterval, roots: Roots) -> Iterator[Point]:
    """The saddle that each connection leaves. `roots` are the equilibria at a row of values."""
    jacobians = interval.linearised(roots.states, roots.values)[1][..., :-1]
    saddles = roots.only(
        (np.linalg.det(jacobians) < 0) & (interval.scales.outside(roots.states) < 1)
    )
    for low, high in pairwise(np.unique(roots.values)):
        own = saddles.states[saddles.values == low]
        own = own[np.argsort(interval.scales.distance(own, interval.scales.centre))][:_MOST_SADDLES]
        for pair in permutations(own, 2):
            for side in (-1, 1):
                if point := _located(_Shots(interval, np.array(pair), low, side), low, high):
                    yield point


def _located(shots: "_Shots", low: float, high: float) -> Point | None:
    first, last = shots.misses(np.array([low, high]))
    if not (
        first * last < 0 and min(abs(first), abs(last)) > 0 and max(abs(first), abs(last)) > _MISSED
    ):
        return None
    for _ in range(_CUTS):
        misses = shots.misses(values := np.linspace(low, high, _PARTS + 1))
        if not len(changes := np.flatnonzero(misses[:-1] * misses[1:] <= 0)):
            return None
        low, high = values[changes[0] : changes[0] + 2]
    left = np.abs(misses[changes[0] : changes[0] + 2]).max()
    if not left < min(_ARRIVED, _SHRUNK * max(abs(first), abs(last))):
        return None
    return at_value(EquilibriumFamily(shots.interval), np.append(shots.pair[0], (low + high) / 2))


class _Shots:
    """One `side` of the first saddle's unstable manifold, aimed at the second."""

    def __init__(self, interval: ParameterInterval, pair: Floats, value: float, side: int) -> None:
        self.interval, self.pair, self._side = interval, pair, side
        _, modes = self._spectra(pair, np.full(2, value))
        # The eigenvectors at other values are turned to agree with these.
        self._leaving, self._across = modes[0, :, 1], np.linalg.inv(modes[1])[1]

    @np.errstate(all="ignore")
    def misses(self, values: Floats) -> Floats:
        """The signed distance at which it passes at each value, or NaN if a saddle is gone."""
        interval, scales, misses = self.interval, self.interval.scales, np.full(len(values), np.nan)
        twice = np.repeat(values, 2)
        states = polished(interval, Roots(np.tile(self.pair, (len(values), 1)), twice)).states
        rates, modes = (
            x.reshape(len(values), 2, *x.shape[1:]) for x in self._spectra(states, twice)
        )
        sources, targets = states[::2], states[1::2]
        apart = scales.distance(sources, targets)
        rows = np.flatnonzero((rates.prod(axis=2) < 0).all(axis=1) & (apart > LINEAR_RANGE))
        if not len(rows):
            return misses
        leaving = modes[rows, 0, :, 1] * np.sign(modes[rows, 0, :, 1] @ self._leaving)[:, None]
        starts = (
            sources[rows] + self._side * LINEAR_RANGE * apart[rows, None] * leaving * scales.size
        )
        spans = _E_FOLDINGS / np.abs(rates[rows]).min(axis=(1, 2))
        flow_map = scales.flow_map(CURVE_TOLERANCE, _STEPS, WIDE_REACH)
        paths = flow_map.paths(starts, 0, spans, 1, interval.parameters(values[rows]))
        for row, path in zip(rows, paths, strict=True):
            offsets = scales.offset(path.states, targets[row]) / scales.size
            nearest = offsets[np.linalg.norm(offsets, axis=1).argmin()]
            across = np.linalg.inv(modes[row, 1])[1]
            side = np.sign(nearest @ across * (across @ self._across))
            misses[row] = side * np.linalg.norm(nearest) / apart[row]
        return misses

    def _spectra(self, states: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Eigenvalues (k, 2) in rising order, and their vectors in window widths as columns."""
        size, slopes = self.interval.scales.size, self.interval.linearised(states, values)[1]
        rates, modes = np.linalg.eig(np.nan_to_num(slopes[..., :-1] * size / size[:, None]))
        order = np.argsort(rates.real, axis=1)
        return np.take_along_axis(rates.real, order, 1), np.take_along_axis(
            modes.real, order[:, None], 2
        )
