"""Single trajectories: their paths, and where they end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted
from ..kernel.motion import Path
from ..kernel.steppers import stepper_for
from ..notation.names import symbol
from ..runtime.arrays import Floats, Point
from ..runtime.checks import number
from ..scene import Scene
from ..status import Status
from .equilibria import Equilibrium
from .fates import ESCAPES, attractors, fates
from .polylines import runs
from .skeleton import Limits, limits_of

_SEGMENTS, _ORBIT_POINTS = 1000, 2000
# Near a separatrix every digit counts, and one trajectory is cheap.
_TOLERANCE, _DATA_TOLERANCE, _MAX_STEPS = 1e-12, 1e-8, 40_000
# Near an equilibrium, as a share of the trajectory's extent.
_NEAR = 0.005
# Staying by a saddle for this many e-foldings takes a start within 1e-8 of its stable manifold.
_LINGERING = 15
_ENDINGS = {
    Status.ESCAPED: "leaves the escape region",
    Status.DIVERGED: "diverges",
    Status.OUT_OF_DOMAIN: "leaves the domain of the equations",
    Status.UNDEFINED: "meets switches from which the way on is not unique",
    Status.ON_LAND: "is on land",
    Status.ASHORE: "runs ashore",
    Status.OFF_GRID: "leaves the grid",
    Status.OUT_OF_TIME: "runs out of records",
}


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
    if not isinstance(scene, Scene):
        raise InputError(f"Expected a Scene, such as Scene.preset(name), not {quoted(scene)[:30]}.")
    n, given = len(scene.system.variables), np.ravel(np.asarray(point, object))
    if len(given) not in (2, n):
        whole = f", or a whole state of {n}" * (n != 2)
        raise InputError(f"point needs two numbers{whole}; got {quoted(point)}.")
    numbers = np.array([number("point", x) for x in given])
    if scene.is_line and len(numbers) == 2:
        scene = scene.replace(t0=scene.t0 + numbers[1])
    state = scene.states(*numbers) if len(numbers) == 2 else numbers
    if not np.isfinite(state).all():
        return Trajectory(np.empty(0), np.empty((0, n)), Status.FORBIDDEN, Status.FORBIDDEN)
    ahead, behind = _path(scene, state, "forward"), _path(scene, state, "backward")
    t, states = (np.concatenate([b[:0:-1], a]) for a, b in zip(ahead[:2], behind[:2], strict=True))
    return Trajectory(t, states, ahead.status, behind.status)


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
    if not fate and scene.system.has_portrait:
        fate, until = _fate(limits_of(scene), state)
    when = f"when {'n' if scene.system.is_discrete else 't'} = {times[-1]:.4g}"
    when = f"on {scene.replace(t0=times[-1]).date[:16]}" if scene.date else when
    ending = f"is at {describe(scene, forward[-1])} {when}"
    backward = _path(scene, state, "backward").states
    return Trace(start, forward[times - scene.t0 <= until], backward, fate or ending)


def describe(scene: Scene, state: Floats) -> str:
    """A state in words, without the variables that are 0."""
    named = zip(scene.system.variables, state, strict=True)
    return ", ".join(f"{symbol(name)} = {x:.4g}" for name, x in named if x) or "the origin"


def _path(scene: Scene, state: Floats, direction: str) -> Path:
    usual = scene.run(direction)
    tolerance = min(usual.tolerance, _DATA_TOLERANCE) if scene.system.data else _TOLERANCE
    for run in (replace(usual, tolerance=tolerance, max_steps=_MAX_STEPS), usual):
        (path,) = stepper_for(run).paths(state[None], _SEGMENTS)
        if path.status != Status.OUT_OF_STEPS:
            break
    return path


def _fate(limits: Limits, state: Floats) -> tuple[str, float]:
    """Where a trajectory settles, if it does, and for how long its path can be trusted."""
    flow, scene = limits.flow, limits.flow.scene
    if saddles := [point for point in limits.rest.points if point.kind == "saddle"]:
        (path,) = flow.follow(state[None], 1, _MAX_STEPS // 2, _TOLERANCE)
        for saddle in saddles:
            if until := _lingers_until(limits, saddle, path):
                return f"ends at the saddle at {describe(scene, saddle.state)}", until
    (fate,), known = fates(limits, state[None], _TOLERANCE), attractors(limits)
    sinks = [point.state for point in limits.rest.points if point.kind == "stable"]
    if fate < 0:
        return "later runs far away" * bool(fate == ESCAPES), np.inf
    if fate >= len(sinks):
        return f"ends on the {known[fate].label}", np.inf
    place = "at the stable equilibrium"
    if scene.system.equations.pairs and len(sinks) == 2:
        place = f"in the {'right' if sinks[fate][0] > np.mean(sinks, axis=0)[0] else 'left'} well"
    return f"ends {place} at {describe(scene, sinks[fate])}", np.inf


def _lingers_until(limits: Limits, saddle: Equilibrium, path: Path) -> float | None:
    """When rounding error at last tips a trajectory off a saddle's stable manifold, if it is on."""
    flow, times = limits.flow, path.t - limits.flow.scene.t0
    jacobian = flow.system.jacobian(saddle.state) * flow.extent / flow.extent[:, None]
    rates, modes = np.linalg.eig(jacobian.T)
    offsets = flow.offset(path.states, saddle.state) / flow.extent
    stays = runs(np.abs(offsets @ modes[:, rates.real > 0]).max(axis=1) < _NEAR)
    if not stays:
        return None
    longest = max(stays, key=lambda stay: np.ptp(times[stay]))
    last, lasts = longest.stop - 1, np.ptp(times[longest]) * rates.real.max() > _LINGERING
    # Far from the saddle, having no part along its unstable modes means nothing.
    linear = jacobian @ offsets[last]
    miss = np.linalg.norm(flow.velocity(path.states[last]) / flow.extent - linear)
    nearby = np.abs(offsets[last]).max() < 2 * _NEAR or miss < np.linalg.norm(linear) / 2
    return float(times[last]) if lasts and nearby else None
