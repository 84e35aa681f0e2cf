"""The phase portrait: the descriptor finds, and the equations confirm and name."""

import os
from dataclasses import dataclass

import numpy as np

from ..curves.manifolds import SENSITIVITY
from ..errors import InputError, quoted
from ..field import Field
from ..runtime.checks import number
from ..scene import DIRECTIONS, Scene
from .cycles import can_have_cycles, cycles_from
from .equilibria import Equilibrium, FixedPoint
from .line import line_equilibria
from .naming import Crease, apart_from, named, unconfirmed, unexplained
from .orbit import Orbit
from .skeleton import Curve, Limits, curves_of, invariant_curves, limits_of

_MOST_SEEDS = 6
_NO_EQUATIONS = "With noise or data, nothing can confirm a crease."


@dataclass(frozen=True, eq=False, repr=False)
class Portrait:
    """The invariant sets that show in a scene's window, as `portrait` returns them.

    Attributes
    ----------
    equilibria : list of Equilibrium
        Each has `state`, `eigenvalues`, `kind` and `label`. A map's fixed points are here, with
        their multipliers, and among the orbits too.
    orbits : list of Orbit
        Each has `state`, `period`, `multipliers`, `kind` and `label`.
    curves : list of Curve
        Each has `points`, `kind` and `label`.
    notes : list of str
        What was left out.
    scene : Scene
    """

    equilibria: list[Equilibrium]
    orbits: list[Orbit]
    curves: list[Curve]
    notes: list[str]
    scene: Scene

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the named curves, the equilibria and the orbits as ``.json`` or ``.csv``."""
        from ..files.formats import save_portrait

        save_portrait(self, path)

    def __repr__(self) -> str:
        counts = (
            f"{name}: {len(getattr(self, name))}" for name in ("equilibria", "orbits", "curves")
        )
        return f"<Portrait with {', '.join(counts)}>"

    def _repr_png_(self) -> bytes:
        from ..files.figures import content_of, portrait_figure

        return content_of(portrait_figure(self), "png")


def portrait(field: Field, sensitivity: float = SENSITIVITY) -> Portrait:
    """The equilibria, periodic orbits and named curves in a field's window.

    Equilibria come from Newton's method, and periodic orbits from shooting. In the plane, the
    manifolds of each saddle and saddle orbit are grown from the equations. A crease of the field
    that is none of these is named only if trajectories confirm it, is left out if the escape
    region or the finite τ made it, and otherwise stays a "crease".

    Parameters
    ----------
    field : Field
    sensitivity : float
        For the creases: from 0, the clearest only, to 1, faint ones too.

    Returns
    -------
    Portrait

    See Also
    --------
    extract_manifolds : The creases alone.
    Scene.suggest : A window and times that suit a system.

    Examples
    --------
    >>> import ldcore
    >>> system = ldcore.System.parse("x' = 1 - 4x + x^2 y; y' = 3x - x^2 y")
    >>> found = ldcore.portrait(ldcore.compute(ldcore.Scene.suggest(system, resolution=200)))
    >>> found.equilibria[0].label, found.orbits[0].label
    ('unstable focus at (1, 3)', 'stable cycle, period 7.157')
    """
    if not isinstance(field, Field):
        raise InputError(f"Expected a Field, such as compute(scene), not {quoted(field)[:30]}.")
    if not field.scene.system.has_portrait:
        creases = unexplained(field, [], number("sensitivity", sensitivity, 0, 1))
        return Portrait([], [], list(map(unconfirmed, creases)), [_NO_EQUATIONS], field.scene)
    if field.scene.is_line:
        return Portrait(line_equilibria(field.scene), [], [], [], field.scene)
    limits, curves = limits_of(field.scene), invariant_curves(field.scene)
    creases = unexplained(field, curves, number("sensitivity", sensitivity, 0, 1))
    if more := _further_cycles(limits, creases):
        limits = limits._replace(orbits=limits.orbits + more)
        curves = curves_of(limits)
        creases = apart_from(field, creases, curves)
    further, notes = named(field, limits, creases)
    return _shown(field.scene, limits, curves + further, notes)


def outline(scene: Scene) -> Portrait:
    """The part of the portrait that needs no field."""
    return _shown(scene, limits_of(scene), invariant_curves(scene), [])


def _shown(scene: Scene, limits: Limits, curves: list[Curve], notes: list[str]) -> Portrait:
    flow, rest, orbits = limits
    equilibria = [point for point in rest.points if flow.shows(point.state)]
    orbits = [orbit for orbit in orbits if flow.shows(orbit.states).any()]
    if scene.system.is_discrete:
        fixed = (orbit for orbit in orbits if orbit.period == 1)
        equilibria = [
            FixedPoint(o.state, o.multipliers[::-1].astype(complex), o.kind) for o in fixed
        ]
    return Portrait(equilibria, orbits, list(curves), notes, scene)


def _further_cycles(limits: Limits, creases: list[Crease]) -> list[Orbit]:
    """A repelling cycle creases the forward descriptor, and an attracting one the backward."""
    flow, found = limits.flow, []
    if flow.is_planar and flow.system.is_steady and can_have_cycles(flow):
        for way, direction in zip(DIRECTIONS, (-1, 1), strict=True):
            middles = [c.points[len(c.points) // 2] for c in creases if c.direction == way]
            seeds = flow.scene.states(*np.reshape(middles[:_MOST_SEEDS], (-1, 2)).T)
            found += cycles_from(flow, seeds, direction, limits.rest.points, limits.orbits)
    return found
