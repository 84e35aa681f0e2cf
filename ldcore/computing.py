"""From a scene, or from bare states, to descriptors."""

from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import one_of
from .errors import InputError, quoted
from .field import Descriptor, Field
from .layers import Layer, request_layer, request_states
from .pool import Ticket
from .scene import DIRECTIONS, Scene
from .system import System

Progress = Callable[[float], object]


def compute(scene: Scene, progress: Progress | None = None) -> Field:
    """The descriptors over a scene's grid. `progress` is told the share done now and then."""
    if not isinstance(scene, Scene):
        raise InputError(f"Expected a Scene, such as Scene.preset(name), not {quoted(scene)}.")
    check_energy(scene)
    tickets = [request_layer(scene, direction) for direction in DIRECTIONS]
    return assemble(scene, finish(tickets, progress))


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
    """The descriptors, of shape (...), of states of shape (..., n).

    The options are those of a Scene: `escape_box`, `integrand`, `tolerance` and `max_steps`.
    """
    for name in options:
        one_of("option", name, ("escape_box", "integrand", "tolerance", "max_steps"))
    scene = Scene(
        system, tau_f=tau_f, tau_b=tau_b, p=p, t0=t0, escape_radius=escape_radius, **options
    )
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
    forward, backward = finish(
        [request_states(scene.run(way), array.shape[:-1], rows.__getitem__) for way in DIRECTIONS]
    )
    return Descriptor(forward.values, backward.values, forward.statuses, backward.statuses)


def assemble(scene: Scene, layers: Sequence[Layer], stride: int = 1) -> Field:
    """The Field of a forward and a backward layer."""
    (x, y), (forward, backward) = scene.grid(), layers
    return Field(
        forward.values, backward.values, forward.statuses, backward.statuses,
        x[::stride], y[::stride], scene, {"forward": forward.ends, "backward": backward.ends},
    )  # fmt: skip


def finish(tickets: Sequence[Ticket], progress: Progress | None = None) -> list[Layer]:
    """Waits for the tickets. An interruption cancels them."""
    try:
        while wait(tickets, timeout=0.1).not_done:
            if progress:
                progress(sum(ticket.progress for ticket in tickets) / len(tickets))
        if progress:
            progress(1.0)
        return [ticket.result() for ticket in tickets]
    finally:
        for ticket in tickets:
            ticket.cancel()


def check_energy(scene: Scene) -> None:
    """Refuses an energy section that has no allowed point in the window."""
    if scene.slice.energy is None:
        return

    def least(x: Any, y: Any) -> Any:
        energy = scene.slice.least_energy(scene.system, x, y, scene.t0)
        return np.where(np.isnan(energy), np.inf, energy)

    x, y = np.meshgrid(*(np.linspace(*ends, 65) for ends in scene.window))
    energies = least(x, y)
    best = np.argmin(energies)
    lowest = energies.flat[best]
    if scene.slice.energy < lowest < np.inf:
        from scipy import optimize  # slow to import, and seldom needed

        start = x.flat[best], y.flat[best]
        lowest = optimize.minimize(lambda at: float(least(*at)), start, bounds=scene.window).fun
    if scene.slice.energy < lowest:
        raise InputError(
            f"No point in this window has the energy {scene.slice.energy:g}. "
            f"The lowest energy that works here is {lowest:.6g}."
        )
