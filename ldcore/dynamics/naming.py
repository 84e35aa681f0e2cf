"""Names the creases that are no saddle's manifold and no cycle, or finds them to be artefacts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..curves.creases import at_points
from ..curves.manifolds import extract_curves, pixel_size
from ..curves.persistence import lengthened, widened
from ..field import Field
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Mask
from ..scene import DIRECTIONS, Scene
from ..status import Status
from .fates import FORBIDDEN, UNDECIDED, fates
from .polylines import runs, subdivided
from .scales import Flow
from .skeleton import Curve, Limits

# In pixels: how near a crease lies to the curve that explains it, and the least worth a name.
_EXPLAINED, _SHORTEST = 3, 12
# The sine of the greatest angle between a curve and a flow that runs along it.
_TANGENT = 0.12
# A slow manifold's rates are this far apart, over at least this share of the window.
_GAP, _SHORTEST_SLOW = 10, 0.2
_SAMPLES, _ACROSS = 7, np.arange(-8, 9)
_MOST_TESTED = 150


class Crease(NamedTuple):
    direction: str
    points: Floats


def unexplained(field: Field, curves: Sequence[Curve], sensitivity: float) -> list[Crease]:
    """The stretches of the field's creases that lie on none of the curves, the longest first."""
    creases = [
        Crease(way, line) for way in DIRECTIONS for line in extract_curves(field, way, sensitivity)
    ]
    return apart_from(field, creases, curves)


def apart_from(field: Field, creases: list[Crease], curves: Sequence[Curve]) -> list[Crease]:
    pixel = pixel_size(field)
    lines = [_evenly(curve.points / pixel) for curve in curves]
    tree = KDTree(np.concatenate([np.empty((0, 2)), *lines]))
    pieces = [
        Crease(way, points[run])
        for way, points in creases
        for run in runs(tree.query(points / pixel, distance_upper_bound=_EXPLAINED)[0] > _EXPLAINED)
        if run.stop - run.start >= _SHORTEST
    ]
    return sorted(pieces, key=lambda crease: -len(crease.points))


def named(field: Field, limits: Limits, creases: list[Crease]) -> tuple[list[Curve], list[str]]:
    """The creases as curves, and a sentence for each kind of artefact that is left out."""
    curves, flow = [], limits.flow
    is_steady_plane = flow.is_planar and flow.system.is_steady
    divides = _divide_basins(field, limits, creases)
    curves += [
        Curve(crease.points, "basin boundary", "basin boundary")
        for crease, holds in zip(creases, divides, strict=True)
        if holds
    ]
    creases = [crease for crease, holds in zip(creases, divides, strict=True) if not holds]
    of_tau = of_escape = 0
    if is_steady_plane:
        slow = [curve for crease in creases for curve in _slow_stretches(field, crease)]
        curves += slow
        creases = apart_from(field, creases, slow)
        # In such a plane every invariant curve is a trajectory.
        along = [crease for crease in creases if _is_tangent(field, crease).mean() > 0.5]
        across = [crease for crease in creases if _is_tangent(field, crease).mean() <= 0.5]
        of_escape = sum(_meets_escapes(field, crease) for crease in across)
        of_tau, creases = len(across) - of_escape, along
    for number, crease in enumerate(creases):
        tested = number < _MOST_TESTED
        if tested and _meets_escapes(field, crease) and not _stays(flow, field, crease, widened):
            of_escape += 1
        elif tested and not _stays(flow, field, crease, lengthened):
            of_tau += 1
        else:
            curves.append(unconfirmed(crease))
    causes = {"the escape region": of_escape, "the finite τ": of_tau}
    left_out = [f"{count} made by {cause}" for cause, count in causes.items() if count]
    return curves, [f"Creases left out: {', '.join(left_out)}."] * bool(left_out)


def unconfirmed(crease: Crease) -> Curve:
    label = f"unconfirmed crease of the {crease.direction} descriptor"
    return Curve(crease.points, label, "crease", crease.direction)


def _evenly(points: Floats) -> Floats:
    """With about a pixel between points, except far outside the window."""
    cuts = np.clip(np.ceil(np.linalg.norm(np.diff(points, axis=0), axis=1)), 1, 20).astype(int)
    places = subdivided(np.arange(len(points), dtype=float), cuts)
    return np.column_stack([np.interp(places, np.arange(len(points)), x) for x in points.T])


def _tangents(field: Field, crease: Crease) -> Floats:
    """Unit vectors, in pixels."""
    smooth = ndimage.gaussian_filter1d(np.gradient(crease.points / pixel_size(field), axis=0), 2, 0)
    return smooth / np.linalg.norm(smooth, axis=1, keepdims=True)


def _sines(a: Floats, b: Floats) -> Floats:
    with np.errstate(all="ignore"):
        cross = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
        return np.abs(cross) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def _is_tangent(field: Field, crease: Crease) -> Mask:
    scene = field.scene
    rates = scene.system.velocity(scene.states(*crease.points.T))
    velocity = rates[:, scene.slice.columns(scene.system)] / pixel_size(field)
    return _sines(velocity, _tangents(field, crease)) < _TANGENT


def _slow_stretches(field: Field, crease: Crease) -> list[Curve]:
    """Where it runs along the flow, and the rate across it far exceeds the one along it."""
    scene, pixel = field.scene, pixel_size(field)
    columns, states = scene.slice.columns(scene.system), scene.states(*crease.points.T)
    jacobians = scene.system.jacobian(states)[:, columns][:, :, columns] * pixel / pixel[:, None]
    rates, modes = np.linalg.eig(np.nan_to_num(jacobians, posinf=0, neginf=0))
    order, rows = np.argsort(np.abs(rates), axis=1).T, np.arange(len(states))
    slow, fast = (rates[rows, k].real for k in order)
    slow_mode = modes[rows, :, order[0]].real
    velocity, tangents = scene.system.velocity(states)[:, columns] / pixel, _tangents(field, crease)
    # With a wide gap, a fraction of a pixel off the curve the flow already runs across it.
    with np.errstate(all="ignore"):
        speed = np.linalg.norm(velocity, axis=1)
        pixels_off = _sines(velocity, slow_mode) * speed / np.abs(fast)
    along = (_is_tangent(field, crease) | (pixels_off < 1)) & (
        _sines(slow_mode, tangents) < _TANGENT
    )
    attracts = crease.direction == "backward"
    holds = along & (np.abs(fast) >= _GAP * np.abs(slow)) & ((fast < 0) == attracts) & (fast != 0)
    holds = ndimage.median_filter(holds, 9, mode="nearest")
    label = f"{'attracting' if attracts else 'repelling'} slow manifold"
    return [
        Curve(crease.points[run], label, "slow manifold")
        for run in runs(holds)
        if run.stop - run.start >= _SHORTEST_SLOW * min(field.forward.shape)
    ]


def _transects(field: Field, crease: Crease, offsets: np.ndarray) -> Floats:
    """States (samples, offsets, n) on short lines across a crease. The offsets are in pixels."""
    picked = ((np.arange(_SAMPLES) + 0.5) / _SAMPLES * len(crease.points)).astype(int)
    normals = _tangents(field, crease)[picked, ::-1] * (-1, 1) * pixel_size(field)
    points = crease.points[picked, None] + offsets[:, None] * normals[:, None]
    return field.scene.states(points[..., 0], points[..., 1])


def _divide_basins(field: Field, limits: Limits, creases: list[Crease]) -> Mask:
    """Which creases have different, known fates on their two sides."""
    divides = np.zeros(len(creases), bool)
    tested = [k for k, crease in enumerate(creases) if crease.direction == "forward"]
    if tested := tested[:_MOST_TESTED]:
        states = np.array([_transects(field, creases[k], np.array([-1.5, 1.5])) for k in tested])
        sides = fates(limits, states.reshape(-1, states.shape[-1])).reshape(states.shape[:-1])
        known = ~np.isin(sides, (UNDECIDED, FORBIDDEN)).any(axis=2)
        divides[tested] = (known & (sides[..., 0] != sides[..., 1])).mean(axis=1) > 0.8
    return divides


def _meets_escapes(field: Field, crease: Crease) -> bool:
    statuses = getattr(field, f"{crease.direction}_status")
    pixels = (crease.points - (field.x[0], field.y[0])) / pixel_size(field)
    shifted = [
        np.clip(pixels + shift, 0, np.array(statuses.shape[::-1]) - 1)
        for shift in (-2, 0, 2, (2, -2), (-2, 2))
    ]
    return bool(
        np.any([at_points(statuses, p) == Status.ESCAPED for p in shifted], axis=0).mean() > 0.5
    )


def _stays(flow: Flow, field: Field, crease: Crease, change: Callable[[Scene], Scene]) -> bool:
    """Whether another scene's descriptor is creased in the same place, or cannot tell."""
    states, other = _transects(field, crease, _ACROSS), change(field.scene)
    values, allowed = np.full(states.shape[:2], np.nan), np.isfinite(states).all(axis=2)
    values[allowed] = stepper_for(other.run(crease.direction)).integrate(states[allowed]).values
    bends, distances = np.abs(np.diff(values, 2, axis=1)), np.abs(_ACROSS[1:-1])
    peak, flank = bends[:, distances <= 2].max(axis=1), np.median(bends[:, distances > 3], axis=1)
    # In chaos a longer time adds so many creases that none stands out.
    is_tangled = flank > 0.5 * np.median(np.abs(np.diff(values, axis=1)), axis=1)
    is_tangled &= not (flow.is_planar and flow.system.is_steady)
    return bool(np.mean(~(peak <= 4 * flank) | is_tangled) > 0.5)
