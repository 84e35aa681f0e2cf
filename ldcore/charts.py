"""The curves of bifurcations in two parameters."""

from collections.abc import Mapping
from dataclasses import replace

from .diagrams import diagram_scene, range_of, survey_of
from .dynamics.arclength.family import ParameterInterval
from .dynamics.arclength.locus import ParameterPlane
from .dynamics.continuation.chart import Chart, chart_from
from .dynamics.continuation.loci import Loci
from .dynamics.continuation.regions import regions_of
from .dynamics.core.scales import Scales
from .errors import InputError
from .notation import canonical
from .runtime.checks import one_of
from .runtime.memo import RESULTS
from .scene import Scene, checked_scene

Ranges = Mapping[str, tuple[float, float] | None]


def bifurcation_curves(scene: Scene, ranges: Ranges) -> Chart:
    """The curves of folds, Hopf points and branch points of equilibria in two parameters.

    The equilibria are first counted on a grid. Each change on it starts a curve, unless it lies on
    one already. Cusps, Bogdanov-Takens and Bautin points are marked. Curves of cycles, such as
    their folds and homoclinic orbits, are not followed.

    Parameters
    ----------
    scene : Scene
        Of an autonomous flow. Its window says where to look.
    ranges : dict
        Two parameters' names, each with its range, or None for that of its slider.

    Returns
    -------
    Chart

    Raises
    ------
    InputError
        For a map, a forcing, noise or data.

    See Also
    --------
    bifurcations : The branches along one parameter, with cycles.

    Examples
    --------
    >>> import ldcore
    >>> budworm = ldcore.System.parse("x' = r*x*(1 - x/k) - x^2/(1 + x^2); r = 0.5; k = 10")
    >>> ranges = {"k": (1, 40), "r": (0, 0.8)}
    >>> ldcore.bifurcation_curves(ldcore.Scene.suggest(budworm), ranges).points[0].label
    'cusp at k = 5.1962, r = 0.64952'
    """
    if reason := why_no_chart(checked_scene(scene)):
        raise InputError(reason)
    given = ranges.items() if isinstance(ranges, Mapping) else ()
    named = {one_of("parameter", canonical(str(k)), scene.system.parameters): x for k, x in given}
    if len(named) != 2:
        raise InputError("A map needs two different parameters, each with its range.")
    ends, base = {name: range_of(scene, name, own) for name, own in named.items()}, scene
    for name, (low, high) in ends.items():
        base = diagram_scene(base, name, low, high)

    def search() -> Chart:
        plane, notes = _plane(base, ends)
        regions = regions_of(plane)
        loci = Loci(replace(plane, typical=regions.typical), regions, notes=notes)
        loci.follow_all()
        return chart_from(loci)

    key = "chart", base, tuple(ends.items())
    return replace(RESULTS.once(key, search, lambda chart: 3 * chart.counts.nbytes), scene=scene)


def why_no_chart(scene: Scene) -> str | None:
    system = scene.system
    if not system.has_portrait:
        return "With noise or data there are no equilibria to follow."
    if not system.is_steady:
        kind = "a map" if system.is_discrete else "a forced flow"
        return f"Curves in two parameters are followed for autonomous flows, and not for {kind}."
    return None if len(system.parameters) > 1 else "The equations need two parameters."


def _plane(
    base: Scene, ends: Mapping[str, tuple[float, float]]
) -> tuple[ParameterPlane, list[str]]:
    """Each parameter gets the steps that its own diagram would, and both share the scales."""
    scales = Scales(base)
    first, second = (survey_of(ParameterInterval(scales, k, *own), None) for k, own in ends.items())
    # A total that only one of the parameters leaves conserved is none.
    if first.notes != second.notes:
        first.interval, first.notes = replace(first.interval, scales=scales), []
    intervals = first.interval, replace(second.interval, scales=first.interval.scales)
    return ParameterPlane(intervals, first.keeps_positive and second.keeps_positive), first.notes
