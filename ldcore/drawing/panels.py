"""What the four views are called, and what may take their places: FTLE, chaos, or fates."""

import math
from typing import NamedTuple

import numpy as np

from ..curves.exponents import exponent_notes
from ..dynamics.fates.basins import UNDECIDED, Fates, fates
from ..dynamics.fates.chaos import chaos, has_attractors
from ..kernel.motion import FTLE
from ..scene import Scene
from .colours import BASINS, TITLES, absolute_error, colour_range
from .images import descriptor_image
from .model import Drawing, Histogram, Image, sentence
from .options import ViewOptions
from .overlay import Subject

_REGULAR, _CHAOTIC = "#2f66b3", "#f2b134"
# A picture holds a colour's place in one byte.
_MOST_FATES = 250
# A probability is shown by one of so many tints of its fate's colour.
_TINTS = 10


class Panel(NamedTuple):
    """`name` is short. `unit` stands on the colour bar, or `key` names its blue and its red."""

    name: str
    caption: str = ""
    unit: str = "LD"
    key: tuple[str, str] | None = None
    has_values: bool = True


_USUAL = {
    "forward": "creases on stable manifolds",
    "backward": "creases on unstable manifolds",
    "total": "forward + backward",
    "edges": "the phase portrait",
}
_EXPONENTS = [
    Panel("Forward FTLE", "ridges on stable manifolds", "FTLE"),
    Panel("Backward FTLE", "ridges on unstable manifolds", "FTLE"),
]
# With noise or data nothing confirms that a crease is a manifold.
_WITHOUT_MANIFOLDS = {
    _USUAL["forward"]: "creases where neighbours part",
    _USUAL["backward"]: "creases where paths gather",
    _EXPONENTS[0].caption: "ridges where neighbours part",
    _EXPONENTS[1].caption: "ridges where paths gather",
}
_BESIDE = {
    "ftle": dict(zip(("total", "edges"), _EXPONENTS, strict=True)),
    "fates": {
        "backward": Panel("Time to the fate", "forward", "time"),
        "total": Panel("Fates", "where each start ends", has_values=False),
    },
    "chaos": {
        "backward": Panel("Indicator", "how much neighbours differ", "D"),
        "total": Panel("Chaos", "regular and chaotic starts", has_values=False),
        "edges": Panel("Histogram", "of the indicator", has_values=False),
    },
}


def panels(scene: Scene, look: ViewOptions) -> dict[str, Panel]:
    named = {
        view: Panel(TITLES[view], caption, has_values=view != "edges")
        for view, caption in _USUAL.items()
    }
    if look.edges != "portrait" or not scene.has_portrait:
        blue, red = ("stable", "unstable") if scene.has_portrait else ("forward", "backward")
        named["edges"] = Panel(
            "Edges", f"{blue} in blue, {red} in red", key=(blue, red), has_values=False
        )
    elif scene.is_line and scene.system.is_discrete and scene.system.autonomous:
        named["edges"] = Panel("Edges", "the map and its cobweb", has_values=False)
    if scene.integrand == FTLE:
        named |= dict(zip(("forward", "backward"), _EXPONENTS, strict=True))
        named["total"] = named["total"]._replace(unit="FTLE")
    if scene.system.unit and scene.integrand == "arclength":
        named = {view: panel._replace(unit="Path length (km)") for view, panel in named.items()}
    if scene.system.irreversible:
        named["backward"] = Panel("Backward", "none without an inverse")
        named["total"] = named["total"]._replace(caption="forward alone")
    named |= _BESIDE.get(look.beside, {})
    if look.beside == "fates" and scene.system.is_random and scene.paths > 1:
        named["backward"] = Panel("Probability", "of the first fate in the legend", "probability")
        named["total"] = Panel("Fates", "the likeliest, paler where less sure", has_values=False)
    if scene.has_portrait:
        return named
    return {
        view: panel._replace(caption=_WITHOUT_MANIFOLDS.get(panel.caption, panel.caption))
        for view, panel in named.items()
    }


def replaced_views(look: ViewOptions) -> list[str]:
    return list(_BESIDE.get(look.beside, {}))


def draw_beside(subject: Subject) -> Drawing:
    """Draws FTLE or chaos on the grid of the subject's field, so that it follows a preview too."""
    look, field, drawing = subject.look, subject.field, Drawing(subject.scene)
    scene = subject.scene.replace(resolution=(len(field.x), len(field.y)))
    x, y = scene.grid()
    if look.beside == "ftle":
        exponents = subject.compute(scene.replace(integrand=FTLE, tolerance=field.scene.tolerance))
        for view, way in (("total", "forward"), ("edges", "backward")):
            values, error = getattr(exponents, way), absolute_error(exponents.scene, way)
            drawing.images[view] = descriptor_image(values, x, y, look, error)
        for note in exponent_notes(exponents):
            drawing.key(note)
    elif look.beside == "fates":
        _draw_fates(drawing, fates(scene), subject)
    elif look.beside == "chaos":
        sorting = chaos(scene, subject.compute)
        shown = np.maximum(sorting.indicator, 1e-16)
        drawing.images["backward"] = Image(shown, x, y, colour_range(shown, "log"))
        drawing.images["total"] = Image(
            sorting.layers["chaotic"], x, y, palette=(_REGULAR, _CHAOTIC)
        )
        drawing.histogram = Histogram(
            *sorting.histogram(), math.log10(sorting.threshold), "log₁₀ of the indicator"
        )
        if math.isfinite(sorting.share):
            drawing.key(_with_share("Chaotic", sorting.share, subject), _CHAOTIC, "area")
            drawing.key(_with_share("Regular", 1 - sorting.share, subject), _REGULAR, "area")
        for note in sorting.notes:
            drawing.key(note)
        advice = "Slow chaos shows only at long times."
        if has_attractors(scene):
            advice = "Each start is judged by the attractor that it ends at."
        drawing.detail(f"The threshold is {sorting.threshold:.2g}. {advice}")
    return drawing


def _with_share(name: str, share: float, subject: Subject) -> str:
    """A rough grid's shares would be wrong in their first digits."""
    return f"{name}: {share:.1%}" if subject.final else name


def _draw_fates(drawing: Drawing, ends: Fates, subject: Subject) -> None:
    x, y = ends.scene.grid()
    palette = tuple(
        "#ffffff" if name == UNDECIDED else BASINS[k % len(BASINS)]
        for k, name in enumerate(ends.names[:_MOST_FATES])
    )
    for colour, (name, share) in zip(palette, ends.shares.items(), strict=False):
        drawing.key(_with_share(sentence(name), share, subject), colour, "area")
    places, shown = np.where(ends.index >= 0, ends.index, np.nan), ends.time
    if ends.counts is not None and ends.names:
        paths, shown = ends.scene.paths, ends.probabilities[ends.names[0]]
        places = _TINTS * places + np.ceil(_TINTS * ends.counts.max(axis=0) / paths) - 1
        palette = tuple(_paler(c, (k / _TINTS) ** 2) for c in palette for k in range(1, _TINTS + 1))
        error = max(np.nanmax(errors) for errors in ends.errors.values())
        drawing.key(
            f"The probability is that of “{ends.names[0]}”. From {paths} paths, its standard "
            f"error is up to {error:.2g}."
        )
    places[places >= _MOST_FATES] = np.nan
    drawing.images["total"] = Image(places, x, y, palette=palette[:_MOST_FATES] or ("#ffffff",))
    drawing.images["backward"] = descriptor_image(shown, x, y, subject.look)


def _paler(colour: str, strength: float) -> str:
    return "#" + bytes(round(255 - strength * (255 - x)) for x in bytes.fromhex(colour[1:])).hex()
