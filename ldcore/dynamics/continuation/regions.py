"""The equilibria on a grid of two parameters, found without any curve of bifurcations.

A coarse grid is solved everywhere. Finer ones are solved only where neighbours differ.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Indices, Mask
from ...runtime.budget import checkpoint
from ..arclength.family import ParameterInterval
from ..arclength.locus import ParameterPlane
from ..arclength.locus_tracing import BELOW_ZERO
from . import census
from .census import Roots

SIDE, _COARSEST = 257, 8
# Each node of the coarse grid gets about so many starts for one variable, and this many at least.
_STARTS, _FEWEST_STARTS = 6, 3
# A boundary moves by one node in a round.
_MOST_ROUNDS = 40
MOST_ROOTS, _MOST_SPECKS = 30, 40
# A mode grows if its real part is above this share of the largest eigenvalue.
_GROWING = 1e-9
# Only one change of a kind is kept in each block of so many nodes a side.
_BLOCK = 16
# States count as alike in bins, of which there are about so many to a window's width near 0.
_BINS = 16
# The four neighbours, as a shift and an axis.
_WAYS = ((1, 0), (-1, 0), (1, 1), (-1, 1))


class Changes(NamedTuple):
    """Equilibria, as states and values (k, n + 2), that differ at a neighbouring node.

    `across` is the parameter in which that lies, and `gaps` the change in the growing modes.
    """

    unknowns: Floats
    across: Indices
    gaps: Indices


class Regions(NamedTuple):
    """How many equilibria there are at each node (ny, nx), and how many of them are stable."""

    axes: tuple[Floats, Floats]
    counts: Indices
    stable: Indices
    typical: Floats
    changes: Changes


@dataclass(frozen=True, eq=False)
class _Nodes(ParameterInterval):
    """For the census, the grid is one parameter whose values are the nodes' numbers."""

    plane: ParameterPlane = field(kw_only=True)
    values: Floats = field(kw_only=True)

    def parameters(self, values: Floats | float) -> Floats:
        return self.plane.parameters(self.values[np.round(np.nan_to_num(values)).astype(int)])


def regions_of(plane: ParameterPlane) -> Regions:
    return _Search(plane).run()


class _Search:
    def __init__(self, plane: ParameterPlane) -> None:
        # Off any round number, where a bifurcation is likely.
        first, second = plane.intervals
        shares = np.arange(SIDE) / SIDE
        self._axes = (
            first.values_at(shares + 0.4137 / SIDE),
            second.values_at(shares + 0.5719 / SIDE),
        )
        values = np.stack(np.meshgrid(*self._axes), axis=-1).reshape(-1, 2)
        self._plane, self._numbers = plane, np.arange(SIDE**2).reshape(SIDE, SIDE)
        self._nodes = _Nodes(plane.scales, None, 0, SIDE**2 - 1, plane=plane, values=values)
        self._states = np.empty((0, len(plane.scales.size)))
        self._owners, self._modes = np.zeros((2, 0), np.intp)
        # For each node, the solved one that it takes after, which may be itself.
        self._parents = self._numbers.ravel().copy()

    def run(self) -> Regions:
        step, n = _COARSEST, len(self._plane.scales.size)
        coarse = self._numbers[::step, ::step].ravel()
        self._add(
            census.roots_at(self._nodes, coarse.astype(float), max(_FEWEST_STARTS, _STARTS // n))
        )
        self._settle(step)
        typical, changes = self._states, [self._changes(step)]
        while step := step // 2:
            parents = self._parents.reshape(SIDE, SIDE)
            doubled = parents[:: 2 * step, :: 2 * step].repeat(2, axis=0).repeat(2, axis=1)
            parents[::step, ::step] = doubled[:-1, :-1]
            self._settle(step)
        self._mend_specks()
        changes.insert(0, self._changes(1))
        counts, stable, _ = self._tallies()[:, self._parents].reshape(3, SIDE, SIDE)
        joined = Changes(*map(np.concatenate, zip(*changes, strict=True)))
        return Regions(self._axes, counts, stable, typical, joined)

    def _tallies(self) -> Indices:
        """For each solved node, its equilibria, the stable ones, and all their growing modes."""
        weights = (None, self._modes == 0, self._modes)
        return np.array([np.bincount(self._owners, one, SIDE**2) for one in weights], np.intp)

    def _neighbours(self, step: int) -> Indices:
        """The nodes of a grid, and their four neighbours (5, k). At an edge one is its own."""
        grid = self._numbers[::step, ::step]
        padded = np.pad(grid, 1, "edge")
        beside = (np.roll(padded, *way)[1:-1, 1:-1] for way in _WAYS)
        return np.reshape([grid, *beside], (5, -1))

    def _settle(self, step: int) -> None:
        """Solves each node that differs from a neighbour, and tries a richer neighbour's roots."""
        around = self._neighbours(step)
        # For each neighbour of each node, how many roots it had when they were last tried.
        tried = np.zeros(around.shape, np.intp)
        nodes, columns = around[0], np.arange(around.shape[1])
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            parents = self._parents[around]
            tallies = self._tallies()[:, parents]
            differs = (tallies != tallies[:, :1]).any(axis=(0, 1))
            offers = np.where(tallies[0] > np.maximum(tallies[0, 0], tried), tallies[0], 0)
            richest, is_new = offers.argmax(axis=0), parents[0] != nodes
            is_poor = offers.any(axis=0) & ~is_new
            if not (chosen := differs & (is_new | is_poor)).any():
                return
            sources = np.where(is_new, parents[0], parents[richest, columns])[chosen]
            tried[richest[is_poor], is_poor] = offers.max(axis=0)[is_poor]
            self._parents[targets := nodes[chosen]] = nodes[chosen]
            rows, has_root = self._rows_of(sources)
            guesses = Roots(self._states[rows[has_root]], 1.0 * targets[has_root.nonzero()[0]])
            self._add(census.polished(self._nodes, guesses))

    def _mend_specks(self) -> None:
        """A node unlike most of its neighbours may have missed a root, and gets new starts."""
        around = self._neighbours(1)
        counts = self._tallies()[0, self._parents[around]]
        beside = np.sort(counts[1:], axis=0)
        is_between = (beside[0] < counts[0]) & (counts[0] < beside[-1])
        specks = around[0, is_between | (counts[0] < beside[1])]
        if len(specks := specks[:: 1 + len(specks) // _MOST_SPECKS]):
            self._add(census.roots_at(self._nodes, 1.0 * specks))

    def _rows_of(self, nodes: Indices) -> tuple[Indices, Mask]:
        """The rows (k, most) of the nodes' roots, and which of those places are filled."""
        firsts, lasts = (np.searchsorted(self._owners, nodes, side) for side in ("left", "right"))
        rows = firsts[:, None] + np.arange((lasts - firsts).max(initial=1))
        return rows.clip(0, len(self._owners) - 1), rows < lasts[:, None]

    @np.errstate(all="ignore")
    def _add(self, roots: Roots) -> None:
        """Keeps the roots in the order of their nodes, and of each node only so many."""
        sizes = self._plane.scales.size
        is_negative = (
            roots.states < -BELOW_ZERO * np.abs(roots.states / sizes).max(1)[:, None] * sizes
        ).any(axis=1)
        roots = roots.only(
            np.isfinite(roots.states).all(axis=1) & ~(is_negative & self._plane.keeps_positive)
        )
        jacobians = self._nodes.linearised(roots.states, roots.values)[1][..., :-1]
        spectra = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
        modes = (spectra.real > _GROWING * np.abs(spectra).max(axis=1, keepdims=True)).sum(axis=1)
        both = Roots(self._states, self._owners.astype(float)).joined(roots)
        order = np.argsort(both.values, kind="stable")
        order = order[census.are_first(self._nodes, both.only(order))]
        owners = both.values[order].astype(np.intp)
        is_kept = np.arange(len(owners)) - np.searchsorted(owners, owners) < MOST_ROOTS
        self._states, self._owners = both.states[order[is_kept]], owners[is_kept]
        self._modes = np.r_[self._modes, modes][order[is_kept]]

    def _changes(self, step: int) -> Changes:
        """The roots that have no like at a neighbour, or whose like has other growing modes."""
        around, parts = self._neighbours(step), []
        is_solved = self._parents[around] == around
        for way, (_, axis) in enumerate(_WAYS, 1):
            here, there = around[[0, way]][:, is_solved[0] & is_solved[way]]
            (own, has_own), (other, has_other) = self._rows_of(here), self._rows_of(there)
            rows, gaps = own[has_own], np.zeros(0, np.intp)
            if len(rows):
                ones, others = self._states[own][:, :, None], self._states[other][:, None]
                apart = self._plane.scales.distance(ones, others)
                apart[~(has_own[:, :, None] & has_other[:, None])] = np.inf
                nearest = apart.argmin(axis=2)
                back = np.take_along_axis(apart.argmin(axis=1), nearest, axis=1)
                has_like = (back == np.arange(own.shape[1])) & has_other[:, :1]
                likes = np.take_along_axis(other, nearest, axis=1)
                gaps = np.where(has_like, np.abs(self._modes[likes] - self._modes[own]), 1)[has_own]
            parts.append(np.column_stack([rows, 0 * rows + 1 - axis, gaps])[gaps > 0])
        rows, across, gaps = np.concatenate(parts).T
        owners = self._owners[rows]
        sizes = np.round(np.arcsinh(self._states[rows] / self._plane.scales.size * _BINS))
        kinds = np.column_stack(
            [
                owners // SIDE // _BLOCK,
                owners % SIDE // _BLOCK,
                across,
                gaps,
                self._modes[rows],
                sizes,
            ]
        )
        kept = np.unique(kinds, axis=0, return_index=True)[1]
        unknowns = np.column_stack([self._states[rows], self._nodes.values[owners]])
        return Changes(unknowns[kept], across[kept], gaps[kept])
