"""What the map of two parameters holds, whatever paints it."""

import numpy as np

from ..charts import why_no_chart
from ..dynamics.arclength.locus_tracing import SpecialKind
from ..dynamics.continuation.chart import Chart
from ..dynamics.continuation.results import Diagram
from ..dynamics.core.polylines import runs
from ..dynamics.core.thresholds import FINE
from ..errors import InputError
from ..runtime.arrays import Floats
from ..runtime.checks import one_of
from ..scene import Scene
from .colours import BASINS
from .diagram import MOST_LISTED, DiagramDrawing, draw_diagram, spaced, varied_parameter
from .model import Dash, Key, Line, Marker, Shape, Tint, joined, sentence
from .options import ViewOptions

_LINES: dict[str, tuple[str, float, Dash]] = {
    "Branch points": ("#0f9fb0", 2.4, "dashdot"),
    "Folds": ("#d81bb4", 2.4, "solid"),
    "Supercritical Hopf points": ("#e5392f", 2.4, "solid"),
    "Subcritical Hopf points": ("#e5392f", 2, "dashed"),
    "Degenerate Hopf points": ("#e5392f", 2, "dotted"),
}
_HOPF = {-1: "Supercritical", 1: "Subcritical", 0: "Degenerate"}
_MARKS: dict[SpecialKind, tuple[str, str, Shape]] = {
    "cusp": ("CP", "#ffd400", "diamond"),
    "Bogdanov-Takens": ("BT", "#2478e0", "square"),
    "Bautin": ("GH", "#a6d854", "circle"),
}
_OPACITY, _OTHERS = "50", "#77777750"


def chart_parameters(scene: Scene, look: ViewOptions) -> tuple[str, str]:
    """Those of the view's map."""
    if reason := why_no_chart(scene):
        raise InputError(reason)
    first = varied_parameter(scene, look)
    return first, one_of("second parameter", look.against, second_parameters(scene, look))


def second_parameters(scene: Scene, look: ViewOptions) -> list[str]:
    """Those against which the view's own parameter can be mapped."""
    names = [] if why_no_chart(scene) else list(scene.system.parameters)
    first = varied_parameter(scene, look) if names else None
    return [name for name in names if name != first] if first in names else []


def draw_either(
    diagram: Diagram | Chart, variable: str | None, with_dots: bool = True
) -> DiagramDrawing:
    if isinstance(diagram, Chart):
        return _draw_chart(diagram)
    return draw_diagram(diagram, variable, with_dots)


def _draw_chart(chart: Chart) -> DiagramDrawing:
    pieces: dict[str, list[Floats]] = {label: [] for label in _LINES}
    pixel = FINE * np.ptp(chart.ranges, axis=1)
    for curve in chart.curves:
        if curve.criticality is None:
            pieces[f"{sentence(curve.kind)}s"].append(curve.values)
            continue
        # A chord that ends at a Bautin point is of the kind of its other end.
        signs = np.sign(curve.criticality[:-1] + curve.criticality[1:])
        for sign, word in _HOPF.items():
            stretches = (curve.values[run.start : run.stop + 1] for run in runs(signs == sign))
            # A stretch that is too short to be seen earns no entry in the legend.
            seen = (x for x in stretches if (np.ptp(x, axis=0) > pixel).any())
            pieces[f"{word} Hopf points"] += seen
    lines = [Line(joined(own), *_LINES[label], label) for label, own in pieces.items() if own]
    markers, is_listed = [], len({point.label for point in chart.points}) <= MOST_LISTED
    for point in chart.points:
        (tag, colour, shape), (x, y) = _MARKS[point.kind], point.values.tolist()
        label = f"{tag}: {point.label if is_listed else point.kind}"
        markers.append(Marker(x, y, colour, shape, sentence(point.label), label))
    tint, regions = _shaded(chart)
    legend = [*(Key(line.label, line.colour, line.dash) for line in lines), *regions]
    legend += dict.fromkeys(Key(mark.label, mark.colour, mark.shape) for mark in markers)
    legend += [Key(note, shape="none") for note in chart.notes]
    tags = spaced([_MARKS[point.kind][0] for point in chart.points], markers, chart.ranges)
    dots = np.empty((0, 2))
    return DiagramDrawing(chart.parameters, chart.ranges, lines, markers, tags, dots, legend, tint)


def _shaded(chart: Chart) -> tuple[Tint, list[Key]]:
    """The largest regions get colours of their own. The grid may be uneven, and an image is not."""
    edges = [
        np.linspace(*ends, len(axis) + 1)
        for ends, axis in zip(chart.ranges, chart.axes, strict=True)
    ]
    x, y = ((one[:-1] + one[1:]) / 2 for one in edges)
    columns, rows = (
        np.interp(even, axis, np.arange(len(axis))).round().astype(int)
        for even, axis in zip((x, y), chart.axes, strict=True)
    )
    base = int(chart.counts.max()) + 1
    codes = (base * chart.counts + chart.stable)[np.ix_(rows, columns)]
    kinds, areas = np.unique(codes, return_counts=True)
    named = np.sort(kinds[np.argsort(-areas)[: len(BASINS)]])
    shades = np.where(np.isin(codes, named), np.searchsorted(named, codes), len(named))
    palette = (*(colour + _OPACITY for colour in BASINS[: len(named)]), _OTHERS)
    words = [_in_words(*divmod(code, base)) for code in named.tolist()]
    words += ["Other numbers of equilibria"] * (len(kinds) > len(named))
    keys = [Key(label, colour, "area") for label, colour in zip(words, palette, strict=False)]
    return Tint(shades.astype(np.uint8), x, y, palette), keys


def _in_words(count: int, stable: int) -> str:
    if count < 2:
        return f"1 equilibrium, {'stable' if stable else 'unstable'}" if count else "No equilibrium"
    return f"{count} equilibria, {stable or 'none'} stable"
