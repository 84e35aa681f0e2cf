"""Equilibria and their stability, and curves that consist of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats
from ..runtime.cache import RESULTS
from ..scene import Scene
from ..system import System
from .newton import Roots, distinct, newton
from .scales import Flow

_MOST_INSIDE, _MOST_OUTSIDE = 400, 24
# The step along a curve of equilibria, as a share of the window.
_STRIDE = 1 / 80
_MOST_CURVES = 40


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """An isolated state at which all rates vanish.

    Attributes
    ----------
    state : ndarray, shape (n,)
    eigenvalues : ndarray of complex, shape (n,)
        Of the Jacobian, the greatest real part first.
    kind : {"stable", "unstable", "saddle", "neutral"}
        A sink, a source, or a point with both growing and shrinking directions. Any other has an
        eigenvalue on the imaginary axis, so that linearising cannot tell, and is "neutral".
    """

    state: Floats
    eigenvalues: NDArray[np.complex128]
    kind: str

    @property
    def name(self) -> str:
        """Such as "stable focus", "saddle" or "centre"."""
        turns = bool(self.eigenvalues.imag.any())
        if self.kind == "neutral":
            return "centre or weak focus" if turns else "degenerate point"
        return "saddle" if self.kind == "saddle" else f"{self.kind} {'focus' if turns else 'node'}"

    @property
    def label(self) -> str:
        return f"{self.name} at {coordinates(self.state)}"


class FixedPoint(Equilibrium):
    """Of a map. Its `eigenvalues` are the multipliers, the largest first."""

    @property
    def name(self) -> str:
        return f"{self.kind} fixed point"


class Equilibria(NamedTuple):
    """Isolated ones in and around the window, nearest its centre first, and curves of them."""

    points: list[Equilibrium]
    curves: list[Floats]


class Saddle(NamedTuple):
    """A saddle's fastest rates of expansion and contraction, both positive."""

    state: Floats
    expansion: float
    contraction: float


def coordinates(state: Floats) -> str:
    return "(" + ", ".join(f"{x:.4g}" for x in state) + ")"


def equilibria_of(scene: Scene) -> Equilibria:
    """A forced system has none. Those of one variable are in `line.py`."""
    if not scene.system.is_steady or scene.is_line:
        return Equilibria([], [])
    return RESULTS.once(
        ("equilibria", scene.system, scene.slice, scene.window),
        lambda: _search(Flow(scene)),
        lambda found: 500 * len(found.points) + sum(curve.nbytes for curve in found.curves),
    )


def find_equilibria(scene: Scene) -> list[Equilibrium]:
    return equilibria_of(scene).points


def nearest_saddle(scene: Scene) -> Saddle | None:
    for point in find_equilibria(scene):
        if point.kind == "saddle":
            rates = point.eigenvalues.real
            return Saddle(point.state, float(rates.max()), float(-rates.min()))
    return None


def _search(flow: Flow) -> Equilibria:
    states, errors = newton(flow.system, _starts(flow), flow.scale)
    states = flow.wrapped(states)
    order = np.argsort(flow.distance(states, flow.centre), kind="stable")
    states, errors = states[order], errors[order]
    isolated, shown = is_isolated(flow, states), flow.shows(states)
    points = [
        classified(flow.system, *root)
        for chosen, most in ((isolated & shown, _MOST_INSIDE), (isolated & ~shown, _MOST_OUTSIDE))
        for root in zip(*distinct(Roots(states[chosen], errors[chosen]), most), strict=True)
    ]
    # The same root, reached from both sides of the window's edge.
    points = list({tuple(np.round(p.state / flow.scale, 11)): p for p in points}.values())
    return Equilibria(points, [] if isolated.all() else _curves(flow))


def _starts(flow: Flow) -> Floats:
    """Where all nullclines meet, a grid, and scatter at many scales in and beyond the window."""
    n, scene = len(flow.scale), flow.scene
    starts = [np.zeros((1, n)), flow.samples, flow.grid(14)]
    if flow.is_planar:
        states = scene.states(*np.meshgrid(*(np.linspace(*ends, 161) for ends in scene.window)))
        rates = flow.velocity(states)
        corners = np.array([rates[1:, 1:], rates[1:, :-1], rates[:-1, 1:], rates[:-1, :-1]])
        meet = ((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=-1)
        middles = (states[1:, 1:] + states[:-1, :-1])[meet] / 2
        starts.append(middles[:: 1 + len(middles) // 1500])
    scatter = np.random.default_rng(0).normal(size=(8, 16, n)) * flow.scale
    sizes = np.array([0.7, 1.5, 3, 10, 30, 100, 1e3, 1e5])[:, None, None]
    starts += [*(flow.centre + scatter * sizes), *(np.abs(scatter) / sizes)]
    # Populations die out on the axes, where the domain may end too.
    starts += [flow.samples[::4] * (np.arange(n) != k) for k in range(n)]
    return np.concatenate(starts)


def is_isolated(flow: Flow, states: Floats) -> NDArray[np.bool_]:
    """A root is not, if there is another a short way along a direction that the Jacobian lacks."""
    values, directions = _weakest(flow, states, flow.scale + np.abs(states - flow.centre))
    isolated, doubtful = np.ones(len(states), bool), np.flatnonzero(values < 1e-6)
    # Few need the test: those in one cell of a coarse grid share its answer.
    cells = np.round((states[doubtful] - flow.centre) / flow.scale / _STRIDE)
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    if len(tested := doubtful[first]):
        starts = states[tested] + _STRIDE * directions[tested]
        near = newton(flow.system, starts, flow.scale, rounds=8).states
        gaps = flow.distance(near[None], starts[:, None]).min(axis=1, initial=np.inf)
        stride = np.linalg.norm(_STRIDE * directions[tested] / flow.scale, axis=1)
        isolated[doubtful] = (gaps > stride / 4)[cell.ravel()]
    return isolated


def _weakest(flow: Flow, states: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The least singular value of each Jacobian, with its rows brought to 1, and its direction."""
    scaled = np.nan_to_num(flow.system.jacobian(states), posinf=1e100, neginf=-1e100)
    scaled *= sizes[:, None, :]
    typical = np.abs(np.nan_to_num(flow.velocity(flow.samples), posinf=0, neginf=0))
    floor = 1e-3 * np.median(typical, axis=0)[:, None] if len(typical) else 0
    rows = np.maximum(np.abs(scaled).max(axis=2, keepdims=True), floor + 1e-300)
    _, values, vectors = np.linalg.svd(scaled / rows)
    return values[:, -1], vectors[:, -1] * sizes


def classified(system: System, state: Floats, error: Floats) -> Equilibrium:
    """A part of an eigenvalue counts as 0 if the root's own error could change it by as much."""
    shifts = 10 * error * np.concatenate([np.eye(len(state)), -np.eye(len(state))])
    jacobians = system.jacobian(np.array([state, *(state + shifts), state + error]))
    # On the edge of the domain, those from inside stand in.
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    if not len(jacobians):
        return Equilibrium(state, np.full(len(state), np.nan, complex), "neutral")
    spectra = np.sort(np.linalg.eigvals(jacobians).astype(complex), axis=1)[:, ::-1]
    eigenvalues = spectra[0].copy()
    rounding = 1e-14 * np.abs(eigenvalues).max()
    eigenvalues.real[np.abs(eigenvalues.real) <= np.ptp(spectra.real, axis=0) + rounding] = 0
    eigenvalues.imag[np.abs(spectra.imag).min(axis=0) <= 1e-7 * np.abs(eigenvalues)] = 0
    signs = set(np.sign(eigenvalues.real))
    kind = "saddle" if signs >= {1, -1} else "neutral" if 0 in signs else ""
    return Equilibrium(state, eigenvalues, kind or ("unstable" if 1 in signs else "stable"))


def _curves(flow: Flow) -> list[Floats]:
    """The curves of equilibria that lie in the slice, each followed both ways from a seed."""
    free = np.isin(np.arange(len(flow.scale)), flow.columns)
    seeds = newton(flow.system, flow.grid(14), flow.scale, free=free).states
    seeds = seeds[flow.outside(seeds) < _STRIDE]
    seeds = seeds[~is_isolated(flow, seeds)]
    # Where the rates vanish all around, there is no curve to follow.
    aside = np.zeros(len(free))
    aside[flow.columns] = 0.31 * _STRIDE, 0.17 * _STRIDE
    beside = [flow.velocity(seeds + side * aside * flow.scale) for side in (1, -1)]
    seeds = seeds[np.any(beside, axis=(0, 2))]
    curves: list[Floats] = []
    for _ in range(_MOST_CURVES):
        if not len(seeds):
            break
        ahead = _continued(flow, seeds[0], free, None)
        closed = len(ahead) > 3 and np.array_equal(ahead[0], ahead[-1])
        curve = ahead
        if len(ahead) > 1 and not closed:
            curve = np.concatenate([_continued(flow, seeds[0], free, ahead[1])[:0:-1], ahead])
        seeds = seeds[flow.distance(seeds[:, None], curve).min(axis=1) > _STRIDE]
        curves += [curve] * (len(curve) > 2)
    return curves


def _continued(flow: Flow, start: Floats, free: NDArray[np.bool_], behind: Floats | None) -> Floats:
    def step(state: Floats, heading: Floats) -> Floats | None:
        guess = state + _STRIDE * heading / np.linalg.norm(heading / flow.scale)
        found = newton(flow.system, guess[None], flow.scale, free=free, rounds=50).states
        return found[0] if len(found) and flow.distance(found[0], guess) < _STRIDE / 2 else None

    if behind is None:
        angles = np.arange(8) * np.pi / 4
        headings = np.zeros((8, len(start)))
        headings[:, flow.columns] = np.column_stack([np.cos(angles), np.sin(angles)])
        tried = (step(start, heading * flow.scale) for heading in headings)
        following = next((state for state in tried if state is not None), None)
    else:
        following = step(start, start - behind)
    points = [start]
    while following is not None and len(points) < 10 / _STRIDE:
        points.append(following)
        if len(points) > 4 and flow.distance(following, start) < _STRIDE:
            return np.array([*points, start])
        following = step(following, following - points[-2]) if flow.shows(following) else None
    return np.array(points)
