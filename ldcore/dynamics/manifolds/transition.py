"""The paper's names for a damped saddle's stable manifold within the initial energy's shell."""

import numpy as np

from ...scene import Scene
from ..sets.equilibria import Equilibrium


def transition_name(scene: Scene, source: object, kind: str, is_closed: bool) -> str:
    """It is empty unless the manifold is a transition ellipsoid (Zhong and Ross, 2020).

    That takes two degrees of freedom, damping, and a saddle with one way out, below the energy.
    A closed cut across the way to the saddle is a reactive island.
    """
    system, energy = scene.system, scene.slice.energy
    if not (
        kind == "stable manifold" and isinstance(source, Equilibrium) and len(system.pairs) == 2
    ):
        return ""
    if energy is None or system.conserves_energy or (source.eigenvalues.real > 0).sum() != 1:
        return ""
    if not system.energy_and_gradient(source.state[None])[0][0] < energy:
        return ""
    ((name, level),) = scene.slice.fixed
    is_across = name in dict(system.pairs) and not np.isclose(
        level, source.state[system.variables.index(name)]
    )
    return (
        "reactive island, a cut of the transition ellipsoid"
        if is_closed and is_across
        else "transition ellipsoid"
    )
