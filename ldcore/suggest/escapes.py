"""An escape box at which nearly every point of a scene has a value, and soon."""

import numpy as np

from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats
from ..scene import DIRECTIONS, Scene
from ..status import Status
from .framing import Framed, tidy
from .times import rounded_time

# Steps for each point and direction that still give a picture in a few seconds.
_AFFORDABLE, _MOST_LOST = 1200, 0.005
# Times much shorter than the system's own would show nothing.
_MOST_HALVINGS = 3
# The escape box's walls, in window widths beyond it. The first that loses few points is taken.
_WALLS = (3, 1, 0.25, 0.02)
# A narrower box may stop this share more of the forward trajectories than the widest does.
_MOST_CUT_SHORT = 0.1
_PROBE_SIDE = 19


def with_escape_box(scene: Scene, framed: Framed, keeps_region: bool, keeps_times: bool) -> Scene:
    """The scene with the widest box that will do, and if none does, with shorter times too."""
    candidates = [scene]
    if not keeps_region:
        candidates = [scene.replace(escape_box=box.T) for box in _boxes(scene, framed)]
    for halvings in range(_MOST_HALVINGS + 1):
        costs = []
        for candidate in candidates:
            costs.append(_cost(candidate))
            if costs[-1] <= 1 and candidate is not candidates[0]:
                costs[-1] = (_escaping(candidate) - _escaping(candidates[0])) / _MOST_CUT_SHORT
            if costs[-1] <= 1:
                return candidate
        if keeps_times or halvings == _MOST_HALVINGS:
            break
        tau = scene.system.whole_time(rounded_time(candidates[0].tau_f / 2))
        candidates = [candidate.replace(tau_f=tau, tau_b=tau) for candidate in candidates]
    return candidates[int(np.argmin(costs))]


def _boxes(scene: Scene, framed: Framed) -> list[Floats]:
    """Corners (2, n) around the frame and the slice, the widest first."""
    box, marks = framed.box.copy(), framed.marks
    box.T[scene.slice.columns(scene.system)] = scene.window
    for name, level in scene.slice.fixed:
        ends = box.T[scene.system.variables.index(name)]
        ends[:] = min(ends[0], level), max(ends[1], level)
    boxes = []
    for widths in _WALLS:
        # Going round and round is no escape.
        reach = np.where(np.isnan(marks.periods), widths, 1000) * np.ptp(box, axis=0)
        boxes.append(walls := tidy(box + np.outer([-1, 1], reach)))
        if marks.positive and (box >= 0).all():
            # Below 0 there may be poles, or no equations at all.
            boxes.append(walls.clip(0))
    return boxes


def _probe(scene: Scene) -> tuple[Scene, Floats]:
    """The scene with fewer steps, and allowed states across its window."""
    states = scene.states(*np.meshgrid(*scene.replace(resolution=_PROBE_SIDE).grid()))
    probe = scene.replace(max_steps=min(scene.max_steps, 8 * _AFFORDABLE))
    return probe, states[np.isfinite(states).all(axis=-1)]


def _escaping(scene: Scene) -> float:
    """The share of the forward trajectories that escape or are lost."""
    probe, states = _probe(scene)
    statuses = stepper_for(probe.run("forward")).integrate(states[::5]).statuses
    return np.count_nonzero(statuses != Status.COMPLETED) / max(1, len(statuses))


def _cost(scene: Scene) -> float:
    """At most 1 if few points are lost and the rest are quick."""
    (probe, states), cost = _probe(scene), 0.0
    for direction in DIRECTIONS:
        # A few points first, which is enough to refuse most boxes.
        for sample in (states[7::23], states):
            _, statuses, _, steps = stepper_for(probe.run(direction)).integrate(sample)
            lost = np.count_nonzero(statuses > Status.ESCAPED) / _MOST_LOST
            cost = max(cost, max(lost, steps / _AFFORDABLE) / max(1, len(sample)))
            if cost > 1:
                return cost
    return cost
