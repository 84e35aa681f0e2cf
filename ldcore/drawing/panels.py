"""What the four views are called, and what may take their places: FTLE, or order and chaos."""

import math
from typing import NamedTuple

import numpy as np

from ..curves.indicators import chaos
from ..kernel.motion import FTLE
from ..scene import Scene
from .colours import TITLES, colour_range
from .images import descriptor_image
from .model import Drawing, Histogram, Image
from .options import Look
from .overlay import Subject

_REGULAR, _CHAOTIC = "#2f66b3", "#f2b134"


class Panel(NamedTuple):
    """`name` is short. `unit` stands on the colour bar, or `key` names its blue and its red."""

    name: str
    caption: str = ""
    unit: str = "LD"
    key: tuple[str, str] | None = None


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
_BESIDE = {
    "ftle": dict(zip(("total", "edges"), _EXPONENTS, strict=True)),
    "chaos": {
        "backward": Panel("Indicator", "how much neighbours differ", "D"),
        "total": Panel("Chaos", "regular and chaotic starts"),
        "edges": Panel("Histogram", "of the indicator"),
    },
}


def panels(scene: Scene, look: Look) -> dict[str, Panel]:
    found = {view: Panel(TITLES[view], caption) for view, caption in _USUAL.items()}
    if look.edges != "portrait" or not scene.system.has_portrait:
        blue, red = ("stable", "unstable") if scene.system.has_portrait else ("forward", "backward")
        found["edges"] = Panel("Edges", f"{blue} in blue, {red} in red", key=(blue, red))
    elif scene.is_line and scene.system.is_discrete and scene.system.autonomous:
        found["edges"] = Panel("Edges", "the map and its cobweb")
    if scene.system.unit and scene.integrand == "arclength":
        found = {view: panel._replace(unit="Path length (km)") for view, panel in found.items()}
    if scene.integrand == FTLE:
        found |= dict(zip(("forward", "backward"), _EXPONENTS, strict=True))
        found["total"] = found["total"]._replace(unit="FTLE")
    if scene.system.irreversible:
        found["backward"] = Panel("Backward", "none without an inverse")
        found["total"] = found["total"]._replace(caption="forward alone")
    return found | _BESIDE.get(look.beside, {})


def replaced_views(look: Look) -> list[str]:
    return list(_BESIDE.get(look.beside, {}))


def draw_beside(subject: Subject) -> Drawing:
    """On the grid of the subject's field, so that it follows a preview too."""
    look, field, drawing = subject.look, subject.field, Drawing(subject.scene)
    scene = subject.scene.replace(resolution=(len(field.x), len(field.y)))
    x, y = scene.grid()
    if look.beside == "ftle":
        found = subject.compute(scene.replace(integrand=FTLE, tolerance=field.scene.tolerance))
        for view, values in (("total", found.forward), ("edges", found.backward)):
            drawing.images[view] = descriptor_image(values, x, y, look)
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
            drawing.key(f"Chaotic: {sorting.share:.1%}", _CHAOTIC, "area")
            drawing.key(f"Regular: {1 - sorting.share:.1%}", _REGULAR, "area")
        drawing.key(
            f"The threshold is {sorting.threshold:.2g}. Slow chaos shows only at long times."
        )
    return drawing
