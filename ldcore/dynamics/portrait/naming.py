"""Names the creases that are no saddle's manifold and no cycle, and leaves out the artefacts."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...curves.artefacts import Crease, creases_of, is_along, is_along_the_flow, verdicts
from ...curves.manifolds import pixel_size
from ...field import Field
from ...runtime.arrays import Floats
from ..core.polylines import runs, subdivided
from ..core.thresholds import EXPLAINED_PIXELS
from ..manifolds.invariant_curves import Curve, Curves
from ..sets.invariant_sets import InvariantSets
from .boundaries import MOST_TESTED, boundaries

# A shorter piece of a crease has no direction that can be tested.
_SHORTEST_PIXELS = 12
# A chord of more pixels than this lies far outside the window.
_MOST_PARTS = 24
# Fast and slow rates must be this far apart for a slow manifold, the usual order of magnitude.
_SLOW_GAP = 10
# A slow manifold must run along this share of the window, or a chance alignment could pass.
_SHORTEST_SLOW = 0.2


def unexplained(field: Field, curves: Sequence[Curve], sensitivity: float) -> list[Crease]:
    """The stretches of the field's creases that lie on none of the curves, the longest first."""
    return apart_from(field, creases_of(field, sensitivity), curves)


def apart_from(field: Field, creases: list[Crease], curves: Sequence[Curve]) -> list[Crease]:
    pixel = pixel_size(field)
    lines = [_pixel_by_pixel(curve.points / pixel) for curve in curves]
    tree = KDTree(np.concatenate([np.empty((0, 2)), *lines]))
    pieces = []
    for direction, points in creases:
        gaps = tree.query(points / pixel, distance_upper_bound=EXPLAINED_PIXELS)[0]
        pieces += [Crease(direction, points[run]) for run in runs(gaps > EXPLAINED_PIXELS)]
    pieces = [piece for piece in pieces if len(piece.points) >= _SHORTEST_PIXELS]
    return sorted(pieces, key=lambda crease: -len(crease.points))


def named(field: Field, sets: InvariantSets, creases: list[Crease]) -> Curves:
    """The creases as curves, with a note on the artefacts that are left out."""
    pairs = list(zip(creases, boundaries(field, sets, creases), strict=True))
    curves = [curve for _, curve in pairs if curve]
    creases = [crease for crease, curve in pairs if not curve]
    if sets.scales.is_planar and sets.scales.system.is_steady:
        slow = [curve for crease in creases for curve in _slow_stretches(field, crease)]
        curves += slow
        creases = apart_from(field, creases, slow)
    judged = verdicts(field, creases, MOST_TESTED)
    for crease, verdict in zip(creases, judged, strict=True):
        if verdict in ("stays", "unknown"):
            curves.append(unconfirmed(crease))
    causes = {
        "the escape region": judged.count("of escape"),
        "the finite τ": judged.count("of tau"),
    }
    left_out = [f"{count} made by {cause}" for cause, count in causes.items() if count]
    return Curves(curves, [f"Creases left out: {', '.join(left_out)}."] if left_out else [])


def unconfirmed(crease: Crease) -> Curve:
    label = f"unconfirmed crease of the {crease.direction} descriptor"
    return Curve(crease.points, label, "crease", crease.direction)


def _pixel_by_pixel(points: Floats) -> Floats:
    """A line in pixels with about one between its points, except far outside the window."""
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    cuts = np.ceil(lengths.clip(1, _MOST_PARTS)).astype(int)
    places = subdivided(np.arange(len(points), dtype=float), cuts)
    return np.column_stack([np.interp(places, np.arange(len(points)), x) for x in points.T])


def _slow_stretches(field: Field, crease: Crease) -> list[Curve]:
    """Where a crease runs along the slow eigenvector, and the rate across it is much faster."""
    scene, pixel = field.scene, pixel_size(field)
    columns, states = scene.slice.columns(scene.system), scene.states(*crease.points.T)
    jacobians = scene.system.jacobian(states)[:, columns][:, :, columns] * pixel / pixel[:, None]
    rates, modes = np.linalg.eig(np.nan_to_num(jacobians, posinf=0, neginf=0))
    order, rows = np.argsort(np.abs(rates), axis=1).T, np.arange(len(states))
    slow, fast = (rates[rows, k].real for k in order)
    # What attracts creases the backward descriptor, and what repels the forward one.
    attracts = crease.direction == "backward"
    is_slow = (np.abs(fast) >= _SLOW_GAP * np.abs(slow)) & (fast < 0 if attracts else fast > 0)
    is_slow &= is_along(field, crease, modes[rows, :, order[0]].real)
    is_slow &= is_along_the_flow(field, crease)
    is_slow = ndimage.median_filter(is_slow, 3 * EXPLAINED_PIXELS, mode="nearest")
    label = f"{'attracting' if attracts else 'repelling'} slow manifold"
    return [
        Curve(crease.points[run], label, "slow manifold")
        for run in runs(is_slow)
        if run.stop - run.start >= _SHORTEST_SLOW * min(field.forward.shape)
    ]
