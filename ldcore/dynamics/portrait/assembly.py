"""The phase portrait: the descriptor finds, and the equations confirm and name."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...curves.artefacts import Crease
from ...curves.manifolds import SENSITIVITY
from ...errors import InputError, quoted
from ...field import Field
from ...runtime.checks import number
from ...scene import DIRECTIONS, Scene
from ..core.orbit import Orbit
from ..core.scales import Scales
from ..manifolds.invariant_curves import Curve, Curves, curves_of, invariant_curves
from ..manifolds.slice_curves import slice_curves
from ..manifolds.surfaces import Surface, surfaces
from ..sets.cycles import can_have_limit_cycles, cycles_from
from ..sets.equilibria import Equilibrium, FixedPoint
from ..sets.guessed import are_same, orbit
from ..sets.invariant_sets import InvariantSets, invariant_sets
from .naming import apart_from, named, unconfirmed, unexplained

_NO_EQUATIONS = "With noise or data, nothing can confirm a crease."
_VARIED = "Along a parameter's axis, the equilibria and orbits are those of `bifurcations`."
_NO_CURVES = "A saddle orbit's manifolds are drawn only where they cut the slice in curves."
# Cycles are sought from so many of each descriptor's longest creases.
_MOST_SEEDS = 8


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
        What was left out, and what a search may have missed.
    scene : Scene
    """

    equilibria: list[Equilibrium]
    orbits: list[Orbit]
    curves: list[Curve]
    notes: list[str]
    scene: Scene

    def surfaces(self) -> list[Surface]:
        """The manifolds as surfaces, if the slice fixes one variable. This takes some seconds.

        Each has `label`, `kind`, `source`, `vertices`, `triangles` and `volume`.
        """
        return surfaces(self.scene)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the named curves, the equilibria and the orbits as ``.json`` or ``.csv``."""
        from ...files.formats import save_portrait

        save_portrait(self, path)

    def __repr__(self) -> str:
        counts = (
            f"{name}: {len(getattr(self, name))}" for name in ("equilibria", "orbits", "curves")
        )
        return f"<Portrait with {', '.join(counts)}>"

    def _repr_png_(self) -> bytes:
        from ...files.figures import content_of, portrait_figure

        return content_of(portrait_figure(self), "png")


def portrait(
    field: Field, sensitivity: float = SENSITIVITY, orbits: Sequence[Orbit] = ()
) -> Portrait:
    """The equilibria, periodic orbits and named curves in a field's window.

    Equilibria come from Newton's method, and periodic orbits from shooting. In the plane, the
    manifolds of each saddle and saddle orbit are grown from the equations. In larger flows, those
    of codimension one are cut with the slice. A crease of the field
    that is none of these is named only if trajectories confirm it, is left out if the escape
    region or the finite τ made it, and otherwise stays a "crease".

    Parameters
    ----------
    field : Field
    sensitivity : float
        For the creases: from 0, the clearest only, to 1, faint ones too.
    orbits : sequence of Orbit
        More orbits to show, with their manifolds or tubes, as `orbit` gives them for this scene.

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
    scene, sensitivity = field.scene, number("sensitivity", sensitivity, 0, 1)
    given = [orbits] if isinstance(orbits, Orbit) else orbits
    return portrait_with(field, sensitivity, [_confirmed(scene, one) for one in given])


def portrait_with(field: Field, sensitivity: float, given: Sequence[Orbit]) -> Portrait:
    """The same, for orbits that are known to be the scene's."""
    scene, field = field.scene, field.exact()
    if not scene.has_portrait:
        creases = unexplained(field, [], sensitivity)
        return Portrait(
            [],
            [],
            list(map(unconfirmed, creases)),
            [_VARIED if scene.varied else _NO_EQUATIONS],
            scene,
        )
    if scene.is_line:
        return outline(scene, given)
    sets, invariant = _with_curves(scene, given)
    if scene.system.is_steady and not sets.scales.is_planar:
        cuts = slice_curves(scene, sets)
        invariant = Curves(invariant.curves + cuts.curves, invariant.notes + cuts.notes)
    creases = unexplained(field, invariant.curves, sensitivity)
    if len(orbits := _with_cycles_at(creases, sets)) > len(sets.orbits):
        sets = sets._replace(orbits=orbits)
        invariant = curves_of(sets)
        creases = apart_from(field, creases, invariant.curves)
    others = named(field, sets, creases)
    return _shown(
        scene, sets, Curves(invariant.curves + others.curves, others.notes + invariant.notes)
    )


def outline(scene: Scene, given: Sequence[Orbit] = ()) -> Portrait:
    """The part of the portrait that needs no field."""
    return _shown(scene, *_with_curves(scene, given))


def _with_curves(scene: Scene, given: Sequence[Orbit]) -> tuple[InvariantSets, Curves]:
    if not given:
        return invariant_sets(scene), invariant_curves(scene)
    sets = invariant_sets(scene).with_orbits(given)
    curves, notes = curves_of(sets)
    has_curves = sets.scales.is_planar or (scene.system.is_steady and len(scene.slice.fixed) == 1)
    is_missed = not has_curves and any(one.kind == "saddle" for one in given)
    return sets, Curves(curves, notes + [_NO_CURVES] * is_missed)


def _confirmed(scene: Scene, given: object) -> Orbit:
    if not isinstance(given, Orbit):
        raise InputError(
            f"Expected an Orbit, such as orbit(scene, guess), not {quoted(given)[:30]}."
        )
    with contextlib.suppress(InputError):
        is_alike = len(given.state) == len(scene.system.variables)
        if is_alike and are_same(Scales(scene), given, orbit(scene, given.state, given.period)):
            return given
    raise InputError(
        f"The {given.label} is no orbit of this field's equations, parameters and energy. "
        "Refine it for them with orbit(field.scene, old.state, old.period)."
    )


def _shown(scene: Scene, sets: InvariantSets, curves: Curves) -> Portrait:
    """The portrait of those sets that lie in the window."""
    equilibria = [point for point in sets.equilibria.points if sets.scales.shows(point.state)]
    sources = [curve.source for curve in curves.curves]
    orbits = [
        o
        for o in sets.orbits
        if o.energy is not None or o in sets.wanted or sets.scales.shows(o.states).any()
    ]
    orbits += [o for o in dict.fromkeys(sources) if isinstance(o, Orbit) and o not in orbits]
    if scene.system.is_discrete:
        equilibria = [
            FixedPoint(o.state, o.multipliers[::-1].astype(complex), o.kind)
            for o in orbits
            if o.period == 1
        ]
    return Portrait(equilibria, orbits, list(curves.curves), curves.notes + sets.notes, scene)


def _with_cycles_at(creases: list[Crease], sets: InvariantSets) -> list[Orbit]:
    """The known orbits, and the planar cycles that the longest creases lead to.

    A repelling cycle creases the forward descriptor, and an attracting one the backward.
    """
    scales, orbits = sets.scales, sets.orbits
    if scales.is_planar and scales.system.is_steady and can_have_limit_cycles(scales.system):
        for descriptor, direction in zip(DIRECTIONS, (-1, 1), strict=True):
            middles = [c.points[len(c.points) // 2] for c in creases if c.direction == descriptor]
            seeds = scales.scene.states(*np.reshape(middles[:_MOST_SEEDS], (-1, 2)).T)
            orbits, _ = cycles_from(scales, seeds, direction, sets.equilibria.points, orbits)
    return orbits
