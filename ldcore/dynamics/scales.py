"""A scene's motion, with the scales of state and time that its window and equations set.

Nothing here or in what builds on it has a constant with units.
"""

import copy
from dataclasses import replace

import numpy as np

from ..kernel.motion import Outcome, Path, Stepper
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Mask
from ..scene import Scene
from .angles import shortest

TOLERANCE = 1e-11
# Lengths below this share of the window cannot be seen.
FINE = 1e-3
# How many extents away a trajectory is given up.
_REACH = 10
# Up to this ratio of rates the explicit method will do, which saves compiling the other.
_MILDLY_STIFF = 100


class Flow:
    """`centre` and `scale` are the window's middle and width, for every variable.

    `low` and `high` bound the extent: the window, and whatever `including` added. `rate` is a
    typical eigenvalue's size, and `stiffness` says how much longer the slow motion takes.
    `samples` are states spread over the window.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene, self.system = scene, scene.system
        self.columns = scene.slice.columns(self.system)
        self.is_planar = len(self.system.variables) == 2
        self.samples = self.grid(9)
        self.centre = np.median(self.samples, axis=0) if len(self.samples) else self._origin()
        self.scale = np.maximum(np.abs(self.centre), np.ptp(scene.window, axis=1).max())
        self.centre[self.columns] = np.mean(scene.window, axis=1)
        self.scale[self.columns] = np.ptp(scene.window, axis=1)
        self.low, self.high = self.centre - self.scale / 2, self.centre + self.scale / 2
        self.rate = self._typical_rate() if self.system.has_rates else 1.0
        self.stiffness = 1.0
        if len(self.samples) and self.system.has_rates:
            self.stiffness = self._stiffness()
        if not self.is_planar and len(self.samples):
            self._measure_hidden_variables()

    def grid(self, side: int) -> Floats:
        """Allowed states across the window, off any line of symmetry."""
        shares = (np.arange(side) + np.array([[0.43], [0.59]])) / side
        low, high = np.transpose(self.scene.window)
        x, y = np.meshgrid(*(low[:, None] + shares * (high - low)[:, None]))
        states = self.scene.states(x.ravel(), y.ravel())
        return states[np.isfinite(states).all(axis=1)]

    def including(self, states: Floats) -> "Flow":
        wider = copy.copy(self)
        wider.low = np.min([self.low, *states], axis=0)
        wider.high = np.max([self.high, *states], axis=0)
        return wider

    @property
    def extent(self) -> Floats:
        return self.high - self.low

    def offset(self, states: Floats, origin: Floats) -> Floats:
        return shortest(states - origin, self.system.angles)

    def wrapped(self, states: Floats) -> Floats:
        """With each angle within half a turn of the window's centre."""
        return states + (self.offset(states, self.centre) - (states - self.centre))

    def places(self, states: Floats, units: Floats) -> Floats:
        """Coordinates in which near states are near, for a KDTree. An angle takes two."""
        periods = self.system.angles
        turning = ~np.isnan(periods)
        phases = 2 * np.pi * states[:, turning] / periods[turning]
        radii = (periods / units / (2 * np.pi))[turning]
        plain = (states / units)[:, ~turning]
        return np.nan_to_num(np.hstack([plain, radii * np.cos(phases), radii * np.sin(phases)]))

    def distance(self, states: Floats, origin: Floats) -> Floats:
        """In window widths."""
        return np.linalg.norm(self.offset(states, origin) / self.scale, axis=-1)

    def outside(self, states: Floats) -> Floats:
        """How many window widths each state lies outside the window, seen along the slice."""
        beyond = np.abs(self.offset(states, self.centre) / self.scale)[..., self.columns] - 0.5
        return np.maximum(beyond, 0).max(axis=-1)

    def shows(self, states: Floats) -> Mask:
        return self.outside(states) <= 1e-9

    def velocity(self, states: Floats) -> Floats:
        return self.system.velocity(states, self.scene.t0)

    def stepper(
        self,
        span: float,
        steps: int,
        tolerance: float = TOLERANCE,
        start: float = 0.0,
        reach: float = _REACH,
    ) -> Stepper:
        """From `start` after t0. The scene's own escape region says nothing about the equations."""
        box = zip(self.low - reach * self.extent, self.high + reach * self.extent, strict=True)
        # A stiff flow damps its errors, and takes many more steps for each digit.
        tolerance = max(tolerance, 1e-9) if self.stiffness > 1 else tolerance
        run = replace(
            self.scene.run("forward"), t0=self.scene.t0 + start, span=span, p=0.5,
            integrand="p-norm", escape_radius=None, escape_box=tuple(box), tolerance=tolerance,
            plane=None, widths=(), max_steps=steps,
            method="auto" if self.stiffness > 1 else "explicit",
        )  # fmt: skip
        return stepper_for(run)

    def follow(
        self, states: Floats, direction: int, steps: int, tolerance: float = TOLERANCE
    ) -> list[Path]:
        """The trajectories over about `steps` steps, however long those take."""
        if not len(states):
            return []
        span = direction * steps**2 / 100 / self.rate * self.stiffness
        return self.stepper(span, steps // 2, tolerance).paths(states, steps // 2)

    def move(self, states: Floats, span: float, steps: int, tolerance: float = 1e-7) -> Outcome:
        """For finding fates, which a wide excursion must not decide."""
        return self.stepper(span, steps, tolerance, reach=_REACH**2).integrate(states)

    def _origin(self) -> Floats:
        return np.zeros(len(self.system.variables))

    def _typical_rate(self) -> float:
        jacobians = self.system.jacobian(self.samples, self.scene.t0)
        jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
        radii = np.abs(np.linalg.eigvals(jacobians)).max(axis=1)
        crossings = np.abs(self.velocity(self.samples) / self.scale).max(axis=1)
        for rates in (radii, crossings):
            if len(usable := rates[np.isfinite(rates) & (rates > 0)]) > len(self.samples) / 4:
                return float(np.median(usable))
        return 1 / (self.system.return_time or self.scene.tau_f or 1.0)

    def _stiffness(self) -> float:
        """How much slower than `rate` the motion is once its fast part is over, if that is much."""
        starts = self.samples[:: 1 + len(self.samples) // 16]
        ends = self.stepper(1e9 / self.rate, 150, 1e-4).integrate(starts).ends
        jacobians = self.system.jacobian(ends, self.scene.t0)
        usable = np.isfinite(jacobians).all(axis=(1, 2)) & (self.outside(ends) < 1)
        if not usable.any():
            return 1.0
        sizes = np.sort(np.abs(np.linalg.eigvals(jacobians[usable])), axis=1)
        # A conserved quantity has an eigenvalue of 0, which is no time scale.
        slowest = np.where(sizes > 1e-13 * sizes[:, -1:], sizes, np.inf).min(axis=1)
        ratio = float(np.median(np.maximum(sizes[:, -1], self.rate) / slowest))
        return ratio / _MILDLY_STIFF if ratio > _MILDLY_STIFF else 1.0

    def _measure_hidden_variables(self) -> None:
        """By how far short trajectories take them, since their units are unknown."""
        stepper = self.stepper(5 * self.stiffness / self.rate, 200, 1e-4, reach=1e9)
        paths = stepper.paths(self.samples[:: 1 + len(self.samples) // 16], 8)
        visited = np.concatenate([path.states[self.outside(path.states) < 1] for path in paths])
        low, high = np.quantile(visited, [0.05, 0.95], axis=0)
        hidden = high > low
        hidden[self.columns] = False
        self.scale[hidden] = np.maximum(high - low, np.abs(self.centre) / 10)[hidden]
        self.low, self.high = self.centre - self.scale / 2, self.centre + self.scale / 2
        self.samples = np.concatenate([self.samples, visited[:: 1 + len(visited) // 80]])
