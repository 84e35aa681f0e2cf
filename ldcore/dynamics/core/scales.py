"""The scales of state and time that a scene's window and equations set.

Whatever builds on them needs no constant with units.
"""

import copy

import numpy as np

from ...kernel.flow_map import FlowMap, shortest
from ...kernel.motion import Path
from ...kernel.rounding import rounding_errors
from ...runtime.arrays import Floats, Mask
from ...scene import Scene
from ...status import Status
from .thresholds import REACH, ROUNDING, TOLERANCE

_SAMPLES_A_SIDE = 7
# A root on the window's edge may be computed as this far outside it.
_ON_THE_EDGE = 1e-6
# A trajectory is given up after so many steps, unless the caller says otherwise.
_MOST_STEPS = 50_000
# A stiff flow damps its errors, and takes many more steps for each further digit.
_STIFF_TOLERANCE = 1e-9
# Up to this ratio of fastest to slowest rate the explicit method will do, which saves compiling.
_MILDLY_STIFF = 100
# A hidden variable's walls stand this many times as far off as the others.
_HIDDEN_REACH = 1000
# In extents: how far the fast motion may carry a state before the slow one begins.
_IGNITION_REACH = 1000
# In extents: the walls while the hidden variables' sizes are still unknown.
_UNKNOWN_REACH = 1e6
# A variable has moved if its range is this many times its rounding error.
_CLEAR_OF_NOISE = 1e6
# A hidden variable's size is at least this share of its value.
_LEAST_SIZE = 0.1


class Scales:
    """The sizes by which states and times are measured around a scene.

    Attributes
    ----------
    centre, size : ndarray, shape (n,)
        The window's middle and width. A hidden variable, which is on no axis, gets the range over
        which short trajectories take it.
    low, high : ndarray, shape (n,)
        The corners of the extent: the window, and whatever `including` added.
    rate : float
        A typical eigenvalue's size.
    stiffness : float
        How much longer than 1 / `rate` the slow motion takes, beyond what is mild. At least 1.
    samples : ndarray, shape (k, n)
        States spread over the window, and over the hidden variables' ranges.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene, self.system = scene, scene.system
        self.columns, n = scene.slice.columns(self.system), len(self.system.variables)
        self.is_planar, self.is_hidden = n == 2, ~np.isin(np.arange(n), self.columns)
        # With one variable, the window's second range is of times.
        self._window = np.array(scene.window)[: len(self.columns)]
        self.samples = self.grid(_SAMPLES_A_SIDE)
        self.centre = np.median(self.samples, axis=0) if len(self.samples) else np.zeros(n)
        self.size = np.maximum(np.abs(self.centre), np.ptp(self._window, axis=1).max())
        self.centre[self.columns] = self._window.mean(axis=1)
        self.size[self.columns] = np.ptp(self._window, axis=1)
        self.low, self.high = self.centre - self.size / 2, self.centre + self.size / 2
        self.rate = self.stiffness = 1.0
        if len(self.samples) and self.system.has_rates:
            self.rate = self._typical_rate()
            self.stiffness = self._stiffness()
        if len(self.samples) and self.is_hidden.any():
            self._measure_hidden_variables()

    def grid(self, side: int) -> Floats:
        """Up to side² allowed states across the window, off any line of symmetry."""
        count = side ** (2 // len(self._window))
        shares = (np.arange(count) + np.array([[0.43], [0.59]])) / count
        low, high = np.transpose(self.scene.window)
        x, y = low[:, None] + shares * (high - low)[:, None]
        x, y = np.meshgrid(x, y[: side**2 // count])
        states = self.scene.states(x.ravel(), y.ravel())
        return states[np.isfinite(states).all(axis=1)]

    def including(self, states: Floats) -> "Scales":
        """These scales with an extent that holds the states (k, n) too."""
        wider = copy.copy(self)
        wider.low = np.min([self.low, *states], axis=0)
        wider.high = np.max([self.high, *states], axis=0)
        return wider

    @property
    def extent(self) -> Floats:
        return self.high - self.low

    @property
    def slow_time(self) -> float:
        """The time in which the slow motion makes about one e-folding."""
        return self.stiffness / self.rate

    # Geometry.

    def offset(self, states: Floats, origin: Floats) -> Floats:
        """`states - origin`, the short way round in each angle."""
        return shortest(states - origin, self.system.angles)

    def wrapped(self, states: Floats) -> Floats:
        """The states with each angle within half a turn of the window's centre."""
        return states + (self.offset(states, self.centre) - (states - self.centre))

    def embedded(self, states: Floats, units: Floats) -> Floats:
        """Coordinates in which near states are near, as a KDTree needs. An angle takes two."""
        periods = self.system.angles
        is_angle = ~np.isnan(periods)
        phases = 2 * np.pi * states[:, is_angle] / periods[is_angle]
        radii = (periods / units / (2 * np.pi))[is_angle]
        plain = (states / units)[:, ~is_angle]
        return np.nan_to_num(np.hstack([plain, radii * np.cos(phases), radii * np.sin(phases)]))

    def distance(self, states: Floats, origin: Floats) -> Floats:
        """The distance in window widths."""
        return np.linalg.norm(self.offset(states, origin) / self.size, axis=-1)

    def outside(self, states: Floats) -> Floats:
        """How many window widths each state lies outside the window, seen along the slice."""
        beyond = np.abs(self.offset(states, self.centre) / self.size)[..., self.columns] - 0.5
        return np.maximum(beyond, 0).max(axis=-1)

    def shows(self, states: Floats) -> Mask:
        """Whether each state lies in the window, or on its edge."""
        return self.outside(states) <= _ON_THE_EDGE

    # Motion.

    def velocity(self, states: Floats) -> Floats:
        return self.system.velocity(states, self.scene.t0)

    def flow_map(
        self, tolerance: float = TOLERANCE, steps: int = _MOST_STEPS, reach: float = REACH
    ) -> FlowMap:
        """One that gives up a trajectory after so many steps, or `reach` extents away.

        The scene's own escape region says nothing about the equations, and is not used. A hidden
        variable's extent is only a guess, so its walls stand much further off.
        """
        margins = reach * self.extent * np.where(self.is_hidden, _HIDDEN_REACH, 1)
        box = tuple(zip(self.low - margins, self.high + margins, strict=True))
        if self.stiffness > 1:
            return FlowMap(self.system, self.extent, max(tolerance, _STIFF_TOLERANCE), steps, box)
        return FlowMap(self.system, self.extent, tolerance, steps, box, "explicit")

    def follow(self, states: Floats, direction: int, steps: int, tolerance: float) -> list[Path]:
        """The trajectories over about `steps` steps, however long those take.

        A step may take a time of up to steps / 50 slow times, so longer runs may also go faster.
        """
        span = direction * self.slow_time * steps**2 / 100
        flow_map = self.flow_map(tolerance, steps // 2)
        return flow_map.paths(states, self.scene.t0, span, steps // 2)

    def _typical_rate(self) -> float:
        """The median spectral radius, or else the rate at which the window is crossed."""
        jacobians = self.system.jacobian(self.samples, self.scene.t0)
        jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
        radii = np.abs(np.linalg.eigvals(jacobians)).max(axis=1)
        crossings = np.abs(self.velocity(self.samples) / self.size).max(axis=1)
        for rates in (radii, crossings):
            if len(usable := rates[np.isfinite(rates) & (rates > 0)]) > len(self.samples) / 4:
                return float(np.median(usable))
        return 1 / (self.system.return_time or self.scene.tau_f or 1.0)

    def _stiffness(self) -> float:
        """Compares `rate` with the slowest eigenvalue, where the fast motion is over."""
        flow_map = self.flow_map(tolerance=1e-4, steps=150, reach=_IGNITION_REACH)
        _, statuses, ends, _ = flow_map.move(self.grid(4), self.scene.t0, 1e9 / self.rate)
        jacobians = self.system.jacobian(ends, self.scene.t0)
        usable = np.isfinite(jacobians).all(axis=(1, 2)) & (statuses != Status.ESCAPED)
        if not usable.any():
            return 1.0
        # An ignition may carry every start far out of the window before the slow motion begins.
        if (is_near := usable & (self.outside(ends) < 1)).mean() > 0.5:
            usable = is_near
        sizes = np.sort(np.abs(np.linalg.eigvals(jacobians[usable])), axis=1)
        # A conserved quantity has an eigenvalue of 0, which is no time scale.
        slowest = np.where(sizes > ROUNDING * sizes[:, -1:], sizes, np.inf).min(axis=1)
        ratio = float(np.median(np.maximum(sizes[:, -1], self.rate) / slowest))
        return max(1.0, ratio / _MILDLY_STIFF)

    def _measure_hidden_variables(self) -> None:
        """Sizes them by how far short trajectories take them, since their units are unknown."""
        # In a chain, each variable moves only after the one before it.
        count = int(self.is_hidden.sum())
        duration = self.system.whole_time(5 * count * self.slow_time)
        flow_map = self.flow_map(tolerance=1e-4, steps=200 * count, reach=_UNKNOWN_REACH)
        paths = flow_map.paths(self.samples[::3], self.scene.t0, duration, 8)
        visited = np.concatenate([path.states[self.outside(path.states) < 1] for path in paths])
        ranges = np.ptp(np.quantile(visited, [0.05, 0.95], axis=0), axis=0)
        # A variable that only rounding error moves has shown nothing of its size.
        noise = duration * rounding_errors(self.system, self.samples, self.scene.t0).max(axis=0)
        # It passes on to the variables that it drives, as from a velocity to its position.
        couplings = np.abs(np.nan_to_num(self.system.jacobian(self.samples, self.scene.t0)))
        noise += self.slow_time * np.median(couplings, axis=0) @ noise
        has_moved = self.is_hidden & (ranges > _CLEAR_OF_NOISE * noise)
        self.size[has_moved] = np.maximum(ranges, _LEAST_SIZE * np.abs(self.centre))[has_moved]
        self.low, self.high = self.centre - self.size / 2, self.centre + self.size / 2
        self.samples = np.concatenate([self.samples, visited[:: 1 + len(visited) // 80]])
