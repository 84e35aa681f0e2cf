"""Tells structure from artefact: an invariant curve stays put when τ or the escape region grows."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..field import Field
from ..runtime.arrays import Floats
from ..scene import DIRECTIONS, Scene
from ..status import Status
from .creases import at_points, deeply_creased
from .manifolds import SENSITIVITY, all_escape, extract_curves, pixel_size

LONGER, WIDER = 1.5, 5
_PIXELS = 2
# No curve is found this near to a point without a value.
_BLIND_PIXELS = 4
# The longer field is searched harder, so that a curve that merely fades is not taken to move.
_MORE_SENSITIVE = 0.2


class Verdict(NamedTuple):
    """A field's curves by whether the longer run has them too, and that run's own curves.

    A curve is `undecided` where the longer run diverged or ran out of steps, and `of_escape` if
    a wider escape region does not have it.
    """

    stayed: list[Floats]
    moved: list[Floats]
    undecided: list[Floats]
    later: list[Floats]
    of_escape: list[Floats]


def lengthened(scene: Scene) -> Scene:
    times = LONGER * np.array([scene.tau_f, scene.tau_b])
    tau_f, tau_b = np.ceil(times) if scene.system.is_discrete else times
    return scene.replace(tau_f=tau_f, tau_b=tau_b)


def widened(scene: Scene) -> Scene:
    """With a wider escape region. A wall at 0 stays, since the equations' domain may end there."""
    radius, box = scene.escape_radius, scene.escape_box
    if box:
        low, high = np.transpose(box)
        margin = (WIDER - 1) / 2 * (high - low)
        low, high = (
            np.where(abs(e) < 1e-6 * margin, e, e + s * margin) for e, s in ((low, -1), (high, 1))
        )
        box = tuple(zip(low, high, strict=True))
    return scene.replace(escape_radius=radius and WIDER * radius, escape_box=box)


def has_escapes(field: Field) -> bool:
    return any((getattr(field, f"{way}_status") == Status.ESCAPED).any() for way in DIRECTIONS)


def compare(
    field: Field, longer: Field, sensitivity: float = SENSITIVITY, wider: Field | None = None
) -> dict[str, Verdict]:
    """A verdict for each direction, from the fields of the `lengthened` and `widened` scenes."""
    verdicts = {}
    for direction in DIRECTIONS:
        verdict = Verdict([], [], [], extract_curves(longer, direction, sensitivity), [])
        lines = extract_curves(field, direction, sensitivity)
        later = _lasting(lines, longer, direction, sensitivity)
        freer = _lasting(lines, wider, direction, sensitivity) if wider else [True] * len(lines)
        for line, stays, stays_freed in zip(lines, later, freer, strict=True):
            if stays_freed is False:
                verdict.of_escape.append(line)
            else:
                {True: verdict.stayed, False: verdict.moved, None: verdict.undecided}[stays].append(
                    line
                )
        verdicts[direction] = verdict
    return verdicts


def _lasting(
    lines: list[Floats], other: Field, direction: str, sensitivity: float
) -> list[bool | None]:
    """Whether another field on the same grid has each line too; None where it has no values."""
    origin, pixel = (other.x[0], other.y[0]), pixel_size(other)
    candidates = extract_curves(other, direction, min(1, sensitivity + _MORE_SENSITIVE))
    tree = KDTree((np.concatenate([np.empty((0, 2)), *candidates]) - origin) / pixel)
    # In chaos a longer time adds so many curves that the old ones cannot be traced among them.
    tangled = deeply_creased(getattr(other, direction)) & ~all_escape(other, direction)
    failed = getattr(other, f"{direction}_status") >= Status.DIVERGED
    unknown = ndimage.maximum_filter(failed, 2 * _BLIND_PIXELS + 1)
    found: list[bool | None] = []
    for points in ((line - origin) / pixel for line in lines):
        stays = (tree.query(points)[0] <= _PIXELS) | at_points(tangled, points)
        may_stay = np.mean(stays | at_points(unknown, points)) > 0.5
        found.append(True if np.mean(stays) > 0.5 else None if may_stay else False)
    return found
