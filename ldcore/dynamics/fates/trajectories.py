"""Single trajectories: their paths, and where they end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, quoted
from ...kernel.motion import Path
from ...kernel.steppers import stepper_for
from ...notation.names import symbol
from ...runtime.arrays import Floats, Point
from ...runtime.checks import number
from ...scene import Direction, Scene, checked_scene
from ...status import Status
from ..core.polylines import runs
from ..core.scales import Scales
from ..core.thresholds import CAUGHT, FINE
from ..sets.equilibria import Equilibrium
from ..sets.invariant_sets import InvariantSets, invariant_sets
from .endings import ESCAPES, endings, unbounded

# A drawn trajectory has at least so many segments, and a map's orbit so many points.
_SEGMENTS, _ORBIT_POINTS = 1000, 2000
# Near a separatrix every digit counts, and one trajectory is cheap. Data has fewer digits.
_TOLERANCE, _DATA_TOLERANCE = 1e-12, 1e-8
_ENDINGS = {
    Status.ESCAPED: "leaves the escape region",
    Status.DIVERGED: "diverges",
    Status.OUT_OF_DOMAIN: "leaves the domain of the equations",
    Status.UNDEFINED: "meets switches from which the way on is not unique",
    Status.ON_LAND: "is on land",
    Status.ASHORE: "runs ashore",
    Status.OFF_GRID: "leaves the grid",
    Status.IN_A_GAP: "meets a gap in the records",
    Status.OUT_OF_TIME: "runs out of records",
}
# The steps of a path at that tolerance, and of one that is tested for ending at a saddle.
_MOST_STEPS, _STEPS_TO_A_SADDLE = 50_000, 25_000
# Staying by a saddle for this many e-foldings takes a start within 1e-8 of its stable manifold.
_LINGERING = 15


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A trajectory, as `trajectory` returns it.

    Attributes
    ----------
    t : ndarray, shape (k,)
        Increasing times from t0 - tau_b to t0 + tau_f, or as far as the trajectory lasts.
    states : ndarray, shape (k, n)
    status, backward_status : Status
        How it ends forward and backward.
    """

    t: Floats
    states: Floats
    status: Status
    backward_status: Status


class Trace(NamedTuple):
    """States of shape (k, n), from the start onwards in each direction, and its fate in words."""

    start: Point
    forward: Floats
    backward: Floats
    fate: str


def trajectory(scene: Scene, point: ArrayLike) -> Trajectory:
    """The trajectory that passes through a point at t0, over the scene's two times.

    Parameters
    ----------
    scene : Scene
        Its escape region holds too.
    point : array_like
        The two coordinates on the scene's slice, or a whole state.

    Returns
    -------
    Trajectory
        `t`, `states` and `status`. It has no rows if the point is forbidden.

    Examples
    --------
    >>> import ldcore
    >>> scene = ldcore.Scene(ldcore.System.parse("x' = -x; y' = 1"), tau_f=1, tau_b=0)
    >>> found = ldcore.trajectory(scene, (1, 0))
    >>> found.t[[0, -1]], found.states[-1].round(4), found.status.name
    (array([0., 1.]), array([0.3679, 1.    ]), 'COMPLETED')
    """
    checked_scene(scene)
    n, given = len(scene.system.variables), np.ravel(np.asarray(point, object))
    if len(given) not in (2, n):
        whole = "" if n == 2 else f", or a whole state of {n}"
        raise InputError(f"point needs two numbers{whole}; got {quoted(point)}.")
    numbers = np.array([number("point", x) for x in given])
    if scene.is_line and len(numbers) == 2:
        scene = scene.replace(t0=scene.t0 + numbers[1])
    # A whole state has the system's own value of a parameter that is an axis.
    own = [scene.system.parameters[name] for name in scene.varied]
    state = scene.states(*numbers) if len(numbers) == 2 else np.append(numbers, own)
    if not np.isfinite(state).all():
        return Trajectory(np.empty(0), np.empty((0, n)), Status.FORBIDDEN, Status.FORBIDDEN)
    ahead, behind = _path(scene, state, "forward"), _path(scene, state, "backward")
    t, states = (np.concatenate([b[:0:-1], a]) for a, b in zip(ahead[:2], behind[:2], strict=True))
    return Trajectory(t, states[:, :n], ahead.status, behind.status)


def trace(scene: Scene, start: Point) -> Trace:
    """The trajectory through a point of the slice, as far as it can be trusted."""
    state = scene.states(*start)
    if not np.isfinite(state).all():
        nowhere = np.empty((0, len(state)))
        return Trace(start, nowhere, nowhere, "is forbidden at this energy")
    if scene.system.is_discrete:
        scene = scene.replace(tau_f=max(scene.tau_f, _ORBIT_POINTS), tau_b=0)
    times, forward, status = _path(scene, state, "forward")
    fate, until = _ENDINGS.get(status, ""), np.inf
    when = f"when {scene.system.time_name} = {times[-1]:.4g}"
    if date := scene.system.date(times[-1]):
        when = f"on {date[:16]}"
    if status == Status.ESCAPED and scene.system.stops and not scene.varied:
        ends = endings(replace(scene, tolerance=_TOLERANCE), state[None])
        if 0 <= ends.numbers[0] < len(scene.system.stops):
            fate = f"ends at {ends.name(ends.numbers[0])} {when}"
    if not fate and scene.has_portrait:
        fate, until = _fate(invariant_sets(scene), state)
    ending = f"is at {describe(scene, forward[-1])} {when}"
    backward = _path(scene, state, "backward").states
    return Trace(start, forward[times - scene.t0 <= until], backward, fate or ending)


def describe(scene: Scene, state: Floats) -> str:
    """A state in words, without the variables that are 0."""
    named = zip(scene.system.variables, state, strict=False)
    return ", ".join(f"{symbol(name)} = {x:.4g}" for name, x in named if x) or "the origin"


def _path(scene: Scene, state: Floats, direction: Direction) -> Path:
    """The path at the tightest tolerance, or at the scene's own if that takes too many steps."""
    usual = scene.run(direction)
    tolerance = min(usual.tolerance, _DATA_TOLERANCE) if scene.system.data else _TOLERANCE
    for run in (replace(usual, tolerance=tolerance, max_steps=_MOST_STEPS), usual):
        (path,) = stepper_for(run).paths(state[None], _SEGMENTS)
        if path.status != Status.OUT_OF_STEPS:
            break
    return path


def _fate(sets: InvariantSets, state: Floats) -> tuple[str, float]:
    """Where a trajectory settles, if it does, and for how long its path can be trusted."""
    scales, points = sets.scales, sets.equilibria.points
    if saddles := [point for point in points if point.kind == "saddle"]:
        (path,) = scales.follow(state[None], 1, _STEPS_TO_A_SADDLE, _TOLERANCE)
        for saddle in saddles:
            if until := _lingers_until(scales, saddle, path):
                return f"ends at the saddle at {describe(scales.scene, saddle.state)}", until
    ends = endings(unbounded(scales.scene, _TOLERANCE), state[None])
    sinks = np.array(
        [point.state for point in points if point.kind == "stable" and not point.level]
    )
    (fate,), stops = ends.numbers, len(scales.system.stops)
    if fate < 0:
        return "later runs far away" if fate == ESCAPES else "", np.inf
    if fate < stops:
        return f"ends at {ends.name(fate)} later", np.inf
    if fate - stops >= len(sinks):
        return f"ends on {ends.name(fate)}", np.inf
    place = _sink_in_words(scales, sinks, fate - stops)
    return f"ends {place} at {describe(scales.scene, sinks[fate - stops])}", np.inf


def _sink_in_words(scales: Scales, sinks: Floats, number: int) -> str:
    """A Hamiltonian's sinks are wells. Two are left and right if they lie apart along x alone."""
    if not scales.system.pairs:
        return "at the stable equilibrium"
    first, *others = np.ptp(sinks, axis=0) / scales.size > FINE
    if len(sinks) == 2 and first and not any(others):
        return f"in the {'right' if sinks[number, 0] == sinks[:, 0].max() else 'left'} well"
    return "in the well"


def _lingers_until(scales: Scales, saddle: Equilibrium, path: Path) -> float | None:
    """When rounding error at last tips a trajectory off a saddle's stable manifold, if it is on."""
    times, units = path.t - scales.scene.t0, scales.extent
    jacobian = scales.system.jacobian(saddle.state) * units / units[:, None]
    rates, left_modes = np.linalg.eig(jacobian.T)
    offsets = scales.offset(path.states, saddle.state) / units
    stays = runs(np.abs(offsets @ left_modes[:, rates.real > 0]).max(axis=1) < CAUGHT)
    if not stays:
        return None
    longest = max(stays, key=lambda stay: np.ptp(times[stay]))
    last, lasts = longest.stop - 1, np.ptp(times[longest]) * rates.real.max() > _LINGERING
    # Far from the saddle, having no part along its unstable modes means nothing.
    linear = jacobian @ offsets[last]
    miss = np.linalg.norm(scales.velocity(path.states[last]) / units - linear)
    is_near = np.abs(offsets[last]).max() < 2 * CAUGHT or miss < np.linalg.norm(linear) / 2
    return float(times[last]) if lasts and is_near else None
