"""What a bifurcation diagram holds, whatever paints it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..diagrams import ENERGY, continuable
from ..dynamics.continuation.orbit_diagram import orbit_diagram
from ..dynamics.continuation.results import Branch, Diagram, Kind
from ..dynamics.core.polylines import runs
from ..errors import InputError
from ..kernel.flow_map import shortest
from ..notation import symbol
from ..runtime.arrays import Floats, Window
from ..runtime.checks import one_of
from ..scene import Scene
from .model import Dash, Key, Line, Marker, Shape, Tint, joined, sentence
from .options import ViewOptions

# Both can be seen on a light page, on a dark one and over the colour maps.
_OF_EQUILIBRIA, _OF_ORBITS, _DOTS = "#d81bb4", "#e08a00", "#8a8a8a"
_MARKS: dict[Kind, tuple[str, str, Shape]] = {
    "fold": ("LP", "#ffd400", "circle"),
    "Hopf": ("H", "#e5392f", "square"),
    "branch point": ("BP", "#17becf", "diamond"),
    "fold of cycles": ("LPC", "#a6d854", "circle"),
    "branch point of cycles": ("BPC", "#a6d854", "diamond"),
    "period doubling": ("PD", "#2478e0", "triangle"),
    "torus": ("NS", "#9c5bd1", "square"),
    "infinite period": ("∞", "#ffffff", "triangle"),
    "connection": ("SC", "#ffffff", "diamond"),
    "corner": ("C", "#ffd400", "square"),
}
AMPLITUDE = "amplitude of "
# With more points than this, the legend names their kinds and does not list them.
MOST_LISTED = 8
_MARGIN = 0.06
# A stretch of a branch is drawn through so many points more than were computed.
_FINE = 60


class DiagramDrawing(NamedTuple):
    """`axes` are a parameter and a variable, or with a `tint` of the regions, two parameters.

    `tags` holds the short name beside each marker.
    """

    axes: tuple[str, str]
    window: Window
    lines: list[Line]
    markers: list[Marker]
    tags: list[str]
    dots: Floats
    legend: list[Key]
    tint: Tint | None = None


def varied_parameter(scene: Scene, look: ViewOptions) -> str:
    """That of the view's diagram. By default an axis, the energy, or else the first."""
    if not (names := continuable(scene)):
        raise InputError("A bifurcation diagram needs equations without noise, and a parameter.")
    default = next(name for name in (*scene.varied, ENERGY, *names) if name in names)
    return one_of("parameter", look.over or default, names)


def ordinates(scene: Scene) -> tuple[str, ...]:
    """What a diagram can show: a variable, or with periodic forcing its amplitude too."""
    names = scene.system.variables
    return (*names, *(AMPLITUDE + name for name in names if scene.system.period))


def ordinate_label(name: str, spell: Callable[[str], str] = symbol) -> str:
    bare = name.removeprefix(AMPLITUDE)
    return name.removesuffix(bare) + spell(bare)


def shown_variable(scene: Scene, variable: str | None = None) -> str:
    """By default the first variable on the slice's axes."""
    variables = scene.system.variables
    default = next((axis for axis in scene.slice.axes if axis in variables), variables[0])
    return one_of("variable", variable or default, ordinates(scene))


def _of_amplitudes(diagram: Diagram) -> Diagram:
    """The diagram with each orbit's amplitudes in the place of its states."""
    branches = [
        replace(one, states=sizes, low=None, high=None, orbits=None)
        for one in diagram.branches
        if (sizes := one.amplitude) is not None
    ]
    points = [replace(one, high=one.amplitude) for one in diagram.points]
    return replace(diagram, branches=branches, points=points)


def draw_diagram(diagram: Diagram, variable: str | None, with_dots: bool = True) -> DiagramDrawing:
    scene, variable = diagram.scene, shown_variable(diagram.scene, variable)
    column = scene.system.variables.index(variable.removeprefix(AMPLITUDE))
    if variable.startswith(AMPLITUDE):
        diagram, with_dots = _of_amplitudes(diagram), False
    pieces: dict[tuple[str, bool], list[Floats]] = {}
    for branch in diagram.branches:
        group = "equilibria" if branch.periods is None else "orbits"
        group = branch.label if branch.label in ("cycles", "fixed points") else group
        for is_stable in (True, False):
            own = pieces.setdefault((group, is_stable), [])
            for line in _lines(scene, branch, column):
                stretches = runs(
                    (branch.stable[:-1] == is_stable) & _are_joined(scene, line, column)
                )
                own += [_smoothed(line[run.start : run.stop + 1]) for run in stretches]
    lines = [_line(*style, own) for style, own in pieces.items() if own]
    markers, is_listed = [], len({point.label for point in diagram.points}) <= MOST_LISTED
    for point in diagram.points:
        tag, colour, shape = _MARKS[point.kind]
        level = float(_wrapped(scene, point.high[column], column))
        label = f"{tag}: {point.label if is_listed else point.kind}"
        markers.append(Marker(point.value, level, colour, shape, sentence(point.label), label))
    dots = orbit_diagram(diagram, column) if with_dots else np.empty((0, 2))
    legend = [Key(line.label, line.colour, line.dash) for line in lines]
    if len(dots):
        what = "Maxima" if scene.system.is_steady else "Points"
        legend.append(Key(f"{what} on other attractors", _DOTS, "circle"))
    legend += dict.fromkeys(Key(mark.label, mark.colour, mark.shape) for mark in markers)
    legend += [Key(note, shape="detail" if lines else "none") for note in diagram.notes]
    window = diagram.range, _range(diagram, column, [*dots[:, 1], *(m.y for m in markers)])
    tags = spaced([_MARKS[point.kind][0] for point in diagram.points], markers, window)
    axes = diagram.parameter, variable
    return DiagramDrawing(axes, window, lines, markers, tags, dots, legend)


def _smoothed(points: Floats) -> Floats:
    """Monotone cubics between a branch's points (k, 2). They add no turn and no overshoot."""
    from scipy.interpolate import PchipInterpolator  # a first picture should not wait for it

    sizes = np.ptp(points, axis=0)
    chords = np.hypot(*(np.diff(points, axis=0) / np.where(sizes > 0, sizes, 1)).T)
    arcs, kept = np.unique(np.r_[0, np.cumsum(chords)], return_index=True)
    if len(arcs) < 3 or not np.isfinite(arcs).all():
        return points
    return PchipInterpolator(arcs, points[kept])(np.union1d(arcs, np.linspace(0, arcs[-1], _FINE)))


def spaced(tags: list[str], markers: list[Marker], window: Window) -> list[str]:
    """Leaves out the short names that would be printed over an earlier one."""
    places, kept = (
        np.reshape([mark[:2] for mark in markers], (-1, 2)) / np.ptp(window, axis=1),
        list[int](),
    )
    for k, place in enumerate(places):
        if not any(np.abs(place - places[other]).max() < _MARGIN / 2 for other in kept):
            kept.append(k)
    return [tag if k in kept else "" for k, tag in enumerate(tags)]


def dots_line(drawing: DiagramDrawing) -> Line:
    return Line(drawing.dots, _DOTS, 1, "points", "")


def _line(group: str, is_stable: bool, pieces: list[Floats]) -> Line:
    colour = _OF_EQUILIBRIA if group in ("equilibria", "fixed points") else _OF_ORBITS
    dash: Dash = "solid" if is_stable else "dashed"
    label = f"{'Stable' if is_stable else 'Unstable'} {group}"
    label += ", least and greatest" if group == "cycles" else ""
    return Line(joined(pieces), colour, 2.6 if is_stable else 1.2, dash, label)


def _lines(scene: Scene, branch: Branch, column: int) -> list[Floats]:
    """Points (k, 2) of the equilibria, of a cycle's two extremes, or of each point of an orbit."""
    if branch.orbits is not None:
        levels = list(branch.orbits[..., column].T)
    elif branch.low is not None and branch.high is not None:
        levels = [branch.low[:, column], branch.high[:, column]]
        # A cycle that goes round an angle takes all its values.
        period = scene.system.angles[column]
        if (levels[1] - levels[0] > 0.99 * period).any():
            levels = [
                0 * branch.values + _centre(scene, column) + x * period for x in (-0.499, 0.499)
            ]
    else:
        levels = [branch.states[:, column]]
    return [np.column_stack([branch.values, _wrapped(scene, own, column)]) for own in levels]


def _centre(scene: Scene, column: int) -> float:
    windows = dict(zip(scene.slice.axes, scene.window, strict=True))
    return float(np.mean(windows.get(scene.system.variables[column], 0)))


def _wrapped(scene: Scene, levels: Floats, column: int) -> Floats:
    centre = _centre(scene, column)
    return centre + shortest(levels - centre, scene.system.angles[column])


def _are_joined(scene: Scene, line: Floats, column: int) -> np.ndarray:
    return ~(np.abs(np.diff(line[:, 1])) > scene.system.angles[column] / 2)


def _range(diagram: Diagram, column: int, marked: list[float]) -> tuple[float, float]:
    """All that is drawn. Only a branch that runs off to infinity leaves the frame."""
    scene, parts = diagram.scene, [np.array(marked)]
    windows = dict(zip(scene.slice.axes, scene.window, strict=True))
    low, high = windows.get(scene.system.variables[column], (-np.inf, np.inf))
    reach = (high - low) / 2
    for branch in diagram.branches:
        own = np.concatenate(_lines(scene, branch, column))[:, 1]
        parts.append(own[(low - reach <= own) & (own <= high + reach)] if branch.runs_away else own)
    levels = np.concatenate(parts)
    if len(levels) and np.ptp(levels) > 1e-6 * np.abs(levels).max():
        low, high = levels.min(), levels.max()
    elif not np.isfinite(reach):
        low, high = levels.mean() + np.array([-1, 1]) if len(levels) else (-1, 1)
    return float(low - _MARGIN * (high - low)), float(high + _MARGIN * (high - low))
