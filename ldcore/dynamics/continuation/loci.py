"""Finds the curves of bifurcations in a plane. Every change on the grid must lie on one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Mask
from ..arclength.family import Point
from ..arclength.locus import CurveKind, Locus, ParameterPlane
from ..arclength.locus_tracing import (
    BELOW_ZERO,
    ON_A_CURVE,
    Special,
    distances_to,
    locus_of,
    point_on,
    squared_frequency,
    traced_locus,
)
from ..arclength.stepping import BranchStepper
from ..arclength.tracing import Ending
from ..core.newton import Control, newton
from ..core.polylines import subdivided
from .regions import MOST_ROOTS, SIDE, Regions

_MOST_CURVES, _MOST_FAILURES = 24, 6
_TOLERANCE, _ROUNDS = 1e-7, 32
# In units: two special points that are nearer than this are one.
_SAME_POINT = 1e-3
# In units. Models are often singular at an edge, where a rate is 0, so no curve starts nearer.
_OFF_THE_EDGE = 1e-3
# In nodes: a curve explains the changes that lie so near it.
_EXPLAINED = 2.5


class FoundCurve(NamedTuple):
    """`unknowns` (k, n + 2) are states and values, and `coefficients` (k,) Lyapunov's first."""

    kind: CurveKind
    unknowns: Floats
    coefficients: Floats


@dataclass
class Loci:
    plane: ParameterPlane
    regions: Regions
    curves: list[FoundCurve] = field(default_factory=list)
    specials: list[Special] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def follow_all(self) -> None:
        """Branch points come first, since they solve the equations of a fold too."""
        unknowns, across, gaps = self.regions.changes
        for k in range(2):
            self._follow_from(self._locus("branch point", k), unknowns[(across == k) & (gaps == 1)])
        self._follow_from(self._locus("fold"), unknowns)
        if len(self.plane.scales.size) > 1 and not self.plane.scales.system.conserves_energy:
            self._follow_from(self._locus("Hopf"), unknowns[gaps > 1])
            self._follow_from_double_zeros()
        self._audit()

    def place(self, values: Floats) -> str:
        pairs = zip(self.plane.intervals, values, strict=True)
        return ", ".join(f"{one.name} = {x:.5g}" for one, x in pairs)

    def _locus(self, kind: CurveKind, across: int = 0) -> Locus:
        return Locus(self.plane.intervals[1], self.plane, kind, across)

    @np.errstate(all="ignore")
    def _follow_from(self, locus: Locus, guesses: Floats) -> None:
        if not len(guesses):
            return
        control = Control(self.plane.units(guesses), _TOLERANCE, _ROUNDS, trust=0.1)
        roots = newton(locus.residual, guesses, control)
        seeds, failures = roots.points[roots.converged], 0
        is_negative = (seeds / self.plane.units(seeds) < -BELOW_ZERO)[:, :-2].any(axis=1)
        seeds = seeds[
            (self.plane.margin(seeds[:, -2:]) > _OFF_THE_EDGE)
            & ~(is_negative & self.plane.keeps_positive)
        ]
        seeds = seeds[locus.are_genuine(seeds)] if len(seeds) else seeds
        seeds = seeds[np.argsort(-self.plane.margin(seeds[:, -2:]))]
        while len(seeds := seeds[~self._are_on(seeds, locus.kind)]) and failures < _MOST_FAILURES:
            if len(self.curves) == _MOST_CURVES:
                self.notes.append(f"Only {_MOST_CURVES} curves are followed.")
                return
            start, seeds = point_on(locus, seeds[0]), seeds[1:]
            failures += not (start and self._follow(start))

    def _follow_from_double_zeros(self) -> None:
        """A curve of Hopf points may keep too near its folds for any node to lie between."""
        for special in [one for one in self.specials if locus_of(one.point).kind == "fold"]:
            unknowns, fold = special.point.unknowns, locus_of(special.point)
            if special.kind != "Bogdanov-Takens":
                continue
            is_known = self._are_on(unknowns[None], "Hopf")[0]
            start = None if is_known else point_on(self._locus("Hopf"), unknowns)
            for stepper in map(BranchStepper, (start, start.reversed()) if start else ()):
                if not is_known and stepper.advance() and squared_frequency(stepper.point) > 0:
                    is_genuine = locus_of(stepper.point).are_genuine(stepper.point.unknowns[None])
                    is_known = is_genuine[0] and self._follow(stepper.point)
            # Where folds cross branch points, a zero is double with no oscillation near.
            if not (is_known or fold.are_genuine(unknowns[None])[0]):
                self.specials = [one for one in self.specials if one is not special]

    def _are_on(self, unknowns: Floats, kind: CurveKind) -> Mask:
        are_on = np.zeros(len(unknowns), bool)
        for curve in (one for one in self.curves if one.kind == kind and len(unknowns)):
            are_on |= distances_to(self.plane, curve.unknowns, unknowns) < ON_A_CURVE
        return are_on

    def _follow(self, start: Point) -> bool:
        """Both ways from the start. It says whether that gave a new curve."""
        traces, kind = [traced_locus(start)], locus_of(start).kind
        if traces[0].ending is not Ending.CLOSED:
            traces.append(traced_locus(start.reversed()))
        rows = [
            np.column_stack([[point.unknowns for point in one.points], one.coefficients])
            for one in traces
        ]
        table = np.concatenate([*(one[:0:-1] for one in rows[1:]), rows[0]])
        if len(table) < 3 or self._are_on(table[:, :-1], kind).mean() > 0.9:
            return False
        self.curves.append(FoundCurve(kind, table[:, :-1], table[:, -1]))
        for trace in traces:
            for special in trace.specials:
                if not any(self._are_same(special, known) for known in self.specials):
                    self.specials.append(special)
            if trace.ending and trace.ending.is_failure and trace.ending is not Ending.FAR_AWAY:
                place = self.place(trace.points[-1].unknowns[-2:])
                self.notes.append(f"A {kind} curve was given up at {place}: {trace.ending.value}.")
        return True

    def _are_same(self, one: Special, other: Special) -> bool:
        offset = self.plane.offset(one.point.unknowns, other.point.unknowns) / one.point.units
        return one.kind == other.kind and bool(np.abs(offset).max() < _SAME_POINT)

    def _audit(self) -> None:
        """Says where the regions change with no curve."""
        regions, traced = self.regions, [np.full((1, 2), -float(SIDE))]
        if regions.counts.max() == MOST_ROOTS:
            self.notes.append(f"Only {MOST_ROOTS} equilibria are counted at one place.")
        elif not regions.counts.any():
            self.notes.append("No isolated equilibrium was found at any values.")
        for curve in self.curves:
            pairs = zip(curve.unknowns[:, -2:].T, regions.axes, strict=True)
            nodes = [np.interp(values, axis, np.arange(SIDE)) for values, axis in pairs]
            steps = np.arange(len(curve.unknowns), dtype=float)
            places = subdivided(steps, 1 + np.hypot(*np.diff(nodes)).astype(np.intp))
            traced.append(np.column_stack([np.interp(places, steps, one) for one in nodes]))
        kinds = regions.counts + 1j * regions.stable
        changes = np.concatenate([np.argwhere(np.diff(kinds, axis=k))[:, ::-1] for k in (0, 1)])
        left = changes[KDTree(np.concatenate(traced)).query(changes)[0] > _EXPLAINED]
        if len(left):
            obstacle = "a table's edge" if self.plane.scales.system.tables else "a switch"
            column, row = left[np.abs(left - left.mean(axis=0)).sum(axis=1).argmin()]
            place = self.place(np.array([regions.axes[0][column], regions.axes[1][row]]))
            self.notes.append(
                f"The equilibria change with no curve, as near {place}. One may run to infinity "
                f"or meet {obstacle} there, or a curve may be missing."
            )
