"""Where a branch of equilibria meets a switch, at which the rates bend or jump."""

import numpy as np

from ...notation.evaluation import evaluate
from ...notation.surfaces import mode_name, surfaces_of
from ...runtime.arrays import Floats
from .family import EquilibriumFamily, ParameterInterval, Point, corrected

# In the family's units: a lost branch this near to a switch has met it. It goes on so far beyond.
_AT_A_SWITCH, _BEYOND = 1e-4, 1e-3
# The gap of the differences that give a switch's normal, in the same units.
_GAP = 1e-7
# A step that crosses a switch by less has stayed in it.
_IN_A_SWITCH = 1e-11


@np.errstate(all="ignore")
def crosses_a_switch(start: Point, end: Point) -> bool:
    """No step may. Beyond a sharp corner it could land on the other arm, heading back."""
    if not isinstance(start.family, EquilibriumFamily):
        return False
    before, after = (_levels(start.family.interval, point.unknowns) for point in (start, end))
    if not (before * after < 0).any():
        return False
    # Along a branch that lies in a switch, the level is only rounding error.
    moves = np.abs(after - before) / np.linalg.norm(_normals(start), axis=1)
    return bool(((before * after < 0) & (moves > _IN_A_SWITCH)).any())


def _normals(point: Point) -> Floats:
    """Each switch's gradient (s, n + 1), in the family's units."""
    steps = _GAP * np.diag(point.units)
    ahead, behind = (_levels(point.family.interval, point.unknowns + x) for x in (steps, -steps))
    return (ahead - behind).T / (2 * _GAP)


@np.errstate(all="ignore")
def past_corner(point: Point) -> tuple[bool, Point | None]:
    """Whether a lost branch has met a switch, and its first point beyond that, if it goes on."""
    family, interval, units = point.family, point.family.interval, point.units
    if not isinstance(family, EquilibriumFamily):
        return False, None
    if not len(levels := _levels(interval, point.unknowns)):
        return False, None
    normals = _normals(point)
    lengths = np.linalg.norm(normals, axis=1)
    # How far along the tangent each switch lies.
    distances = np.abs(levels / (normals @ (point.tangent / units)))
    distances = np.where(
        np.abs(normals @ (point.tangent / units)) > _AT_A_SWITCH * lengths, distances, np.inf
    )
    if not distances[k := distances.argmin()] < _AT_A_SWITCH:
        return False, None
    across = normals[k] / lengths[k]
    across *= np.sign(across @ (point.tangent / units))
    other_side = point.unknowns + 2 * _AT_A_SWITCH * across * units
    slopes = interval.linearised(other_side[:-1], other_side[-1])[1] * units
    if not np.isfinite(slopes).all():
        return True, None
    tangent = np.linalg.svd(slopes / np.abs(slopes).max(axis=1, keepdims=True).clip(1e-300))[2][-1]
    heading = np.sign(tangent @ across) * tangent * units
    beyond = corrected(family, point.unknowns + _BEYOND * heading, heading)
    if beyond is None or not interval.low < beyond.value < interval.high:
        return True, None
    step = (beyond.unknowns - point.unknowns) / units
    return True, beyond if step @ across > 0 and np.linalg.norm(step) < 3 * _BEYOND else None


def _levels(interval: ParameterInterval, unknowns: Floats) -> Floats:
    """For unknowns (..., n + 1), numbers (..., s) that change their signs at the switches."""
    system, parameters = interval.system, interval.parameters(unknowns[..., -1])
    columns = *np.moveaxis(unknowns[..., :-1], -1, 0), *np.moveaxis(parameters, -1, 0)
    scope = dict(zip((*system.variables, *system.parameters), columns, strict=True))
    levels = [np.empty((*unknowns.shape[:-1], 0))]
    for number, switch in enumerate(surfaces_of(system.equations).switches):
        (level,) = evaluate([switch.level], scope | {"t": np.float64(0)})
        scope[mode_name(number)] = np.floor(level) if switch.is_floor else np.sign(level)
        level = np.sin(np.pi * level) if switch.is_floor else level
        levels.append(np.broadcast_to(level, unknowns.shape[:-1])[..., None])
    return np.concatenate(levels, axis=-1)
