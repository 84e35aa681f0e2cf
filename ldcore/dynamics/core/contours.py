"""Curves that have a formula: nullclines, exact manifolds, and levels of the energy."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import contourpy
import numpy as np
import sympy
from numpy.typing import ArrayLike

from ...notation.reader import read_expression
from ...runtime.arrays import Floats
from ...scene import Scene
from ...systems import catalogue
from .polylines import runs

_SAMPLES = 201
_POTENTIAL_LEVELS = 8


class KnownCurve(NamedTuple):
    label: str
    lines: list[Floats]


def known_curves(scene: Scene) -> list[KnownCurve]:
    """The exact curves that hold at the scene's parameter values."""
    system, curves = scene.system, []

    def value(text: str, x: ArrayLike, y: ArrayLike) -> Floats:
        expression = read_expression(text, system.equations)
        return system.evaluate([expression], scene.states(x, y), scene.t0)[..., 0]

    for curve in catalogue.system(system.name).curves if system.name else []:
        if all(value(condition, 0, 0) > 0 for condition in curve.when):
            lines = _contours(scene, lambda x, y, text=curve.zero_of: value(text, x, y), [0])  # type: ignore[misc]
            curves.append(KnownCurve(curve.label, lines))
    return curves


def nullcline(scene: Scene, variable: str) -> list[Floats]:
    """Where a variable's rate is 0 at t0.

    Each factor is traced by itself, so that crossings and squares are found too.
    """
    system = scene.system
    rate = system.active_rates()[system.variables.index(variable)]
    # A little beyond the window, whose edge is often a nullcline itself.
    margins = np.ptp(scene.window, axis=1)[:, None] / _SAMPLES * (-0.37, 0.41)
    around, lines = scene.replace(window=scene.window + margins), []
    for factor in sympy.Mul.make_args(rate):
        if factor.is_Pow and factor.exp < 0:
            continue

        def value(
            x: Floats, y: Floats, zero_of: sympy.Expr = factor.base if factor.is_Pow else factor
        ) -> Floats:
            return system.evaluate([zero_of], scene.states(x, y), scene.t0)[..., 0]

        for line in _contours(around, value, [0]):
            # A pole changes the sign too, but there the values grow as it is approached.
            beside = [value(*(line + 10 * margins[:, 1] * way).T) for way in ((1, 1), (1, -1))]
            is_zero = np.abs(value(*line.T)) <= np.fmax(*np.abs(beside))
            lines += [line[run] for run in runs(is_zero) if run.stop - run.start > 2]
    return lines


def energy_boundary(scene: Scene) -> list[Floats]:
    """The edge of the forbidden region of an energy section."""
    return [] if scene.slice.energy is None else _contours(scene, _shortfall(scene), [0])


def potential_contours(scene: Scene) -> list[Floats]:
    """Levels of the least energy over each point; the potential, if both axes are coordinates."""
    if scene.slice.energy is None:
        return []
    shortfall = _shortfall(scene)
    values = shortfall(*np.meshgrid(*(np.linspace(*ends, 41) for ends in scene.window)))
    levels = np.linspace(values.min(where=np.isfinite(values), initial=0), 0, _POTENTIAL_LEVELS)
    return _contours(scene, shortfall, levels[1:-1].tolist())


def _shortfall(scene: Scene) -> Callable[[Floats, Floats], Floats]:
    return lambda x, y: scene.slice.shortfall(scene.system, x, y, scene.t0)


def _contours(
    scene: Scene, function: Callable[[Floats, Floats], Floats], levels: Sequence[float]
) -> list[Floats]:
    x, y = np.meshgrid(*(np.linspace(*ends, _SAMPLES) for ends in scene.window))
    tracer = contourpy.contour_generator(x, y, np.ma.masked_invalid(function(x, y)))
    return [np.asarray(line) for level in levels for line in tracer.lines(level)]
