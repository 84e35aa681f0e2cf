"""A window, and a slice, that hold what there is to see of a flow or a map."""

from typing import NamedTuple

import numpy as np

from ..dynamics.core.orbit import Orbit
from ..dynamics.core.scales import Scales
from ..dynamics.core.thresholds import FINE, TOLERANCE
from ..dynamics.sets.cycles import find_cycles
from ..dynamics.sets.equilibria import Equilibrium, classified
from ..runtime.arrays import Floats
from ..scene import Scene
from ..slices import Slice
from .landmarks import Landmarks, landmarks_of
from .sights import attractor_states, excursions

# The room on each side of what is seen, as a share of its size.
_MARGIN = 0.3
# What is found sets the scales for the next look, until those change by less than this factor.
_LOOKS, _SETTLED = 3, 5
# An energy section is sampled on a grid of this side, in a window that is doubled so often at most.
_SIDE, _DOUBLINGS = 61, 10


class Framed(NamedTuple):
    """A scene with its window and slice, and what was found on the way.

    `box` (2, n) holds the lowest and the highest corner of the frame, in all variables.
    """

    scene: Scene
    box: Floats
    marks: Landmarks
    equilibria: list[Equilibrium]
    cycles: list[Orbit]


def frame(stated: Scene, keeps_slice: bool, keeps_window: bool) -> Framed:
    """Starts from the equilibria, and widens the frame to the attractors and the large swings."""
    system, marks = stated.system, landmarks_of(stated.system)
    centre = (marks.roots.min(axis=0) + marks.roots.max(axis=0)) / 2 if len(marks.roots) else 0
    box, lasting = marks.within_tables(centre + np.outer([-0.5, 0.5], marks.scale)), marks.roots[:0]
    points = [classified(system, root, TOLERANCE * marks.scale) for root in marks.roots]

    def scene_on(box: Floats, lasting: Floats) -> Scene:
        plane, box = stated.slice, marks.within_tables(box)
        if not keeps_slice:
            levels = zip(system.variables[2:], _levels(box, marks.roots, lasting), strict=True)
            plane = Slice(plane.axes, {name: float(f"{level:.6g}") for name, level in levels})
        window = stated.window if keeps_window else box.T[plane.columns(system)]
        return stated.replace(window=window, slice=plane)

    for _ in range(_LOOKS):
        scales = Scales(scene_on(_with_margin(box, marks), lasting))
        if scales.is_hidden.any():
            scales = scales.including(box)
        cycles = find_cycles(scales, points).orbits if system.is_steady else []
        lasting = attractor_states(scales, marks, points, cycles)
        shown = _worth_showing(scales, points, lasting)
        seen = [*(point.state[None] for point in shown), lasting]
        if system.is_steady:
            seen += excursions(scales, marks, shown, cycles)
        guess, box = box, _bounds(np.concatenate(seen), marks, bool(cycles))
        growth = np.ptp(box, axis=0) / np.ptp(guess, axis=0)
        if ((growth < _SETTLED) & (growth > 1 / _SETTLED)).all():
            break
    box = marks.within_tables(_with_margin(box, marks))
    if stated.slice.solve and not keeps_window:
        columns = stated.slice.columns(system)
        box[:, columns] = _around_section(scene_on(box, lasting), marks.periods[columns])
    return Framed(scene_on(box, lasting), box, marks, shown, cycles)


def _around_section(scene: Scene, periods: Floats) -> Floats:
    """The corners (2, 2) of a window around the allowed points of an energy section.

    If they are unbounded along the first axis, that keeps its range.
    """
    first = np.transpose(scene.window)
    for may_grow in (np.isnan(periods), np.isnan(periods) & (False, True)):
        window = first
        for _ in range(_DOUBLINGS):
            axes = np.linspace(window[0], window[1], _SIDE).T
            points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
            allowed = points[np.isfinite(scene.states(*points.T)).all(axis=1)]
            if not len(allowed):
                break
            ends = np.array([allowed.min(axis=0), allowed.max(axis=0)])
            outward = np.outer([-1, 1], np.ptp(window, axis=0))
            if not (is_cut := (ends == window) & may_grow).any():
                ends += outward / (_SIDE - 1) + np.outer([-0.05, 0.05], np.ptp(ends, axis=0))
                return np.where(may_grow, _rounded(*ends), first)
            window = window + is_cut * outward / 2
    return first


def _worth_showing(scales: Scales, points: list[Equilibrium], lasting: Floats) -> list[Equilibrium]:
    """All equilibria, but for those that repel and lie far from an attractor beyond the plane.

    A slice would miss them anyway, and most starts between them and the attractor escape.
    """
    if scales.is_planar or not len(lasting):
        return points
    low, high = lasting.min(axis=0), lasting.max(axis=0)
    reach = (high - low) / 2
    if not (reach > FINE * scales.size)[scales.columns].all():
        return points
    return [
        point
        for point in points
        if point.kind == "stable"
        or ((low - reach <= point.state) & (point.state <= high + reach))[scales.columns].all()
    ]


def _levels(box: Floats, roots: Floats, lasting: Floats) -> Floats:
    """The hidden variables' values: the box's middle, or an equilibrium near it.

    If that slice would miss the attractor, they are those of a state in the attractor's midst.
    """
    middle, widths, roots, lasting = (
        hidden[..., 2:] for hidden in (box.mean(axis=0), np.ptp(box, axis=0), roots, lasting)
    )

    def offsets(states: Floats, origin: Floats) -> Floats:
        return np.abs((states - origin) / widths).max(axis=1, initial=0)

    near = offsets(roots, middle)
    levels = roots[near.argmin()] if (near < 0.2).any() else middle
    if not len(lasting) or not len(levels):
        return levels
    low, median, high = np.quantile(lasting, [0.05, 0.5, 0.95], axis=0)
    is_point = (high - low < FINE * widths).all()
    cuts = ((low - FINE * widths <= levels) & (levels <= high + FINE * widths)).all()
    return levels if is_point or cuts else lasting[offsets(lasting, median).argmin()]


def _bounds(seen: Floats, marks: Landmarks, has_cycles: bool) -> Floats:
    """The lowest and highest corner of all that should be seen."""
    natural = np.outer([-0.5, 0.5], marks.scale)
    if not len(seen):
        return natural
    box = np.array([seen.min(axis=0), seen.max(axis=0)])
    # What has no extent of its own, as one equilibrium, gets that of the equations.
    is_flat = np.ptp(box, axis=0) < (1e-6 if has_cycles else 0.05) * marks.scale
    return np.where(is_flat, box.mean(axis=0) + natural, box)


def _with_margin(box: Floats, marks: Landmarks) -> Floats:
    """The box with room around it, and with round ends."""
    low, high = box + np.outer([-_MARGIN, _MARGIN], np.ptp(box, axis=0))
    if marks.positive:
        low = np.where(low < (high - low) / 2, 0, low)
    # One period, with its ends just inside.
    is_periodic = ~np.isnan(marks.periods)
    low[is_periodic], high[is_periodic] = np.outer([-0.54, 0.54], marks.periods[is_periodic])
    return _rounded(low, high)


def _rounded(low: Floats, high: Floats) -> Floats:
    unit = 10 ** np.floor(np.log10((high - low) / 15))
    return tidy(np.array([np.floor(low / unit + 1e-6), np.ceil(high / unit - 1e-6)]) * unit)


def tidy(numbers: Floats) -> Floats:
    """The numbers without the rounding error that would lengthen a link."""
    return np.vectorize(lambda x: float(f"{x:.12g}"))(numbers)
