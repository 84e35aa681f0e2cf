"""Settings that suit a scene, for someone who should not have to guess them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from .balance import Balance, balance
from .charts import bifurcation_curves
from .diagrams import continuable, diagram_of
from .dynamics.continuation.chart import Chart
from .dynamics.continuation.results import Diagram
from .dynamics.fates.trajectories import describe
from .dynamics.sets.equilibria import equilibria_of
from .runtime.arrays import Floats
from .scene import Scene
from .system import System

__all__ = [
    "Balance",
    "Chart",
    "Diagram",
    "Saddle",
    "allowed_range",
    "balance",
    "bifurcation_curves",
    "continuable",
    "describe",
    "diagram_of",
    "equilibrium_states",
    "film_times",
    "fitted",
    "is_variant",
    "nearest_saddle",
    "opening_energy",
    "starting_times",
    "wide_escape_radius",
]

_CLEARANCE, _FRAMES = 10, 48
# An edit that adds a third term to two is a variant. Van der Pol is none of Duffing.
_SHARED_TERMS = 0.6


class Saddle(NamedTuple):
    """A saddle's fastest rates of expansion and contraction, both positive."""

    state: Floats
    expansion: float
    contraction: float


def equilibrium_states(scene: Scene) -> list[Floats]:
    """In the order in which `nearest_saddle` tries them."""
    return [point.state for point in equilibria_of(scene).points]


def nearest_saddle(scene: Scene) -> Saddle | None:
    for point in equilibria_of(scene).points:
        if point.kind == "saddle":
            rates = point.eigenvalues.real
            return Saddle(point.state, float(rates.max()), float(-rates.min()))
    return None


def wide_escape_radius(scene: Scene) -> float:
    """The radius of a ball well clear of the window, to stop the trajectories that run away."""
    corners = scene.states(*np.meshgrid(*scene.window))
    reach = np.linalg.norm(np.nan_to_num(corners), axis=-1).max()
    return float(f"{_CLEARANCE * max(reach, 1):.1g}")


def opening_energy(scene: Scene) -> float:
    """An energy at which about a quarter of a section's window is allowed."""
    x, y = np.meshgrid(*scene.replace(resolution=21).grid())
    way = scene.slice.orientation(scene.motion)
    least = way * scene.slice.least_energy(scene.motion, x, y, scene.t0)
    least = least[np.isfinite(least)] if np.isfinite(least).any() else np.zeros(1)
    return float(f"{way * (least.min() + (np.quantile(least, 0.25) - least.min() or 1)):.3g}")


def allowed_range(scene: Scene, name: str, low: float, high: float) -> tuple[float, float]:
    """The part of a fixed variable's range in which some of the window has the section's energy."""
    if scene.slice.energy is None:
        return low, high
    (x, y), values = np.meshgrid(*scene.replace(resolution=15).grid()), np.linspace(low, high, 81)
    planes = (replace(scene.slice, fixed=dict(scene.slice.fixed) | {name: v}) for v in values)
    lacking = [plane.shortfall(scene.motion, x, y, scene.t0) for plane in planes]
    allowed = values[(np.array(lacking) <= 0).any(axis=(1, 2))]
    return (float(allowed[0]), float(allowed[-1])) if len(allowed) > 1 else (low, high)


def fitted(scene: Scene, keep_slice: bool) -> Scene:
    """The scene with the window, times, time step and escape region of `Scene.suggest`."""
    kept = ["resolution", "p", "integrand", "tolerance", "max_steps"]
    if keep_slice:
        kept += ["slice", "t0"]
    settings = {key: getattr(scene, key) for key in kept}
    if keep_slice and scene.varied and not any(value for _, value in scene.slice.fixed):
        # Zeros that nobody chose give way to suggested values.
        settings["slice"] = replace(scene.slice, fixed=())
    suggested = Scene.suggest(scene.system, **settings)
    return replace(suggested, method=scene.method, seed=scene.seed, paths=scene.paths)


def starting_times(scene: Scene) -> tuple[float, float, float]:
    """The first and the last t0 at which velocity data has all that τ needs, and a round step."""
    assert scene.system.data is not None
    extent = scene.system.data.extent
    low, high = scene.tau_b, extent.duration - scene.tau_f
    low, high = (low, high) if low < high else (0, extent.duration)
    minutes = (1, 10, 60, 360, 1440) if extent.origin else (1440 * 10.0**k for k in range(-12, 12))
    step = max((m for m in minutes if m / 1440 <= (high - low) / 20), default=1 / 60) / 1440
    return math.ceil(low / step - 1e-9) * step, math.floor(high / step + 1e-9) * step, step


def film_times(scene: Scene) -> list[float]:
    """The values of t0 that Play shows, ending at the present one. There may be none."""
    if period := scene.system.period:
        shown = [(scene.t0 + period * k / _FRAMES) % period for k in range(1, _FRAMES)]
        return [*(round(t, 6) for t in shown), scene.t0]
    if not scene.system.data or scene.system.autonomous:
        return []
    low, high, step = starting_times(scene)
    count = round((high - low) / step) + 1
    times = [round((low + k * step) * 86400) / 86400 for k in range(0, count, 1 + count // 2000)]
    return [*sorted((t for t in times if t != scene.t0), key=lambda t: t < scene.t0), scene.t0]


def is_variant(system: System, other: System) -> bool:
    """Whether two systems in the same variables share most terms, whatever their coefficients."""
    if system.data or other.data:
        return False

    def terms(one: System) -> set[tuple[int, sympy.Expr]]:
        rates = one.equations.rates
        moving = {s for rate in rates for s in rate.free_symbols if s.name not in one.parameters}
        return {
            (row, term.as_independent(*moving, as_Add=False)[1] if moving else term)
            for row, rate in enumerate(rates)
            for term in sympy.Add.make_args(rate)
        }

    return len(terms(system) & terms(other)) > _SHARED_TERMS * len(terms(system) | terms(other))
