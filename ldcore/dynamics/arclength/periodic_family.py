"""Periodic orbits of a map, or of a periodically forced flow, as a parameter varies."""

from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.lazy import lazy
from ..core.newton import Evaluation
from ..core.orbit import multipliers_of
from ..core.polylines import joined_segments
from ..core.shooting import Shooting
from ..core.thresholds import SEGMENTS
from .family import Evaluated, Family, Point

# The samples of one period, at least. An orbit's extremes are then right to 1e-4 of its size.
_SAMPLES = 200


@dataclass(frozen=True, eq=False)
class PeriodicFamily(Family):
    """Orbits of `count` periods or iterations. The unknowns are the nodes and the value."""

    count: int

    @lazy
    def _parts(self) -> int:
        """The segments of one period."""
        return 1 if self.interval.system.is_discrete else max(2, SEGMENTS // 2 // self.count)

    @lazy
    def _has_one_period(self) -> bool:
        system, other = self.interval.system, self.interval.low + 0.37 * self.interval.width
        return self.interval.scene_at(other).system.return_time == system.return_time

    def _return_time(self, value: float) -> float:
        interval = self.interval
        system = interval.system if self._has_one_period else interval.scene_at(value).system
        return system.return_time or np.nan

    def _shooting(self, value: float) -> Shooting:
        interval, duration = self.interval, self._return_time(value) / self._parts
        return Shooting(
            interval.flow_map, self.count * self._parts, interval.scales.scene.t0, duration
        )

    def through(self, states: Floats, value: float) -> Floats:
        """The unknowns of the orbit that has these states (count, n) at t0."""
        shooting, nodes = self._shooting(value), [states]
        for t in shooting.times()[: self._parts - 1]:
            parameters = self.interval.parameters(value)
            nodes.append(shooting.flow_map.images(nodes[-1], t, shooting.duration, parameters))
        return np.append(np.stack(nodes, axis=1), value)

    def evaluate(self, unknowns: Floats) -> Evaluated:
        interval, nodes, value = self.interval, unknowns[None, :-1], float(unknowns[-1])
        if not np.isfinite(unknowns).all() or np.isnan(self._return_time(value)):
            nothing = np.full((1, len(unknowns) - 1, len(unknowns)), np.nan)
            return Evaluation(nothing[..., 0], nothing, nothing[..., 0]), lambda: np.empty(
                0, complex
            )
        shooting, parameters = self._shooting(value), interval.parameters(value)
        segments = shooting.linearised(nodes, parameters, interval.varied)
        values, jacobians, noise = shooting.evaluation(nodes, segments)
        by_value = segments.by_parameter[0, ..., 0]
        if not self._has_one_period:
            # The segments' starts and ends move in time with the forcing's period.
            gap = interval.difference_step(value)
            stretch = (self._return_time(value + gap) - self._return_time(value - gap)) / (2 * gap)
            equations, starts = interval.system.equations, shooting.nodes(nodes)[0]
            rates = interval.system.evaluate(equations.rates, starts, shooting.times(), parameters)
            carried = np.einsum("mij,mj->mi", segments.by_state[0], rates)
            k = np.arange(shooting.segments)[:, None]
            by_value += stretch / self._parts * ((k + 1) * segments.by_duration[0] - k * carried)
        jacobians = np.concatenate([jacobians, by_value.reshape(1, -1, 1)], axis=2)
        return Evaluation(values, jacobians, noise), lambda: multipliers_of(shooting, segments)[0]

    def units(self, unknowns: Floats) -> Floats:
        nodes = unknowns[:-1].reshape(self.count * self._parts, -1)
        return np.append(
            self._state_units(nodes) * len(nodes) ** 0.5, self.interval.unit_at(unknowns[-1])
        )

    def states(self, unknowns: Floats) -> Floats:
        return unknowns[:-1].reshape(self.count, self._parts, -1)[:, 0]

    def period(self, unknowns: Floats) -> float:
        return self.count * self._return_time(unknowns[-1])

    def amplitude(self, unknowns: Floats) -> Floats:
        if self.interval.system.is_discrete:
            return super().amplitude(unknowns)
        shooting, parameters = self._shooting(unknowns[-1]), self.interval.parameters(unknowns[-1])
        nodes, steps = shooting.nodes(unknowns[None, :-1])[0], _SAMPLES // self._parts
        paths = shooting.flow_map.paths(
            nodes, shooting.times(), shooting.duration, steps, parameters
        )
        return np.ptp(joined_segments(self.interval.scales, paths).states, axis=0) / 2

    def halfway(self, unknowns: Floats) -> Floats | None:
        return None if self.count % 2 else self.states(unknowns)[self.count // 2]

    def halved(self, point: Point) -> tuple[Family, Floats]:
        """The first half of the orbit, and its family."""
        family = replace(self, count=self.count // 2)
        return family, family.through(point.states[: family.count], point.value)

    def doubled(self, point: Point) -> tuple[Family, Floats]:
        """The orbit twice round, and its family."""
        family = replace(self, count=2 * self.count)
        return family, family.through(np.tile(point.states, (2, 1)), point.value)
