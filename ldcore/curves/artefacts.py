"""Tells structure from artefact: an invariant curve stays put when τ or the escape region grows.

The descriptor is computed again only on short lines across each crease, its transects.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from ..field import Field
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Mask
from ..scene import DIRECTIONS, Direction, Scene
from ..status import Status
from .creases import at_points
from .manifolds import extract_curves, pixel_size

# A crease stays, was made by the finite τ or by the escape region, or could not be tested.
Verdict = Literal["stays", "of tau", "of escape", "unknown"]

# The factors by which the times and the escape region grow.
LONGER, WIDER = 1.5, 5
# A crease has so many transects, with points at these offsets in pixels.
_TRANSECTS, _ACROSS = 7, np.arange(-8, 9)
# It has stayed if within this many pixels the descriptor bends so much more than further out.
_PIXELS, _CONTRAST = 2, 4
# The sine of the greatest angle between a traced crease and a direction that runs along it.
_TANGENT = 0.12


class Crease(NamedTuple):
    """The descriptor that has it, and its points (k, 2) in the slice's coordinates."""

    direction: Direction
    points: Floats

    def tangents(self, field: Field) -> Floats:
        """Unit vectors (k, 2), in pixels."""
        steps = np.gradient(self.points / pixel_size(field), axis=0)
        smooth = ndimage.gaussian_filter1d(steps, 2, axis=0)
        return smooth / np.linalg.norm(smooth, axis=1, keepdims=True)

    def normals(self, field: Field) -> Floats:
        """Unit vectors (k, 2), in pixels."""
        return self.tangents(field)[:, ::-1] * (-1, 1)

    def transects(self, field: Field, offsets: np.ndarray) -> Floats:
        """States (transects, offsets, n) on short lines across it. The offsets are in pixels."""
        picked = ((np.arange(_TRANSECTS) + 0.5) / _TRANSECTS * len(self.points)).astype(int)
        normals = self.normals(field)[picked] * pixel_size(field)
        points = self.points[picked, None] + offsets[:, None] * normals[:, None]
        return field.scene.states(points[..., 0], points[..., 1])


def creases_of(field: Field, sensitivity: float) -> list[Crease]:
    return [
        Crease(direction, line)
        for direction in DIRECTIONS
        for line in extract_curves(field, direction, sensitivity)
    ]


def lengthened(scene: Scene) -> Scene:
    whole = scene.system.whole_time
    return scene.replace(tau_f=whole(LONGER * scene.tau_f), tau_b=whole(LONGER * scene.tau_b))


def widened(scene: Scene) -> Scene:
    """The scene with a wider escape region. A wall at 0 stays, since the domain may end there."""
    radius, box = scene.escape_radius, scene.escape_box
    if box:
        margins = (WIDER - 1) / 2 * np.ptp(box, axis=1, keepdims=True)
        box = np.where(np.abs(box) < 1e-6 * margins, box, box + margins * (-1, 1)).tolist()
    return scene.replace(escape_radius=radius and WIDER * radius, escape_box=box)


def verdicts(field: Field, creases: Sequence[Crease], most: int | None = None) -> list[Verdict]:
    """A verdict on each crease. After the first `most` that need computing, it is "unknown"."""
    scene = field.scene
    meets_escapes = [_meets_escapes(field, crease) for crease in creases]
    judged: list[Verdict] = ["unknown"] * len(creases)
    for k, crease in enumerate(creases):
        # In an autonomous plane, every invariant curve is a trajectory.
        if _is_autonomous_plane(scene) and is_along_the_flow(field, crease).mean() <= 0.5:
            judged[k] = "of escape" if meets_escapes[k] else "of tau"
    tested = [k for k, verdict in enumerate(judged) if verdict == "unknown"][:most]
    walled = [k for k in tested if meets_escapes[k]]
    for k, stays in _staying(field, creases, walled, widened(scene)).items():
        if stays is False:
            judged[k] = "of escape"
    tested = [k for k in tested if judged[k] == "unknown"]
    for k, stays in _staying(field, creases, tested, lengthened(scene)).items():
        if stays is not None:
            judged[k] = "stays" if stays else "of tau"
    return judged


@np.errstate(all="ignore")
def is_along(field: Field, crease: Crease, vectors: Floats) -> Mask:
    """Whether each of the vectors (k, 2), which are in pixels, runs along the crease."""
    across = (vectors * crease.normals(field)).sum(axis=1)
    return np.abs(across) < _TANGENT * np.linalg.norm(vectors, axis=1)


def is_along_the_flow(field: Field, crease: Crease) -> Mask:
    """Whether a planar flow runs along the crease at each point, or does so within a pixel of it.

    Beside a slow manifold, the flow turns to run across it within a fraction of a pixel.
    """
    scene, pixel, normals = field.scene, pixel_size(field), crease.normals(field)
    points = crease.points + np.multiply.outer([0, -1, 1], normals * pixel)
    rates = scene.system.velocity(scene.states(points[..., 0], points[..., 1]))
    here, *beside = rates[..., scene.slice.columns(scene.system)] / pixel
    one_side, other_side = ((velocity * normals).sum(axis=1) for velocity in beside)
    return is_along(field, crease, here) | (np.sign(one_side) == -np.sign(other_side))


def _is_autonomous_plane(scene: Scene) -> bool:
    return scene.system.is_steady and len(scene.system.variables) == 2 and not scene.varied


def _meets_escapes(field: Field, crease: Crease) -> bool:
    """Whether trajectories escape beside most of the crease."""
    statuses = getattr(field, f"{crease.direction}_status")
    pixels = (crease.points - (field.x[0], field.y[0])) / pixel_size(field)
    shifts = _PIXELS * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
    around = np.clip(pixels + shifts[:, None], 0, np.array(statuses.shape[::-1]) - 1)
    escapes = [at_points(statuses, points) == Status.ESCAPED for points in around]
    return bool(np.any(escapes, axis=0).mean() > 0.5)


def _staying(
    field: Field, creases: Sequence[Crease], numbers: list[int], other: Scene
) -> dict[int, bool | None]:
    """Whether another scene's descriptor has each of the numbered creases too.

    The answer is None where that descriptor has too few values to tell.
    """
    answers: dict[int, bool | None] = {}
    for direction in DIRECTIONS:
        if not (chosen := [k for k in numbers if creases[k].direction == direction]):
            continue
        states = np.array([creases[k].transects(field, _ACROSS) for k in chosen])
        values, is_allowed = np.full(states.shape[:-1], np.nan), np.isfinite(states).all(axis=-1)
        values[is_allowed] = stepper_for(other.run(direction)).integrate(states[is_allowed]).values
        bends, distances = np.abs(np.diff(values, 2)), np.abs(_ACROSS[1:-1])
        peak = bends[..., distances <= _PIXELS].max(axis=-1)
        flank = np.median(bends[..., distances > _PIXELS + 1], axis=-1)
        stays = peak > _CONTRAST * flank
        if not _is_autonomous_plane(other):
            # In chaos a longer time adds so many creases that none stands out.
            stays |= flank > np.median(np.abs(np.diff(values)), axis=-1) / 2
        may_stay = stays | np.isnan(peak + flank)
        for k, sure, possible in zip(
            chosen, stays.mean(axis=1), may_stay.mean(axis=1), strict=True
        ):
            is_in_doubt = sure <= 0.5 < possible
            answers[k] = None if is_in_doubt else bool(sure > 0.5)
    return answers
