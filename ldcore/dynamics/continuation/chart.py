"""The map of the bifurcations in two parameters."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...runtime.arrays import Floats, Indices, Window
from ...scene import Scene
from ..arclength.locus import CurveKind
from ..arclength.locus_tracing import SpecialKind
from .loci import Loci

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A value below this share of its unit is given as 0.
_ZERO = 1e-7


@dataclass(frozen=True, eq=False)
class BifurcationCurve:
    """The values of two parameters at which an equilibrium has one kind of bifurcation.

    Attributes
    ----------
    kind : {"fold", "Hopf", "branch point"}
    values : ndarray, shape (k, 2)
    states : ndarray, shape (k, n)
    criticality : ndarray of int, shape (k,), or None
        For Hopf points: -1 where supercritical, 1 where subcritical, and 0 where degenerate.
    """

    kind: CurveKind
    values: Floats = field(repr=False)
    states: Floats = field(repr=False)
    criticality: Indices | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class SpecialPoint:
    """A bifurcation of codimension two.

    Attributes
    ----------
    kind : {"cusp", "Bogdanov-Takens", "Bautin"}
    values : ndarray, shape (2,)
    state : ndarray, shape (n,)
    label : str
    """

    kind: SpecialKind
    values: Floats
    state: Floats
    label: str


@dataclass(frozen=True, eq=False, repr=False)
class Chart:
    """The bifurcations of equilibria in two parameters, as `bifurcation_curves` returns them.

    Attributes
    ----------
    curves : list of BifurcationCurve
        Each has `kind`, `values` and `states`.
    points : list of SpecialPoint
        Each has `kind`, `values`, `state` and `label`.
    notes : list of str
        What was given up, and where the regions change with no curve.
    axes : pair of ndarray
        The two parameters' values on the grid of the regions.
    counts, stable : ndarray of int, shape (ny, nx)
        How many equilibria there are, and in how many of them no direction grows.
    scene : Scene
    parameters : (str, str)
    ranges : ((float, float), (float, float))
    """

    curves: list[BifurcationCurve]
    points: list[SpecialPoint]
    notes: list[str]
    axes: tuple[Floats, Floats]
    counts: Indices
    stable: Indices
    scene: Scene
    parameters: tuple[str, str]
    ranges: Window

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the curves over the regions. `style` may hold `legend`, `title` and `font_size`."""
        from ...files.diagrams import plot

        return plot(self, ax, None, style)

    def save(self, path: str | os.PathLike[str], **style: Any) -> None:
        """Writes ``.json``, ``.csv`` or a figure.

        A figure takes `legend`, `title`, `width`, `font_size` and `dpi`.
        """
        from ...files.formats import save_diagram
        from ...files.printing import tell_caller

        tell_caller(save_diagram(self, path, **style))

    def __repr__(self) -> str:
        counts = f"curves: {len(self.curves)}, points: {len(self.points)}"
        return f"<Chart over {' and '.join(self.parameters)} with {counts}>"

    def _repr_png_(self) -> bytes:
        from ...files.diagrams import diagram_figure
        from ...files.figures import content_of

        return content_of(diagram_figure(self, {"dpi": 100}).figure, "png")


def chart_from(loci: Loci) -> Chart:
    (first, second), regions, points = loci.plane.intervals, loci.regions, []
    for kind, point in sorted(loci.specials, key=lambda one: one.point.unknowns[-2]):
        # Rounding error would make a value of 0 look like one of 1e-12.
        unknowns = np.where(np.abs(point.unknowns) < _ZERO * point.units, 0.0, point.unknowns)
        label = f"{kind}{'' if kind == 'cusp' else ' point'} at {loci.place(unknowns[-2:])}"
        points.append(SpecialPoint(kind, unknowns[-2:], unknowns[:-2], label))
    curves = [
        BifurcationCurve(
            kind,
            unknowns[:, -2:],
            unknowns[:, :-2],
            np.sign(coefficients).astype(np.intp) if kind == "Hopf" else None,
        )
        for kind, unknowns, coefficients in loci.curves
    ]
    return Chart(
        curves,
        points,
        list(dict.fromkeys(loci.notes)),
        regions.axes,
        regions.counts,
        regions.stable,
        loci.plane.scales.scene,
        (str(first.name), str(second.name)),
        ((first.low, first.high), (second.low, second.high)),
    )
