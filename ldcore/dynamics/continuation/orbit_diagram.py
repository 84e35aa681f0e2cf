"""Where trajectories settle if that is on no stable branch: mostly the chaotic bands."""

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.memo import RESULTS
from ...status import Status
from ..arclength.family import ParameterInterval
from ..core.scales import Scales
from ..core.thresholds import ROUGH_TOLERANCE, TRANSIENT_PERIODS, WIDE_REACH
from ..core.transients import finite_rows, settled, strobed
from ..fates.attractors import keeps_volume
from .results import Diagram

_VALUES, _STARTS, _SAMPLES = 240, 2, 60
# Near a bifurcation, a transient lasts this many times as long as usual.
_TRANSIENTS = 4
# Starts are tried at so many values, and must last for so many periods or slow times.
_TRIAL_VALUES, _TRIAL_PERIODS = 10, 30
# A flow's steps while its transient dies, and while its maxima are taken.
_TRANSIENT_STEPS, _SAMPLED_STEPS = 6000, 1400
# In slow times. A trajectory that lasts so long within those steps has come to rest.
_LONGEST_TIME = 60_000
# As shares of the variable's size: a level this far from every stable branch is drawn, and a
# smaller swing is no oscillation.
_OFF_A_BRANCH, _LEAST_SWING = 0.01, 5e-3


def orbit_diagram(diagram: Diagram, column: int) -> Floats:
    """Points (value, variable): a flow's maxima, or else the states once a period."""
    scene, system = diagram.searched, diagram.searched.system
    can_be_chaotic = len(system.variables) > 2 or not system.is_steady
    if not can_be_chaotic or diagram.parameter not in system.parameters:
        return np.empty((0, 2))
    interval = ParameterInterval(Scales(scene), diagram.parameter, *diagram.range)
    if keeps_volume(interval.scales):
        return np.empty((0, 2))
    key = ("orbit diagram", scene, diagram.parameter, diagram.range, column)
    return RESULTS.once(key, lambda: _unexplained(diagram, interval, column), lambda x: x.nbytes)


def _unexplained(diagram: Diagram, interval: ParameterInterval, column: int) -> Floats:
    values = interval.low + (np.arange(_VALUES) + 0.5) / _VALUES * interval.width
    settle = _maxima if interval.system.is_steady else _strobed
    reach, points = _OFF_A_BRANCH * interval.scales.size[column], [np.empty((0, 2))]
    for value, samples in settle(interval, np.repeat(values, _STARTS), column):
        known = _stable_levels(diagram, value, column)
        gaps = np.abs(samples[:, None] - known).min(axis=1, initial=np.inf)
        # A cycle's lesser maxima are not on its branch, so there the greatest one decides.
        if interval.system.is_steady and len(samples) and _repeats(samples, reach):
            gaps = gaps[[samples.argmax()]]
        if (gaps > reach).any():
            points.append(np.column_stack([np.full(len(samples), value), samples]))
    return np.concatenate(points)


def _repeats(samples: Floats, reach: float) -> bool:
    lags = range(1, len(samples) // 2)
    return any(np.abs(samples[lag:] - samples[:-lag]).max() < reach / 2 for lag in lags)


def _starts(interval: ParameterInterval, values: Floats) -> Floats:
    """For each value, a state that lasts there if any of a few does."""
    flow_map, scales = interval.scales.flow_map(ROUGH_TOLERANCE, reach=WIDE_REACH), interval.scales
    grid = scales.grid(4)
    span = _TRIAL_PERIODS * (interval.system.return_time or scales.slow_time)
    coarse = np.linspace(interval.low, interval.high, 2 * _TRIAL_VALUES + 1)[1::2]
    parameters = interval.parameters(np.repeat(coarse, len(grid)))
    ends = flow_map.images(np.tile(grid, (len(coarse), 1)), scales.scene.t0, span, parameters)
    ends = ends.reshape(len(coarse), len(grid), -1)
    nearest = np.abs(values[:, None] - coarse).argmin(axis=1)
    lasting = [finite_rows(own) for own in ends]
    random = np.random.default_rng(0)
    return np.array([random.choice(lasting[k] if len(lasting[k]) else grid) for k in nearest])


def _maxima(interval: ParameterInterval, values: Floats, column: int) -> list[tuple[float, Floats]]:
    scales, parameters = interval.scales, interval.parameters(values)
    # Steps, and not a time, bound each run: the time of a turn may change along the range.
    flow_map = scales.flow_map(ROUGH_TOLERANCE, _TRANSIENT_STEPS, WIDE_REACH)
    span = scales.slow_time * _LONGEST_TIME
    starts = _starts(interval, values)
    states = settled(flow_map, starts, 0, span, parameters, lasting=[Status.OUT_OF_STEPS])
    rows = np.flatnonzero(np.isfinite(states).all(axis=1))
    shorter = scales.flow_map(ROUGH_TOLERANCE, _SAMPLED_STEPS, WIDE_REACH)
    sampled = []
    for value, path in zip(
        values[rows], shorter.paths(states[rows], 0, span, 1, parameters[rows]), strict=True
    ):
        x, t = path.states[:, column], path.t
        k = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:]))
        # The top of the parabola through three steps.
        early, late = (x[k] - x[k - 1]) / (t[k] - t[k - 1]), (x[k + 1] - x[k]) / (t[k + 1] - t[k])
        bend = (late - early) / (t[k + 1] - t[k - 1])
        slope = early + bend * (t[k] - t[k - 1])
        if path.status == Status.OUT_OF_STEPS and np.ptp(x) > _LEAST_SWING * scales.size[column]:
            sampled.append((float(value), (x[k] - slope**2 / (4 * bend))[-_SAMPLES:]))
    return sampled


def _strobed(
    interval: ParameterInterval, values: Floats, column: int
) -> list[tuple[float, Floats]]:
    scales, t0, parameters = interval.scales, interval.scales.scene.t0, interval.parameters(values)
    flow_map = scales.flow_map(ROUGH_TOLERANCE, reach=WIDE_REACH)
    periods = np.array([interval.scene_at(value).system.return_time or np.nan for value in values])
    starts, spans = _starts(interval, values), TRANSIENT_PERIODS * periods
    states = settled(flow_map, starts, t0, spans, parameters, rounds=_TRANSIENTS)
    rows = np.flatnonzero(np.isfinite(states).all(axis=1))
    if interval.system.is_discrete:
        paths = flow_map.paths(states[rows], t0, _SAMPLES, 1, parameters[rows])
        orbits = [path.states for path in paths]
    else:
        visited = strobed(flow_map, states[rows], t0, periods[rows], _SAMPLES, parameters[rows])
        orbits = list(visited.swapaxes(0, 1))
    levels = (scales.wrapped(orbit)[:, column] for orbit in orbits)
    return [(float(v), x[np.isfinite(x)]) for v, x in zip(values[rows], levels, strict=True)]


def _stable_levels(diagram: Diagram, value: float, column: int) -> Floats:
    """The variable on each stable branch at that value. For a cycle it is the greatest."""
    levels = [np.empty(0)]
    for branch in diagram.branches:
        tops = branch.states if branch.high is None else branch.high
        lines = tops[:, None, column] if branch.orbits is None else branch.orbits[..., column]
        before, after = branch.values[:-1] - value, branch.values[1:] - value
        for k in np.flatnonzero((before * after < 0) & branch.stable[:-1]).tolist():
            levels.append(lines[k] + before[k] / (before[k] - after[k]) * (lines[k + 1] - lines[k]))
    return np.concatenate(levels)
