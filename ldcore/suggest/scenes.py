"""A window, times and an escape region that suit a system."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..dynamics.cycles import find_cycles
from ..dynamics.equilibria import Equilibrium, classified
from ..dynamics.line import suggested_line
from ..dynamics.orbit import Orbit
from ..dynamics.periodic_points import Strobe
from ..dynamics.scales import Flow
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats
from ..scene import DIRECTIONS, Scene
from ..slices import Slice
from ..status import Status
from ..system import System
from .drifters import suggested_map
from .landmarks import Landmarks, landmarks_of

_MARGIN, _ITERATIONS = 0.3, 16
# Enough e-foldings to sharpen a crease to a pixel.
_FOLDINGS = 10
# Steps for each point and direction that still give a picture in a few seconds.
_AFFORDABLE, _MOST_LOST = 1200, 0.005
# Times much shorter than the system's own would show nothing.
_MOST_HALVINGS = 3
# The escape box's walls, in window widths beyond it. The first that loses few points is taken.
_WALLS = (3, 1, 0.25, 0.02)


def suggest(system: System, settings: dict[str, Any]) -> Scene:
    """See `Scene.suggest`."""
    settings = _from_the_text(system, settings) | settings
    stated = Scene(system).replace(**settings)
    if stated.system.data:
        return suggested_map(stated, settings)
    if stated.system.is_random:
        return _from_the_drift(stated, settings)
    if stated.is_line:
        return stated.replace(**suggested_line(stated) | settings)
    marks = landmarks_of(stated.system)
    centre = (marks.roots.min(axis=0) + marks.roots.max(axis=0)) / 2 if len(marks.roots) else 0
    box = centre + np.outer([-0.5, 0.5], marks.scale)
    lasting = np.empty((0, len(marks.scale)))
    with np.errstate(all="ignore"):
        for _ in range(3):
            flow = Flow(_framing(stated, settings, _with_margin(box, marks), marks, lasting))
            points = [classified(flow.system, root, 1e-11 * marks.scale) for root in marks.roots]
            cycles = find_cycles(flow, points) if flow.system.is_steady else []
            lasting = _lasting(flow, marks, points, cycles)
            seen = np.concatenate([marks.roots, lasting, *_loops(flow, marks, points)])
            guess, box = box, _bounds(seen, marks, bool(cycles))
            if (np.abs(np.log(np.ptp(box, axis=0) / np.ptp(guess, axis=0))) < math.log(5)).all():
                break
        box = _with_margin(box, marks)
        scene = _framing(stated, settings, box, marks, lasting)
        tau = _rounded(_duration(Flow(scene), points, cycles))
        scene = scene.replace(**{"tau_f": tau, "tau_b": tau} | _only(settings, "tau_f", "tau_b"))
        return _bounded(scene, settings, box, marks)


def _from_the_drift(stated: Scene, settings: dict[str, Any]) -> Scene:
    """The window and the times are those without the noise."""
    system = stated.system
    drift = system.drift()
    calm = suggest(drift, _only(settings, "slice", "window", "tau_f", "tau_b"))
    step = float(f"{calm.tau_f / 1500:.1g}") or stated.time_step
    return replace(calm, system=system, time_step=step).replace(**settings)


def _from_the_text(system: System, settings: dict[str, Any]) -> dict[str, Any]:
    """The axes, the window and the starting state that an XPPAUT file gives."""
    stated, found = system.stated, dict[str, Any]()
    if "slice" in settings or len(system.variables) == 1:
        return found
    axes = stated.axes or system.variables[:2]
    fixed = {name: value for name, value in stated.start if name not in axes}
    if fixed or stated.axes:
        found["slice"] = {"axes": axes, "fixed": fixed}
    return found | ({"window": stated.window} if stated.window else {})


def _framing(
    stated: Scene, settings: dict[str, Any], box: Floats, marks: Landmarks, lasting: Floats
) -> Scene:
    """The scene whose window is this box."""
    plane, names = stated.slice, stated.system.variables
    if "slice" not in settings:
        levels = zip(names[2:], _levels(box, marks.roots, lasting), strict=True)
        plane = Slice(plane.axes, {name: float(f"{level:.6g}") for name, level in levels})
    window = box.T[plane.columns(stated.system)]
    return stated.replace(**{"window": window} | _only(settings, "window"), slice=plane)


def _levels(box: Floats, roots: Floats, lasting: Floats) -> Floats:
    """Of a slice through the box's middle or an equilibrium near it, if that cuts the attractor."""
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
    is_point = (high - low < 1e-3 * widths).all()
    cuts = ((low - 1e-3 * widths <= levels) & (levels <= high + 1e-3 * widths)).all()
    return levels if is_point or cuts else lasting[offsets(lasting, median).argmin()]


def _lasting(
    flow: Flow, marks: Landmarks, points: list[Equilibrium], cycles: list[Orbit]
) -> Floats:
    """States on the cycles and on the other attractors."""
    return np.concatenate(
        [
            *(orbit.states for orbit in cycles),
            _attracted(flow),
            *([] if cycles else _around_sources(flow, marks, points)),
        ]
    )


def _bounds(seen: Floats, marks: Landmarks, has_cycles: bool) -> Floats:
    """The lowest and highest corner of all that should be seen."""
    if not len(seen):
        return np.outer([-0.5, 0.5], marks.scale)
    box = np.array([seen.min(axis=0), seen.max(axis=0)])
    # What has no extent of its own, as one equilibrium, gets that of the equations.
    is_flat = np.ptp(box, axis=0) < (1e-6 if has_cycles else 0.05) * marks.scale
    return np.where(is_flat, box.mean(axis=0) + np.outer([-0.5, 0.5], marks.scale), box)


def _attracted(flow: Flow) -> Floats:
    """States on attractors that are neither equilibria nor planar cycles."""
    n, period = len(flow.scale), flow.system.return_time
    if flow.is_planar and flow.system.is_steady:
        return np.empty((0, n))
    span = (
        200
        if flow.system.is_discrete
        else 40 * period
        if period
        else 150 * flow.stiffness / flow.rate
    )
    starts = flow.grid(3) + 1e-2 * flow.scale
    _, statuses, ends, _ = flow.move(starts, span, 20_000, 1e-5)
    settled = ends[statuses == Status.COMPLETED]
    paths = flow.stepper(span, 20_000, 1e-5, span, reach=100).paths(settled, 200)
    lasting = [path.states for path in paths if path.status == Status.COMPLETED]
    # What keeps spreading is on no attractor.
    lasting = [
        s
        for s in lasting
        if (np.ptp(s, axis=0) <= 1.5 * np.ptp(s[: len(s) // 2], axis=0) + 1e-9 * flow.scale).all()
    ]
    visited = np.concatenate([np.empty((0, n)), *lasting])
    if period and len(visited):
        strobe, section = Strobe(flow.including(visited[::10])), [settled]
        for _ in range(30):
            section.append(strobe.apply(section[-1], 1, tolerance=1e-5))
        dots = np.concatenate(section)
        dots = dots[np.isfinite(dots).all(axis=1)]
        # The picture shows the attractor at t0, which may be a small part of where it goes.
        if len(dots) and (np.ptp(dots, axis=0) > 0.2 * np.ptp(visited, axis=0)).all():
            return dots
    return visited


def _loops(flow: Flow, marks: Landmarks, points: list[Equilibrium]) -> list[Floats]:
    """The first stretch of those unstable manifolds that stay near, such as a figure eight."""
    starts = []
    for saddle in (point for point in points if point.kind == "saddle" and flow.system.is_steady):
        rates, modes = np.linalg.eig(flow.system.jacobian(saddle.state))
        mode = modes[:, rates.real.argmax()].real
        shift = 1e-4 * mode / np.abs(mode / flow.scale).max()
        starts += [saddle.state + shift, saddle.state - shift]
    starts = [start for start in starts if not marks.positive or (start >= 0).all()]
    paths = flow.follow(np.array(starts), 1, 400, 1e-7)
    unbounded = np.isnan(marks.periods)
    return [
        path.states
        for path in paths
        if path.status in (Status.COMPLETED, Status.OUT_OF_STEPS)
        and (np.abs(path.states - flow.centre) < 2 * flow.scale)[:, unbounded].all()
    ]


def _around_sources(flow: Flow, marks: Landmarks, points: list[Equilibrium]) -> list[Floats]:
    """Where trajectories from a source stay, which may be far beyond its linear range."""
    # Beyond the plane, a saddle too may lie inside an attractor.
    kinds = ("unstable",) if flow.is_planar else ("unstable", "saddle")
    sources = [point.state for point in points if point.kind in kinds and flow.system.is_steady]
    if not sources:
        return []
    starts, unbounded = np.array(sources) + 1e-3 * flow.scale, np.isnan(marks.periods)
    stepper = flow.stepper(1e7 * flow.stiffness / flow.rate, 4000, 1e-5, reach=1e9)
    halves = (
        np.array_split(path.states, 2)
        for path in stepper.paths(starts, 16)
        if path.status == Status.OUT_OF_STEPS
    )
    return [
        late
        for early, late in halves
        if (np.ptp(late, axis=0) < 1.1 * np.ptp(early, axis=0))[unbounded].all()
    ]


def _with_margin(box: Floats, marks: Landmarks) -> Floats:
    low, high = box + np.outer([-_MARGIN, _MARGIN], np.ptp(box, axis=0))
    if marks.positive:
        low = np.where(low < (high - low) / 2, 0, low)
    periodic = ~np.isnan(marks.periods)
    # One period, with its ends just inside.
    low[periodic], high[periodic] = -0.54 * marks.periods[periodic], 0.54 * marks.periods[periodic]
    unit = 10 ** np.floor(np.log10((high - low) / 15))
    rounded = np.array([np.floor(low / unit + 1e-6), np.ceil(high / unit - 1e-6)]) * unit
    return np.vectorize(lambda x: float(f"{x:.12g}"))(rounded)


def _duration(flow: Flow, points: list[Equilibrium], cycles: list[Orbit]) -> float:
    """Long enough for the saddles and cycles, or else for the slowest decay."""
    if flow.system.is_discrete:
        return _ITERATIONS
    if period := flow.system.return_time:
        return period * min(max(math.ceil(2 * _FOLDINGS / flow.rate / period), 3), 50)
    if not flow.system.is_steady:
        return _FOLDINGS / flow.rate
    times = []
    for orbit in cycles:
        exponent = np.sort(np.abs(np.log(np.abs(orbit.multipliers) + 1e-300)))[1]
        times.append(orbit.period * np.clip(_FOLDINGS / 2 / exponent, 1.5, 10))
    rates = [point.eigenvalues.real for point in points if point.kind == "saddle"]
    times += [_FOLDINGS * 1.2 / min(rate.max(), -rate.min()) for rate in rates] * (
        not cycles or flow.is_planar
    )
    if not times:
        sizes = [abs(z) for point in points for z in point.eigenvalues if abs(z) > 1e-9 * flow.rate]
        times = [_FOLDINGS / min(sizes, default=flow.rate)]
    if cycles:
        return float(max(times[: len(cycles)]))
    # In chaos, the time that suits the slowest saddle would leave nothing but noise.
    return float(np.median(times) if flow.is_planar else max(min(times), 2 * _FOLDINGS / flow.rate))


def _bounded(scene: Scene, settings: dict[str, Any], box: Floats, marks: Landmarks) -> Scene:
    """With an escape box, and if need be shorter times, at which nearly all points have a value."""
    candidates = [scene]
    if not _only(settings, "escape_box", "escape_radius"):
        box = box.copy()
        box.T[scene.slice.columns(scene.system)] = scene.window
        for name, level in scene.slice.fixed:
            column = box.T[scene.system.variables.index(name)]
            column[:] = min(column[0], level), max(column[1], level)
        boxes = [_walls(box, widths, marks) for widths in _WALLS]
        if marks.positive and (box >= 0).all():
            # Below 0 there may be poles, or no equations at all.
            floor = [np.zeros(len(box.T)), np.full(len(box.T), -np.inf)]
            boxes = [one for walls in boxes for one in (walls, np.maximum(walls, floor))]
        candidates = [scene.replace(escape_box=walls.T) for walls in boxes]
    for halvings in range(_MOST_HALVINGS + 1):
        costs = []
        for candidate in candidates:
            costs.append(_cost(candidate))
            if costs[-1] <= 1:
                return candidate
        if _only(settings, "tau_f", "tau_b") or halvings == _MOST_HALVINGS:
            break
        tau = _rounded(candidates[0].tau_f / 2)
        candidates = [candidate.replace(tau_f=tau, tau_b=tau) for candidate in candidates]
    return candidates[int(np.argmin(costs))]


def _walls(box: Floats, widths: float, marks: Landmarks) -> Floats:
    # Going round and round is no escape.
    reach = np.where(np.isnan(marks.periods), widths, 1000) * np.ptp(box, axis=0)
    return np.vectorize(lambda x: float(f"{x:.12g}"))(box + np.outer([-1, 1], reach))


def _cost(scene: Scene) -> float:
    """At most 1 if few points are lost and the rest are quick."""
    states = scene.states(*np.meshgrid(*scene.replace(resolution=19).grid()))
    states = states[np.isfinite(states).all(axis=-1)]
    probe, cost = scene.replace(max_steps=min(scene.max_steps, 8 * _AFFORDABLE)), 0.0
    for direction in DIRECTIONS:
        for sample in (states[7::23], states):
            _, statuses, _, steps = stepper_for(probe.run(direction)).integrate(sample)
            lost = np.count_nonzero(statuses > Status.ESCAPED) / _MOST_LOST
            cost = max(cost, max(lost, steps / _AFFORDABLE) / max(1, len(sample)))
            if cost > 1:
                return cost
    return cost


def _only(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys if key in settings}


def _rounded(time: float) -> float:
    return float(f"{time:.2g}")
