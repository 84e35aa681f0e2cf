"""Periodic orbits as roots, by multiple shooting.

An orbit is cut into m segments. Each starts at a node, and must end on the next one; the last ends
on the first. Short segments keep the equations well conditioned however unstable the orbit is. See
Ascher, Mattheij and Russell, "Numerical Solution of Boundary Value Problems for Ordinary
Differential Equations", section 4.3.
"""

from dataclasses import dataclass

import numpy as np

from ...kernel.flow_map import FlowMap, Linearisation, shortest
from ...runtime.arrays import EPSILON, Floats, Indices
from .newton import Control, Evaluation
from .thresholds import SAFETY

# Fewer than Newton's method usually gets, since each one integrates, and the starts are nearer.
_ROUNDS = 48


@dataclass(frozen=True, eq=False)
class Shooting:
    """The residual of an orbit whose period is known: that of a map, or of a forced flow.

    A row of unknowns holds the m nodes, one after the other. Each segment lasts `duration`, and
    the first starts at `t0`.
    """

    flow_map: FlowMap
    segments: int
    t0: float = 0.0
    duration: float = 0.0

    def nodes(self, unknowns: Floats) -> Floats:
        """The nodes (k, m, n) of k rows of unknowns."""
        n = len(self.flow_map.sizes)
        return unknowns[:, : self.segments * n].reshape(len(unknowns), self.segments, n)

    def durations(self, unknowns: Floats) -> Floats:
        """The segments' durations (k, m)."""
        return np.full((len(unknowns), self.segments), self.duration)

    def times(self) -> Floats:
        """The times (m,) at which the segments start."""
        return self.t0 + self.duration * np.arange(self.segments)

    def control(self, unknowns: Floats) -> Control:
        sizes = self.flow_map.sizes + np.ptp(self.nodes(unknowns), axis=1)
        tolerance = SAFETY * self.flow_map.accuracy
        return Control(np.tile(sizes, self.segments), tolerance, _ROUNDS, trust=0.1)

    def linearised(
        self, unknowns: Floats, parameters: Floats | None = None, varied: tuple[str, ...] = ()
    ) -> Linearisation:
        """That of each segment, with the shape (k, m, ...). The options are the flow map's."""
        nodes = self.nodes(unknowns)[:, self.links()[0]]
        starts, durations = nodes.reshape(-1, nodes.shape[2]), self.durations(unknowns).ravel()
        times, is_back = np.tile(self.times(), len(nodes)), durations < 0
        # One call of the flow map runs one way in time.
        ways = [rows for rows in (~is_back, is_back) if rows.any()] or [is_back]
        parts = [
            self.flow_map.linearised(starts[rows], times[rows], durations[rows], parameters, varied)
            for rows in ways
        ]
        order = np.argsort(np.argsort(is_back, kind="stable"))
        whole = (np.concatenate(x)[order] for x in zip(*parts, strict=True))
        return Linearisation(*(x.reshape(*nodes.shape[:2], *x.shape[1:]) for x in whole))

    def links(self) -> tuple[Indices, Indices]:
        """The node at which each segment starts, and that on which it must end."""
        order = np.arange(self.segments)
        return order, (order + 1) % self.segments

    def __call__(self, unknowns: Floats) -> Evaluation:
        return self.evaluation(unknowns, self.linearised(unknowns))

    def evaluation(self, unknowns: Floats, segments: Linearisation) -> Evaluation:
        """How far each segment ends from the next node, with derivatives by the nodes alone."""
        nodes, angles = self.nodes(unknowns), self.flow_map.system.angles
        count, m, n = nodes.shape
        origins, goals = self.links()
        gaps, nodes = shortest(segments.ends - nodes[:, goals], angles), nodes[:, origins]
        blocks, order = np.zeros((m, m, count, n, n)), np.arange(m)
        blocks[order, origins] = segments.by_state.swapaxes(0, 1)
        blocks[order, goals] -= np.eye(n)
        jacobians = blocks.transpose(2, 0, 3, 1, 4).reshape(count, m * n, m * n)
        # The integrator errs by a share of the way travelled, and the segment magnifies that.
        travel = np.abs(segments.ends - nodes).max(axis=1, keepdims=True)
        errors = self.flow_map.accuracy * travel + EPSILON * (np.abs(nodes) + np.nan_to_num(angles))
        noise = errors + np.einsum("kmij,kmj->kmi", np.abs(segments.by_state), errors)
        # It also arrives a little early or late.
        lateness = self.flow_map.accuracy * self.durations(unknowns)[..., None]
        noise += np.abs(lateness * segments.by_duration)
        return Evaluation(
            gaps.reshape(count, m * n), jacobians, SAFETY * noise.reshape(count, m * n)
        )


@dataclass(frozen=True, eq=False)
class CycleShooting(Shooting):
    """The residual of a cycle of an autonomous flow, whose period is unknown.

    After the nodes, a row of unknowns holds the m durations, all positive. They run backward if
    `direction` is -1. Each node may move only across the flow, so each segment is a map from one
    Poincaré section to the next. That holds on the fast jumps of a relaxation cycle too.
    """

    direction: int = 1

    def durations(self, unknowns: Floats) -> Floats:
        lengths = unknowns[:, -self.segments :]
        return np.where(lengths > 0, self.direction * lengths, np.nan)

    def control(self, unknowns: Floats) -> Control:
        control, lengths = super().control(unknowns), unknowns[:, -self.segments :]
        periods = np.broadcast_to(lengths.sum(axis=1, keepdims=True), lengths.shape)
        sizes = np.hstack([control.sizes, periods / 2])
        return Control(sizes, control.tolerance, control.rounds, control.trust)

    def headings(self, unknowns: Floats, segments: Linearisation) -> Floats:
        """The normal of each node's section: the flow at the end of the segment before it."""
        return np.roll(segments.by_duration, 1, axis=1)

    def evaluation(self, unknowns: Floats, segments: Linearisation) -> Evaluation:
        gaps, rates = super().evaluation(unknowns, segments), segments.by_duration
        count, m, n = rates.shape
        normals = self.headings(unknowns, segments) / self.flow_map.sizes**2
        ways = np.sign(self.durations(unknowns))[..., None]
        by_durations = np.einsum("kmi,ml->kmil", ways * rates, np.eye(m))
        sections = np.einsum("kmi,ml->kmli", normals, np.eye(m))
        jacobians = np.block(
            [
                [gaps.jacobians, by_durations.reshape(count, m * n, m)],
                [sections.reshape(count, m, m * n), np.zeros((count, m, m))],
            ]
        )
        values, noise = (np.pad(x, ((0, 0), (0, m))) for x in (gaps.values, gaps.noise))
        return Evaluation(values, jacobians, noise)


@dataclass(frozen=True, eq=False)
class TwoWayShooting(CycleShooting):
    """The segments that are `backward` (m,) run from their last node to their first.

    A canard's repelling stretch, which would magnify errors beyond all bounds, then damps them.
    """

    backward: tuple[bool, ...] = ()
    parameters: Floats | None = None

    def links(self) -> tuple[Indices, Indices]:
        firsts, lasts = super().links()
        return np.where(self.backward, lasts, firsts), np.where(self.backward, firsts, lasts)

    def durations(self, unknowns: Floats) -> Floats:
        return np.where(self.backward, -1, 1) * super().durations(unknowns)

    def headings(self, unknowns: Floats, segments: Linearisation) -> Floats:
        """At a node where no segment ends, it is the flow at the node itself."""
        system = self.flow_map.system
        headings = system.evaluate(system.equations.rates, self.nodes(unknowns), 0, self.parameters)
        headings[:, self.links()[1]] = segments.by_duration
        return headings
