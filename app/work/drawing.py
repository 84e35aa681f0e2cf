"""Lines, markers and their legend, gathered in the columns that the plots draw from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ldcore import Scene
from ldcore.dynamics.trajectories import Point
from ldcore.system import Floats

LINE_COLUMNS = ("xs", "ys", "colour", "width", "dash")
MARKER_COLUMNS = ("x", "y", "colour", "marker", "about")
# A canvas drops a whole line if one point is absurdly far away.
_FARTHEST = 1e3


class Key(NamedTuple):
    """One entry of the legend. `shape` is "solid", "dashed", "dot", "area" or "none"."""

    label: str
    colour: str = ""
    shape: str = "solid"


class Orbit(NamedTuple):
    """The points of a Poincaré section."""

    scene: Scene
    start: Point
    points: Floats


def no_rows(columns: Iterable[str]) -> dict[str, list[Any]]:
    return {name: [] for name in columns}


@dataclass(eq=False)
class Drawing:
    scene: Scene
    lines: dict[str, list[Any]] = field(default_factory=lambda: no_rows(LINE_COLUMNS))
    markers: dict[str, list[Any]] = field(default_factory=lambda: no_rows(MARKER_COLUMNS))
    arrows: Floats = field(default_factory=lambda: np.empty((0, 4)))
    legend: list[Key] = field(default_factory=list)

    def line(
        self,
        pieces: Iterable[Floats],
        colour: str,
        label: str = "",
        width: float = 1.5,
        dash: str = "solid",
    ) -> None:
        """Many pieces travel and draw faster as one line with gaps."""
        points = joined(pieces)
        if len(points):
            centre, size = np.mean(self.scene.window, axis=1), np.ptp(self.scene.window, axis=1)
            points[(np.abs(points - centre) > _FARTHEST * size).any(axis=1)] = np.nan
            _append(self.lines, *np.ascontiguousarray(points.T), colour, width, dash)
            if label:
                self.key(label, colour, dash)

    def marker(self, point: Iterable[float], colour: str, shape: str, about: str) -> None:
        _append(self.markers, *map(float, point), colour, shape, about)

    def key(self, label: str, colour: str = "", shape: str = "none") -> None:
        if Key(label, colour, shape) not in self.legend:
            self.legend.append(Key(label, colour, shape))


def joined(pieces: Iterable[Floats]) -> Floats:
    gap = np.full((1, 2), np.nan)
    return np.concatenate(
        [gap[:0], *(part for piece in pieces if len(piece) for part in (piece, gap))]
    )


def _append(columns: dict[str, list[Any]], *row: Any) -> None:
    for column, value in zip(columns.values(), row, strict=True):
        column.append(value)
