"""A Drawing: images, lines, marks and a legend, in the slice's coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dynamics.core.angles import shifts, wrapped
from ..runtime.arrays import Floats
from ..scene import Scene
from .colours import EDGE_COLOURS, ColourRange

# "points" is a dot at each point, and no line.
Dash = Literal["solid", "dashed", "dotted", "dashdot", "points"]
Shape = Literal["circle", "circle_x", "diamond", "square", "triangle"]
Swatch = Dash | Shape | Literal["area", "none", "detail"]
# A canvas drops a whole line if one point is absurdly far away.
_FARTHEST = 1e3


@dataclass(frozen=True, eq=False)
class Image:
    """Values at the points of a grid; NaN is masked.

    Without a `range`, the values are places in `palette`.
    """

    values: Floats
    x: Floats
    y: Floats
    range: ColourRange | None = None
    palette: tuple[str, ...] = EDGE_COLOURS


@dataclass(frozen=True, eq=False)
class Tint:
    """A see-through image over a view's own: places in a palette of "#rrggbbaa"."""

    shades: NDArray[np.uint8]
    x: Floats
    y: Floats
    palette: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Line:
    """Points (k, 2). A row of NaN is a gap: many pieces travel and draw faster as one line.

    `label` is its entry in the legend.
    """

    points: Floats
    colour: str
    width: float
    dash: Dash
    label: str


class Marker(NamedTuple):
    """A point. `about` shows on hovering, and `label` is its entry in the legend."""

    x: float
    y: float
    colour: str
    shape: Shape
    about: str
    label: str


class Histogram(NamedTuple):
    """A histogram that takes the edge view's place, with a line at `cut`."""

    counts: Floats
    edges: Floats
    cut: float
    label: str

    @property
    def span(self) -> tuple[float, float]:
        places = [self.cut, *self.edges[:-1][self.counts > 1e-3 * self.counts.max()]]
        return min(places) - 0.5, max(places) + 0.5


class Key(NamedTuple):
    """One entry of the legend, which shows whenever `view` does, or always.

    With the shape "none" it is a note. A "detail" is a note on effort, which the page keeps a click
    away, and a figure leaves to its caller.
    """

    label: str
    colour: str = ""
    shape: Swatch = "solid"
    view: str | None = None
    # A figure names the two colours of creases on the edge view's bar instead.
    is_in_bar: bool = False


# The lists of a Drawing that lie over one view only.
ONLY_OVER = {"curves": "edges", "points": "edges", "arrows": "edges", "dots": "backward"}


def lies_over(layer: str, view: str) -> bool:
    return ONLY_OVER.get(layer, view) == view


@dataclass(eq=False)
class Drawing:
    """`lines` and `markers` lie over every view; `curves`, `points` and `arrows` over the edges.

    `arrows` holds arrays of rows (x0, y0, x1, y1). `dots` holds points over the backward view.
    `tints`, `failures` and `graphs` lie over the view that they are listed under, and `land` over
    all. `failures` colours the points that have no value.
    """

    scene: Scene
    images: dict[str, Image] = field(default_factory=dict)
    tints: dict[str, Tint] = field(default_factory=dict)
    failures: dict[str, Tint] = field(default_factory=dict)
    land: Tint | None = None
    graphs: dict[str, Line] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    curves: list[Line] = field(default_factory=list)
    points: list[Marker] = field(default_factory=list)
    arrows: list[Floats] = field(default_factory=list)
    dots: list[Floats] = field(default_factory=list)
    legend: list[Key] = field(default_factory=list)
    histogram: Histogram | None = None

    def line(
        self,
        pieces: Iterable[Floats],
        colour: str,
        label: str = "",
        width: float = 1.5,
        dash: Dash = "solid",
        edges_only: bool = False,
    ) -> None:
        points = joined(pieces)
        if not len(points):
            return
        centre, size = np.mean(self.scene.window, axis=1), np.ptp(self.scene.window, axis=1)
        points[(np.abs(points - centre) > _FARTHEST * size).any(axis=1)] = np.nan
        (self.curves if edges_only else self.lines).append(Line(points, colour, width, dash, label))
        if label:
            self.key(label, colour, dash, "edges" if edges_only else None)

    def outline(self, pieces: Iterable[Floats], label: str) -> None:
        """A line of no width in the edge view, which shows when the legend's entry is lit."""
        self.curves.append(Line(joined(pieces), "#00000000", 0, "solid", label))

    def marker(
        self,
        point: Iterable[float],
        colour: str,
        shape: Shape,
        about: str,
        label: str = "",
        edges_only: bool = False,
    ) -> None:
        """`about` is for hovering."""
        marks, first = (
            self.points if edges_only else self.markers,
            wrapped(self.scene, np.array(list(point), float)),
        )
        for x, y in (first + shift for shift in shifts(self.scene)):
            marks.append(Marker(float(x), float(y), colour, shape, about, label))
        if label:
            self.key(label, colour, shape, "edges" if edges_only else None)

    def key(
        self, label: str, colour: str = "", shape: Swatch = "none", view: str | None = None
    ) -> None:
        if (key := Key(label, colour, shape, view)) not in self.legend:
            self.legend.append(key)

    def detail(self, text: str, view: str | None = None) -> None:
        self.key(text, shape="detail", view=view)

    def clear_over(self, view: str) -> None:
        """Removes all that lies over that view alone, with its entries in the legend."""
        for layer, own_view in ONLY_OVER.items():
            if own_view == view:
                getattr(self, layer).clear()
        for by_view in (self.tints, self.failures, self.graphs):
            by_view.pop(view, None)
        self.legend = [key for key in self.legend if key.view != view]

    def over(self, view: str) -> "Drawing":
        """What lies over one view, with all its lines in `lines` and its markers in `markers`."""
        hidden: dict[str, Any] = {layer: [] for layer in ONLY_OVER if not lies_over(layer, view)}
        own = replace(self, **hidden)
        graph = [self.graphs[view]] if view in self.graphs else []
        lines, markers = graph + own.curves + own.lines, own.points + own.markers
        return replace(own, lines=lines, markers=markers, curves=[], points=[], graphs={})

    def tints_over(self, view: str) -> dict[str, Tint]:
        """The see-through images over one view, by name, from the bottom up."""
        layers = {"tint": self.tints.get(view), "failures": self.failures.get(view)}
        return {name: tint for name, tint in (layers | {"land": self.land}).items() if tint}

    def keys_for(self, view: str) -> list[Key]:
        """The legend of one view, or of "all"."""
        return [key for key in self.legend if view == "all" or key.view in (None, view)]

    def add(self, other: "Drawing") -> None:
        self.images |= other.images
        self.tints |= other.tints
        self.failures |= other.failures
        self.land = other.land or self.land
        self.histogram = other.histogram or self.histogram
        self.graphs |= other.graphs
        self.points += other.points
        self.lines += other.lines
        self.markers += other.markers
        self.curves += other.curves
        self.arrows += other.arrows
        self.dots += other.dots
        self.legend += [key for key in other.legend if key not in self.legend]


def joined(pieces: Iterable[Floats]) -> Floats:
    gap = np.full((1, 2), np.nan)
    return np.concatenate(
        [gap[:0], *(part for piece in pieces if len(piece) for part in (piece, gap))]
    )


def thinned(states: Floats, most: int) -> Floats:
    return states[:: 1 + len(states) // most]


def sentence(label: str) -> str:
    return label[:1].upper() + label[1:]
