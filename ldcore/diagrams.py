"""The bifurcation diagram of a scene: what is searched, over which range, and for how long."""

import math
from dataclasses import replace

import numpy as np

from .dynamics.arclength.family import ParameterInterval
from .dynamics.continuation import census
from .dynamics.continuation.results import Diagram, diagram_from
from .dynamics.continuation.survey import Survey
from .dynamics.core.scales import Scales
from .dynamics.core.totals import totals_of
from .dynamics.fates.endings import unbounded
from .errors import InputError, refusal
from .notation.tokens import canonical
from .runtime import budget
from .runtime.arrays import Floats
from .runtime.checks import items, number, one_of
from .runtime.memo import RESULTS
from .scene import Scene, checked_scene

ENERGY = "energy"
# As a share of its ends. In a narrower range, steps would be lost in rounding.
_NARROWEST_RANGE = 1e-9
# The share of the range at which the scales are taken. At a round one a bifurcation is likely.
_NEAR_THE_MIDDLE = 0.5137
# Detail that is nearer to 0 than this share of the range gets shorter steps, and its own scales.
_NARROW = 0.01
# The detail itself lies about this many times as far from 0 as its first sign.
_ABOVE_THE_FINEST = 5
# The detail is taken to reach this many times as far from 0 again.
_REACH_OF_THE_DETAIL = 10
# Equilibria that are this many times smaller or larger than the window are lost in it.
_LOST = 100


def bifurcations(scene: Scene, parameter: str, range: tuple[float, float] | None = None) -> Diagram:
    """Where the portrait changes as one parameter runs through a range.

    Equilibria are sought at some fifty values, and periodic orbits at six, among which is the
    scene's own. Each that lies on no branch starts one, and so do the Hopf points, branch points
    and first period doublings that are met. A conserved linear total keeps the scene's level.

    Parameters
    ----------
    scene : Scene
        Its window sets the scales, and says where to look.
    parameter : str
        One of the system's, or "energy" on an energy section.
    range : (float, float), optional
        By default that of the parameter's slider, or of its axis if it is one.

    Returns
    -------
    Diagram

    Raises
    ------
    InputError
        For noise, data, or a forcing that has no period.

    Examples
    --------
    >>> import ldcore
    >>> system = ldcore.System.parse("x' = 1 - (b + 1)*x + x^2*y; y' = b*x - x^2*y; b = 3")
    >>> ldcore.bifurcations(ldcore.Scene.suggest(system), "b", (1, 4)).points[0].label
    'supercritical Hopf point at b = 2'
    """
    return diagram_of(scene, parameter, range)


def diagram_of(
    scene: Scene,
    parameter: str,
    ends: tuple[float, float] | None,
    with_orbits: bool = True,
    seconds: float = math.inf,
) -> Diagram:
    """The equilibria alone come much sooner.

    A search that has had so many `seconds` of processor time gives what it has found by then.
    """
    if not checked_scene(scene).system.has_portrait:
        raise InputError("With noise or data there are no equilibria or orbits to follow.")
    parameter = one_of("parameter", canonical(str(parameter)), continuable(scene))
    low, high = range_of(scene, parameter, ends)
    base = diagram_scene(scene, parameter, low, high)
    if not base.system.is_steady_or_periodic:
        raise InputError("Time enters without a period, so there are no orbits to follow.")

    own = scene.system.parameters.get(parameter, scene.slice.energy)
    own = own if own is not None and low < own < high and not scene.varied else None
    key = "diagram", base, parameter, low, high, own, with_orbits

    def surveyed() -> Diagram:
        name = parameter if parameter in base.system.parameters else None
        survey = survey_of(ParameterInterval(Scales(base), name, low, high), own)
        try:
            with budget.at_most(seconds):
                survey.follow_equilibria()
                if with_orbits:
                    survey.follow_orbits()
        except budget.OutOfTime:
            return diagram_from(survey, parameter, is_cut_short=True)
        whole = diagram_from(survey, parameter)
        RESULTS.put(key, whole, _bytes(whole))
        return whole

    # A search that is cut short is kept too, so that a class pays for it once.
    diagram = RESULTS.get(key) or RESULTS.once((*key, math.isinf(seconds)), surveyed, _bytes)
    return replace(diagram, scene=scene)


def survey_of(interval: ParameterInterval, own: float | None) -> Survey:
    """One that has yet to follow anything, at the level and the scales that suit the range."""
    if not (interval.name and interval.system.is_steady):
        return Survey(interval, own)
    system, notes = interval.system, list[str]()
    values = np.r_[census.even_values(interval), [] if own is None else [own]]
    if totals := totals_of(interval.scales, interval.parameters(values)):
        notes.append(f"A total is conserved. This is the diagram at {totals.in_words(system)}.")
        pinned = interval.scales.scene.replace(system=totals.pinned(interval.scales))
        interval = replace(interval, scales=Scales(pinned))
    roots = census.roots_at(interval, values)
    rungs = census.roots_at(interval, census.ladder(interval))
    finest = census.finest_value(interval, rungs)
    if finest and abs(finest) < _NARROW * interval.width:
        interval = replace(interval, finest=_ABOVE_THE_FINEST * abs(finest))
        values = np.r_[values, census.even_values(interval)]
        shares = rungs.values / (_ABOVE_THE_FINEST * finest)
        sizes = np.abs(rungs.states[(shares > 0) & (shares < _REACH_OF_THE_DETAIL)]).max(
            0, initial=0
        )
        interval = replace(interval, detail=np.where(sizes > 0, sizes, np.inf))
        if not totals:
            scene = _scene_around(interval, sizes, _ABOVE_THE_FINEST * finest)
            interval = replace(interval, scales=Scales(scene))
        roots = roots.joined(census.roots_at(interval, census.even_values(interval)))
    if len(roots.values):
        interval = replace(interval, bounds=np.array([roots.states.min(0), roots.states.max(0)]))
    return Survey(interval, own, roots, _keeps_positive(interval, values), notes=notes)


def _scene_around(interval: ParameterInterval, sizes: Floats, value: float) -> Scene:
    """The scene at that value, in another window if equilibria of those sizes are lost in it."""
    scene, scales = interval.scene_at(np.clip(value, interval.low, interval.high)), interval.scales
    sizes = (sizes / scales.size)[scales.columns]
    if (np.abs(np.log(sizes[sizes > 0])) < np.log(_LOST)).all() and sizes.any():
        return scene
    return replace(unbounded(Scene.suggest(scene.system)), resolution=scene.resolution)


def _keeps_positive(interval: ParameterInterval, values: Floats) -> bool:
    """Whether the window holds amounts, of which none that is 0 can fall at any of the values."""
    scales, random = interval.scales, np.random.default_rng(0)
    if (scales.low[scales.columns] < 0).any():
        return False
    states = scales.size * 10 ** random.uniform(-3, 1, (len(values), 1, len(scales.size)))
    on_the_faces = states * (1 - np.eye(len(scales.size)))
    rates = interval.linearised(on_the_faces, values[:, None])[0]
    return not (np.diagonal(rates, axis1=1, axis2=2) < 0).any()


def continuable(scene: Scene) -> list[str]:
    """The names that `bifurcations` takes for this scene."""
    if not scene.system.has_portrait:
        return []
    has_energy = scene.slice.solve and scene.system.conserves_energy and not scene.varied
    return list(dict.fromkeys([*scene.system.parameters, *([ENERGY] if has_energy else [])]))


def diagram_scene(scene: Scene, parameter: str, low: float, high: float) -> Scene:
    """All of a scene that its diagram depends on. The parameter has a value inside its range."""
    middle = low + _NEAR_THE_MIDDLE * (high - low)
    scene = replace(unbounded(scene.over_variables()), resolution=(2, 2))
    if parameter not in scene.system.parameters:
        return scene.replace(slice=replace(scene.slice, energy=middle))
    scene = scene.replace(parameters={parameter: middle})
    return scene.replace(t0=0) if scene.system.autonomous else scene


def range_of(scene: Scene, parameter: str, ends: object) -> tuple[float, float]:
    if ends is None:
        sliders = {slider.name: (slider.low, slider.high) for slider in scene.system.sliders}
        sliders |= dict(zip(scene.slice.axes, scene.window, strict=True))
        ends = sliders.get(parameter) or sorted((0, 3 * (scene.slice.energy or 1 / 3)))
    low, high = (number("range", end) for end in items("range", ends, 2, "(0, 1)"))
    if not high - low > _NARROWEST_RANGE * max(abs(low), abs(high)):
        raise refusal("range", f"must run from low to high, not from {low:g} to {high:g}.")
    return low, high


def _bytes(diagram: Diagram) -> int:
    return 1000 + sum(4 * branch.states.nbytes + 1000 for branch in diagram.branches)
