"""The bifurcation diagram of one parameter."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...runtime.arrays import Floats, Mask
from ...scene import Scene
from ..arclength.family import Point
from ..arclength.normal_form import criticality
from ..arclength.tracing import Ending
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
    "connection",
    "corner",
]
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
        "period doubling", "torus", "infinite period", "connection" or "corner".
    value : float
    state : ndarray, shape (n,)
        The equilibrium, or a point of the orbit. For an infinite period, the equilibrium on it.
        For a connection, the saddle that it leaves.
    label : str
    """

    kind: Kind
    value: float
    state: Floats
    label: str
    # Each variable's greatest value on a cycle, or else the state.
    high: Floats = field(repr=False)
    amplitude: Floats = field(repr=False)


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
    amplitude : ndarray, shape (k, n), or None
        Half of each variable's range over the whole orbit, whatever the phase.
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
    # Whether it was given up on its way to infinity.
    runs_away: bool = field(default=False, repr=False)
    amplitude: Floats | None = field(default=None, repr=False)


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
    # The scene in which the branches were sought, and whether that search ran out of time.
    searched: Scene
    is_cut_short: bool

    def plot(self, ax: "Axes | None" = None, variable: str | None = None, **style: Any) -> "Axes":
        """Draws one variable, by default the slice's first, against the parameter.

        `style` may hold `legend`, `title` and `font_size`.
        """
        from ...files.diagrams import plot

        return plot(self, ax, variable, style)

    def save(self, path: str | os.PathLike[str], **style: Any) -> None:
        """Writes ``.json``, ``.csv`` or a figure.

        A figure takes `variable`, `legend`, `title`, `width`, `font_size` and `dpi`.
        """
        from ...files.formats import save_diagram
        from ...files.printing import tell_caller

        tell_caller(save_diagram(self, path, **style))

    def __repr__(self) -> str:
        counts = f"points: {len(self.points)}, branches: {len(self.branches)}"
        return f"<Diagram over {self.parameter} with {counts}>"

    def _repr_png_(self) -> bytes:
        from ...files.diagrams import diagram_figure
        from ...files.figures import content_of

        return content_of(diagram_figure(self, {"dpi": 100}).figure, "png")


def diagram_from(survey: Survey, parameter: str, is_cut_short: bool = False) -> Diagram:
    interval = survey.interval
    branches = [_branch(line, parameter) for line in survey.branches]
    points = [_bifurcation(place, parameter) for place in survey.bifurcations]
    points.sort(key=lambda point: point.value)
    notes = [note for branch in branches for note in branch.notes] + survey.notes
    ends, scene = (interval.low, interval.high), interval.scales.scene
    if not branches and not is_cut_short:
        notes.append(
            "No isolated equilibrium or orbit was found at any value, so there is no branch."
        )
    notes = list(dict.fromkeys(notes))
    return Diagram(points, branches, notes, scene, parameter, ends, scene, is_cut_short)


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
        case "corner":
            kind, name = "corner", "fold at a corner" if place.turns else "corner"
        case "connection":
            kind, name = "connection", "connection between two saddles"
        case _:
            kind = "infinite period"
            name = "saddle-node on the cycle" if place.is_fold else "homoclinic orbit"
    # Rounding error would make a value of 0 look like one of 1e-12.
    value = 0.0 if abs(point.value) < _ZERO * interval.width_at(0) else point.value
    high = point.states.max(axis=0) if interval.system.is_steady else point.states[0]
    return Bifurcation(
        kind,
        value,
        point.states[0],
        f"{name} at {parameter} = {value:.5g}",
        high,
        point.family.amplitude(point.unknowns),
    )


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
    runs_away = any(ending is Ending.FAR_AWAY for _, ending in line.failures)
    if not own[0].period:
        return Branch(label, values, states, stable, notes=notes, runs_away=runs_away)
    periods = np.pad([point.period for point in own], padding, "edge")
    low, high = (np.array([end(p.states, axis=0) for p in points]) for end in (np.min, np.max))
    amplitude = (
        np.array([point.family.amplitude(point.unknowns) for point in points])
        if system.period
        else (high - low) / 2
    )
    orbits = None
    if not system.is_steady:
        orbits = np.array([np.resize(point.states, own[0].states.shape) for point in points])
    return Branch(
        label, values, states, stable, periods, low, high, orbits, notes, runs_away, amplitude
    )
