"""The bifurcation diagram of one parameter."""

import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...errors import InputError, refusal
from ...notation.tokens import canonical
from ...runtime.arrays import Floats, Mask
from ...runtime.cache import RESULTS
from ...runtime.checks import items, number, one_of
from ...scene import Scene, checked_scene
from ..arclength.family import ParameterInterval, Point
from ..arclength.normal_form import criticality
from ..core.scales import Scales
from ..fates.endings import unbounded
from .survey import FoundBifurcation, FoundBranch, Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal[
    "fold",
    "Hopf",
    "branch point",
    "fold of cycles",
    "branch point of cycles",
    "period doubling",
    "torus",
    "infinite period",
]
ENERGY = "energy"
# As a share of its ends. In a narrower range, steps would be lost in rounding.
_NARROWEST_RANGE = 1e-9
# A value below this share of the range is given as 0.
_ZERO = 1e-6
# A mode that grows or shrinks by less is at a bifurcation.
_CLEAR_GROWTH = 10**-4.5


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A value of the parameter at which the portrait changes.

    Attributes
    ----------
    kind : str
        "fold", "Hopf", "branch point", "fold of cycles", "branch point of cycles",
        "period doubling", "torus" or "infinite period".
    value : float
    state : ndarray, shape (n,)
        The equilibrium, or a point of the orbit. For an infinite period, the equilibrium on it.
    label : str
    """

    kind: Kind
    value: float
    state: Floats
    label: str
    # Each variable's greatest value on a cycle, or else the state.
    high: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria or periodic orbits, in the order of the branch.

    Attributes
    ----------
    label : str
    values : ndarray, shape (k,)
    states : ndarray, shape (k, n)
        For an orbit, a point of it. That of a forced system is at t0.
    stable : ndarray of bool, shape (k,)
        Whether no direction grows. At a bifurcation, it is that of the next point.
    periods : ndarray, shape (k,), or None
    low, high : ndarray, shape (k, n), or None
        Each variable's least and greatest value on an orbit. With forcing, at the phase of t0.
    notes : list of str
        Where and why it was given up.
    """

    label: str
    values: Floats = field(repr=False)
    states: Floats = field(repr=False)
    stable: Mask = field(repr=False)
    periods: Floats | None = field(default=None, repr=False)
    low: Floats | None = field(default=None, repr=False)
    high: Floats | None = field(default=None, repr=False)
    # For a map or a forcing of which the orbit takes m periods, all its points (k, m, n).
    orbits: Floats | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """The branches and bifurcations along one parameter, as `bifurcations` returns them.

    Attributes
    ----------
    points : list of Bifurcation
        In the order of their values. Each has `value`, `state`, `kind` and `label`.
    branches : list of Branch
        Each has `values`, `states` and `stable`. One of orbits has `periods`, `low` and `high` too.
    notes : list of str
        What was given up or left out.
    scene : Scene
    parameter : str
    range : (float, float)
    """

    points: list[Bifurcation]
    branches: list[Branch]
    notes: list[str]
    scene: Scene
    parameter: str
    range: tuple[float, float]

    def plot(self, ax: "Axes | None" = None, variable: str | None = None) -> "Axes":
        """Draws one variable, by default the slice's first, against the parameter."""
        from ...files.diagrams import plot

        return plot(self, ax, variable)

    def save(self, path: str | os.PathLike[str], **style: Any) -> None:
        """Writes ``.json``, ``.csv`` or a figure, which takes `variable`, `width` and `dpi`."""
        from ...files.formats import save_diagram

        save_diagram(self, path, **style)

    def __repr__(self) -> str:
        counts = f"points: {len(self.points)}, branches: {len(self.branches)}"
        return f"<Diagram over {self.parameter} with {counts}>"

    def _repr_png_(self) -> bytes:
        from ...files.diagrams import diagram_figure
        from ...files.figures import content_of

        return content_of(diagram_figure(self, {"dpi": 100}), "png")


def bifurcations(scene: Scene, parameter: str, range: tuple[float, float] | None = None) -> Diagram:
    """Where the portrait changes as one parameter runs through a range.

    Equilibria and periodic orbits are continued from the portraits at five values, and from the
    Hopf points, branch points and first period doublings that are met.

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
    scene: Scene, parameter: str, ends: tuple[float, float] | None, with_orbits: bool = True
) -> Diagram:
    """The equilibria alone come much sooner. The parameter's present value does not matter."""
    if not checked_scene(scene).system.has_portrait:
        raise InputError("With noise or data there are no equilibria or orbits to follow.")
    parameter = one_of("parameter", canonical(str(parameter)), continuable(scene))
    low, high = range_of(scene, parameter, ends)
    base = diagram_scene(scene, parameter, low, high)
    if not base.system.is_steady_or_periodic:
        raise InputError("Time enters without a period, so there are no orbits to follow.")

    def surveyed() -> Diagram:
        name = parameter if parameter in base.system.parameters else None
        survey = Survey(ParameterInterval(Scales(base), name, low, high))
        survey.follow_equilibria(is_quick=not with_orbits)
        if with_orbits:
            survey.follow_orbits()
        return _diagram(survey, parameter)

    diagram = RESULTS.once(("diagram", base, parameter, low, high, with_orbits), surveyed, _bytes)
    return replace(diagram, scene=scene)


def continuable(scene: Scene) -> list[str]:
    """The names that `bifurcations` takes for this scene."""
    if not scene.system.has_portrait:
        return []
    has_energy = scene.slice.solve and scene.system.conserves_energy and not scene.varied
    return list(dict.fromkeys([*scene.system.parameters, *([ENERGY] if has_energy else [])]))


def diagram_scene(scene: Scene, parameter: str, low: float, high: float) -> Scene:
    """All of a scene that its diagram depends on. The parameter has a value inside its range."""
    middle = low + 0.5137 * (high - low)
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


def _diagram(survey: Survey, parameter: str) -> Diagram:
    interval = survey.interval
    branches = [_branch(line, parameter) for line in survey.branches]
    points = [_bifurcation(place, parameter) for place in survey.bifurcations]
    points.sort(key=lambda point: point.value)
    notes = [note for branch in branches for note in branch.notes] + survey.notes
    ends = interval.low, interval.high
    return Diagram(
        points, branches, list(dict.fromkeys(notes)), interval.scales.scene, parameter, ends
    )


def _bifurcation(place: FoundBifurcation, parameter: str) -> Bifurcation:
    point, interval = place.point, place.point.family.interval
    is_cycle = point.period and not interval.system.is_discrete
    kind: Kind
    name: str
    match place.change:
        case "fold":
            name = kind = "fold of cycles" if is_cycle else "fold"
        case "branching":
            kind = "branch point of cycles" if is_cycle else "branch point"
            name = f"{_shape(place)} point" + (" of cycles" if is_cycle else "")
        case "doubling":
            name = kind = "period doubling"
        case "oscillation" if point.period:
            kind, name = "torus", "torus (Neimark-Sacker) point"
        case "oscillation":
            kind = "Hopf"
            name = (
                f"{criticality(point)} Hopf point" if interval.name else "birth of a Lyapunov orbit"
            )
        case _:
            kind = "infinite period"
            name = "saddle-node on the cycle" if place.is_fold else "homoclinic orbit"
    # Rounding error would make a value of 0 look like one of 1e-12.
    value = 0.0 if abs(point.value) < _ZERO * interval.width else point.value
    high = point.states.max(axis=0) if interval.system.is_steady else point.states[0]
    return Bifurcation(kind, value, point.states[0], f"{name} at {parameter} = {value:.5g}", high)


def _shape(branch_point: FoundBifurcation) -> str:
    if branch_point.turns:
        return "pitchfork"
    return "transcritical" if branch_point.visits > 1 else "branch"


def _branch(line: FoundBranch, parameter: str) -> Branch:
    own, system = line.points, line.points[0].family.interval.system
    # At a bifurcation the spectrum cannot tell.
    is_clear = np.array(
        [not len(p.growths) or np.abs(p.growths).min() > _CLEAR_GROWTH for p in own]
    )
    flags, clear = np.array([not point.unstable_modes for point in own]), np.flatnonzero(is_clear)
    if len(clear) and not system.conserves_energy:
        flags = flags[clear[np.searchsorted(clear, np.arange(len(own))).clip(0, len(clear) - 1)]]
    points: list[Point] = [*filter(None, [line.first]), *own, *filter(None, [line.last])]
    padding = int(line.first is not None), int(line.last is not None)
    values, stable = np.array([point.value for point in points]), np.pad(flags, padding, "edge")
    states = np.array([point.states[0] for point in points])
    label = "equilibria"
    if own[0].period:
        count = len(own[0].states)
        label = "cycles" if system.is_steady else f"orbits of period {count}"
        label = "fixed points" if system.is_discrete and count == 1 else label
    notes = [
        f"A branch of {label} was given up at {parameter} = {value:.5g}: {ending.value}."
        for value, ending in line.failures
    ]
    if not own[0].period:
        return Branch(label, values, states, stable, notes=notes)
    periods = np.pad([point.period for point in own], padding, "edge")
    low, high = (np.array([end(p.states, axis=0) for p in points]) for end in (np.min, np.max))
    orbits = None
    if not system.is_steady:
        orbits = np.array([np.resize(point.states, own[0].states.shape) for point in points])
    return Branch(label, values, states, stable, periods, low, high, orbits, notes)
