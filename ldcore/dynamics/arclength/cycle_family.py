"""Cycles of an autonomous flow as a parameter varies, by multiple shooting."""

from dataclasses import dataclass, replace

import numpy as np

from ...kernel.flow_map import Linearisation
from ...kernel.motion import Path
from ...kernel.variational import is_differentiable
from ...runtime.arrays import Floats
from ...runtime.lazy import lazy
from ..core.newton import Evaluation
from ..core.orbit import multipliers_of
from ..core.polylines import joined_segments
from ..core.shooting import TwoWayShooting
from ..core.stability import Spectrum
from ..core.thresholds import SEGMENTS
from .family import Evaluated, Family, Point

# The samples of a cycle, at least. Its extremes are then right to 1e-4 of its size.
_SAMPLES = 200
# A variable that a cycle hardly moves gets this share of the greatest spread as its unit.
_LEAST_SPREAD = 0.1


@dataclass(frozen=True, eq=False)
class CycleFamily(Family):
    """The unknowns are those of `TwoWayShooting`, and the value.

    If the flow conserves an energy, its cycles are isolated only on one level of it. One more
    equation then holds the energy. One more unknown, before the value, pushes the last segment's
    end across the levels, and is 0 on a cycle; see Muñoz-Almaraz and others, Physica D 181, 1.
    """

    backward: tuple[bool, ...] = (False,) * SEGMENTS
    # Its units are the cycle's own size.
    step_factor = 2.5

    @lazy
    def holds_energy(self) -> bool:
        return self.interval.system.conserves_energy

    @property
    def segments(self) -> int:
        return len(self.backward)

    def _shooting(self, value: float) -> TwoWayShooting:
        flow_map, parameters = self.interval.flow_map, self.interval.parameters(value)
        return TwoWayShooting(
            flow_map, self.segments, backward=self.backward, parameters=parameters
        )

    def assembled(self, nodes: Floats, durations: Floats, value: float) -> Floats:
        push = [0.0] if self.holds_energy else []
        return np.r_[nodes.ravel(), durations, push, value]

    def parts(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The nodes (m, n) and the durations (m,)."""
        size = self.segments * len(self.interval.scales.size)
        return unknowns[:size].reshape(self.segments, -1), unknowns[size : size + self.segments]

    def evaluate(self, unknowns: Floats) -> Evaluated:
        interval = self.interval
        shooting = self._shooting(unknowns[-1])
        own = unknowns[None, :-2] if self.holds_energy else unknowns[None, :-1]
        segments = shooting.linearised(own, interval.parameters(unknowns[-1]), interval.varied)
        values, jacobians, noise = shooting.evaluation(own, segments)
        self._hold_nodes(jacobians[0, -self.segments :], unknowns)
        by_value = np.append(segments.by_parameter.sum(axis=-1), np.zeros(self.segments))
        jacobians = np.concatenate([jacobians, by_value[None, :, None]], axis=2)
        evaluation = Evaluation(values, jacobians, noise)
        if self.holds_energy:
            evaluation = self._at_energy(unknowns, evaluation)
        return evaluation, lambda: self._multipliers(unknowns, segments)

    def _hold_nodes(self, sections: Floats, unknowns: Floats) -> None:
        """Changes the rows of the nodes' sections, so that each node slides as little as it can.

        Sliding lengthens one segment and shortens the next. A fast node is then held by its
        section. A slow one, where the path may turn sharply, is held by those two durations.
        """
        m, units, sizes = self.segments, self.units(unknowns), self.interval.flow_map.sizes
        sections[:, :-m] *= (np.tile(sizes, m) / units[: m * len(sizes)]) ** 2
        # A short segment must not be shortened by as much as a long one.
        weights = m * self.parts(unknowns)[1] * self.period(unknowns)
        sections[:, -m:] = (np.roll(np.eye(m), -1, axis=1) - np.eye(m)) / weights

    def _at_energy(self, unknowns: Floats, evaluation: Evaluation) -> Evaluation:
        interval, (values,), (jacobian,), (noise,) = self.interval, *evaluation
        nodes, n = self.parts(unknowns)[0], len(interval.scales.size)
        gap = interval.difference_step(unknowns[-1])
        equations = interval.system.equations
        parameters = interval.parameters(unknowns[-1] + [0, gap])
        (energy, *slopes), (later, *_) = interval.system.evaluate(
            [equations.energy, *equations.energy_gradient], nodes[[0, 0]], 0, parameters
        )
        level = (interval.scales.scene.slice.energy or 0) if interval.name else unknowns[-1]
        push, across = np.zeros(len(values)), slopes * interval.scales.size
        push[nodes.size - n : nodes.size] = across / np.linalg.norm(across) * interval.scales.size
        row = np.zeros(len(unknowns))
        row[:n], row[-1] = slopes, (later - energy) / gap if interval.name else -1
        return Evaluation(
            np.append(values + unknowns[-2] * push, energy - level)[None],
            np.vstack([np.insert(jacobian, -1, push, axis=1), row])[None],
            np.append(noise, interval.flow_map.accuracy * np.abs(across).sum())[None],
        )

    def _multipliers(self, unknowns: Floats, segments: Linearisation) -> Spectrum:
        if self.is_planar:
            # Liouville's formula, since a product of Jacobians loses strong contraction.
            return np.exp(np.clip(self.growth(unknowns)[-1:], -600, 600)).astype(complex)
        (multipliers,) = multipliers_of(self._shooting(unknowns[-1]), segments)
        if self.holds_energy:
            return np.delete(multipliers, np.abs(multipliers - 1).argmin())
        return np.asarray(multipliers)

    @lazy
    def is_planar(self) -> bool:
        """Whether Liouville's formula gives the multiplier. Across a jump it does not."""
        system = self.interval.system
        return (
            self.interval.scales.is_planar and is_differentiable(system) and not self.holds_energy
        )

    def growth(self, unknowns: Floats) -> Floats:
        """The integral of the divergence up to each point of a planar cycle's path."""
        interval, path, value = self.interval, self.path(unknowns), unknowns[-1]
        rates, slopes = interval.linearised(path.states, value)
        steps = np.diff(path.t)[:, None]
        # Simpson's rule, with each step's middle on Hermite's cubic. Over a stiff step the rates
        # at the ends say little.
        bends, chords = -steps * np.diff(rates, axis=0) / 8, np.diff(path.states, axis=0)
        is_smooth = np.abs(bends / interval.scales.size).max(1) < np.abs(
            chords / interval.scales.size
        ).max(1)
        middles = path.states[:-1] + chords / 2 + bends * is_smooth[:, None]
        ends, inner = (
            x[:, 0, 0] + x[:, 1, 1] for x in (slopes, interval.linearised(middles, value)[1])
        )
        return np.r_[0, np.cumsum(steps[:, 0] * (ends[:-1] + 4 * inner + ends[1:]) / 6)]

    def units(self, unknowns: Floats) -> Floats:
        """A step changes a cycle by a share of its own size, so it never passes through a point."""
        nodes, durations = self.parts(unknowns)
        scales = self.interval.scales
        spread = np.ptp(scales.offset(nodes, nodes[0]), axis=0) / scales.size
        sizes = scales.size * (spread + _LEAST_SPREAD * spread.max()) * self.segments**0.5
        of_durations = np.full(self.segments, durations.sum())
        of_the_push = [1.0] if self.holds_energy else []
        of_the_value = self.interval.unit_at(unknowns[-1])
        return np.r_[np.tile(sizes, self.segments), of_durations, of_the_push, of_the_value]

    def path(self, unknowns: Floats) -> Path:
        """Once round from the first node. The last path is kept, since several callers need it."""
        if (key := unknowns.tobytes()) not in self._last_path:
            self._last_path.clear()
            self._last_path[key] = joined_segments(self.interval.scales, self._pieces(unknowns))
        return self._last_path[key]

    @lazy
    def _last_path(self) -> dict[bytes, Path]:
        return {}

    def _pieces(self, unknowns: Floats) -> list[Path]:
        (nodes, durations), shooting = self.parts(unknowns), self._shooting(unknowns[-1])
        starts, pieces = nodes[shooting.links()[0]], dict[int, Path]()
        for way in (1, -1):
            if len(rows := np.flatnonzero(np.equal(self.backward, way < 0))):
                count = max(1, round(_SAMPLES * durations[rows].max() / durations.sum()))
                spans, parameters = way * durations[rows], shooting.parameters
                paths = shooting.flow_map.paths(starts[rows], 0, spans, count, parameters)
                for row, (t, states, status) in zip(rows.tolist(), paths, strict=True):
                    pieces[row] = Path(t[::way] - t.min(), states[::way], status)
        return [pieces[row] for row in range(self.segments)]

    def states(self, unknowns: Floats) -> Floats:
        return self.path(unknowns).states

    def period(self, unknowns: Floats) -> float:
        return float(self.parts(unknowns)[1].sum())

    def halfway(self, unknowns: Floats) -> Floats | None:
        if self.is_planar:
            return None  # a planar cycle cannot double
        path = self.path(unknowns)
        return np.array([np.interp(path.t[-1] / 2, path.t, x) for x in path.states.T])

    def halved(self, point: Point) -> tuple[Family, Floats]:
        """The first half of the cycle, and its family."""
        nodes, durations = self.parts(point.unknowns)
        starts = np.cumsum(durations) - durations
        count = np.count_nonzero(starts < 0.49 * point.period)
        family = replace(self, backward=self.backward[:count])
        durations = np.diff(starts[:count], append=point.period / 2)
        return family, family.assembled(nodes[:count], durations, point.value)

    def doubled(self, point: Point) -> tuple[Family, Floats]:
        """The cycle twice round, and its family."""
        nodes, durations = self.parts(point.unknowns)
        family = replace(self, backward=2 * self.backward)
        return family, family.assembled(np.tile(nodes, (2, 1)), np.tile(durations, 2), point.value)
