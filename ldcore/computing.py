"""From a scene, or from bare states, to descriptors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .field import Descriptor, Field
from .runtime.checks import one_of
from .runtime.pool import Progress, finish
from .scene import DIRECTIONS, LATER_FIELDS, Scene, checked_scene
from .schedule.layers import assemble, both_ways, cached, check, named, request_states
from .schedule.sketch import can_sketch, sketches
from .system import System


def compute(scene: Scene, progress: Progress | None = None) -> Field:
    """The forward and backward descriptors over a scene's grid, on all cores.

    The first call for a set of equations compiles them. Each direction's result is cached, so a
    change of `tau_b` does not compute the forward descriptor again.

    Parameters
    ----------
    scene : Scene
        The system, the window, the times and the rest.
    progress : callable, optional
        Called now and then with the share that is done, from 0 to 1.

    Returns
    -------
    Field
        Arrays of shape (ny, nx).

    Raises
    ------
    InputError
        If the scene is an energy section on which every point is forbidden.

    See Also
    --------
    descriptor : The same values, within the tolerance, at any states.

    References
    ----------
    V. J. García-Garrido and J. García-Luengo, "Painting the Phase Space of Dissipative Systems
    with Lagrangian Descriptors".

    Examples
    --------
    >>> import ldcore
    >>> system = ldcore.System.parse("x' = x; y' = 0")
    >>> scene = ldcore.Scene(system, ((1, 3), (0, 1)), tau_f=1, p=1, resolution=(3, 2))
    >>> ldcore.compute(scene).forward.round(3)  # (e - 1) x
    array([[1.718, 3.437, 5.155],
           [1.718, 3.437, 5.155]])
    """
    check(checked_scene(scene))
    return assemble(scene, both_ways(scene, progress=progress))


def preview(scene: Scene) -> Field:
    """A Field that looks like ``compute(scene)``, far sooner.

    About 98% of its pixels or more are within 3 of the exact picture's 255 colour levels. It is for
    the eye: its exports, curves and portrait are made from the exact field, which they compute.

    Examples
    --------
    >>> import ldcore
    >>> field = ldcore.preview(ldcore.Scene.preset("duffing-attractor").replace(delta=0.27))
    >>> field.is_preview, field.total.shape
    (True, (400, 400))
    """
    check(checked_scene(scene))
    # A map's iterations take no longer than interpolating does.
    is_at_hand = scene.system.is_discrete or all(cached(scene, way) for way in DIRECTIONS)
    if is_at_hand or not can_sketch(scene):
        return compute(scene)
    (sketched,) = sketches(scene, DIRECTIONS, {})
    (forward, ahead), (backward, behind) = (sketched[way] for way in DIRECTIONS)
    x, y = scene.grid()
    return Field(forward, backward, ahead, behind, x, y, scene, is_preview=True)


def descriptor(
    system: System,
    states: ArrayLike,
    tau_f: float = 10.0,
    tau_b: float = 10.0,
    p: float = 0.5,
    t0: float = 0.0,
    escape_radius: float | None = None,
    **options: Any,
) -> Descriptor:
    """The integral of Σ|f_k|^p along the trajectory through each state, in both directions.

    A state's value does not depend on the other states, or on the number of threads.

    Parameters
    ----------
    system : System
    states : array_like, shape (..., n)
        Finite states, in the order of ``system.variables``.
    tau_f, tau_b : float
        The integrals run over [t0, t0 + tau_f] and [t0 - tau_b, t0].
    p : float
        The power, with 0 < p ≤ 1. No p-th root is taken.
    t0 : float
        The time at which the trajectories pass through `states`.
    escape_radius : float, optional
        A trajectory stops on leaving this ball about the origin.
    **options
        `escape_box`, `integrand`, `tolerance`, `max_steps`, `method`, `seed`, `time_step` and
        `paths`, as in a `Scene`.

    Returns
    -------
    Descriptor
        `forward`, `backward`, `total` and the two statuses, each of shape (...).

    Examples
    --------
    >>> import ldcore
    >>> system = ldcore.System.parse("x' = x; y' = 0")
    >>> ldcore.descriptor(system, [[1, 0], [2, 0]], tau_f=1, p=1).forward.round(4)
    array([1.7183, 3.4366])
    """
    for name in options:
        one_of("option", name, ("escape_box", "integrand", "tolerance", "max_steps", *LATER_FIELDS))
    scene = Scene(
        system, tau_f=tau_f, tau_b=tau_b, p=p, t0=t0, escape_radius=escape_radius, **options
    )
    check(scene)
    n = len(system.variables)
    layout = f"one row of {n} numbers ({', '.join(system.variables)}) for each point"
    try:
        array = np.asarray(states).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"states must be real numbers, {layout}.") from None
    if array.shape[-1:] != (n,):
        raise InputError(f"states has shape {array.shape}, but needs {layout}.")
    rows = array.reshape(-1, n)
    if len(bad := np.flatnonzero(~np.isfinite(rows).all(axis=1))):
        raise InputError(f"State {bad[0]} is {rows[bad[0]]}, which is not finite. Leave it out.")
    shape = array.shape[:-1]
    tickets = [request_states(scene.run(way), shape, rows.__getitem__) for way in DIRECTIONS]
    return Descriptor(**named(finish(tickets)))
