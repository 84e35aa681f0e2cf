"""How a scene is shown: all that changes a picture but computes no descriptor."""

import re
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np

from ..curves.manifolds import SENSITIVITY
from ..notation import symbol
from ..runtime.arrays import Point
from ..scene import Scene
from .colours import COLOUR_MAPS, THRESHOLD, TITLES, Edges, Scale

View = Literal["all", "forward", "backward", "total", "edges", "3d", "time", "bifurcations"]
Mode = Literal["explore", "present", "embed"]
Beside = Literal["none", "ftle", "chaos", "fates"]
Aspect = Literal["auto", "equal", "free"]
VIEWS = {"all": "All", **TITLES, "3d": "3D", "time": "Time", "bifurcations": "Bifurcations"}
MODES = get_args(Mode)
SHOWN = ("equations", "legend")
# The values that each option may take, with their labels. Links, flags and the page all read it.
CHOICES: dict[str, dict[str, str]] = {
    "view": VIEWS,
    "mode": {name: name for name in MODES},
    "aspect": {
        "auto": "Equal where the axes are alike",
        "equal": "Equal",
        "free": "Fill the space",
    },
    "beside": {"none": "Nothing", "ftle": "FTLE", "chaos": "Order and chaos", "fates": "Fates"},
    "colours": {name: name for name in COLOUR_MAPS},
    "scale": {
        "clipped": "Linear, without the extreme 1%",
        "full": "Linear, minimum to maximum",
        "log": "Logarithmic",
    },
    "edges": {
        "portrait": "Named portrait",
        "curves": "Curves",
        "gradient": "Gradient norm",
        "sobel": "Sobel",
        "laplacian": "Laplacian",
    },
}
# With a longer window, an equal aspect would leave only a strip.
_MOST_OBLONG = 2.2


@dataclass(frozen=True)
class ViewOptions:
    """The options of a view, under the names that a link gives them.

    `between` holds two points whose basin boundary is sought, or none. Near each point of
    `orbits`, a periodic orbit is sought for the portrait.

    `expansion` and `contraction` override the saddle's rates in the τ_b helper.
    `shown` says what stands beside the plot while presenting. `beside` names what takes the
    place of some views: FTLE, the sorting of chaos, or the fates. The bifurcation diagram shows
    a `variable` `over` a parameter, or else the map of that parameter `against` a second.
    """

    mode: Mode = "explore"
    view: View | str = "all"  # or the name of a layer
    colours: str = "viridis"
    scale: Scale = "clipped"
    edges: Edges = "portrait"
    sensitivity: float = SENSITIVITY
    stable_threshold: float = THRESHOLD
    unstable_threshold: float = THRESHOLD
    overlays: tuple[str, ...] = ()
    points: tuple[Point, ...] = ()
    between: tuple[Point, ...] = ()
    balanced: bool = False
    expansion: float | None = None
    contraction: float | None = None
    aspect: Aspect = "auto"
    shown: tuple[str, ...] = ("legend",)
    beside: Beside = "none"
    over: str | None = None
    variable: str | None = None
    orbits: tuple[Point, ...] = ()
    against: str | None = None

    @property
    def thresholds(self) -> tuple[float, float]:
        return self.stable_threshold, self.unstable_threshold

    @property
    def has_edge_view(self) -> bool:
        """Whether nothing has taken its place."""
        return self.beside in ("none", "fates")

    @property
    def style(self) -> dict[str, object]:
        """The keywords with which `Field.save` draws the same."""
        names = ["colours", "scale", "edges"]
        names.append("sensitivity" if self.edges in ("portrait", "curves") else "thresholds")
        names.append("overlays")
        names += [name for name in ("points", "between") if getattr(self, name)]
        names += [
            name
            for name in LATER_KEYS
            if name != "shown" and getattr(self, name) != getattr(ViewOptions, name)
        ]
        return {"view": self.view} | {name: getattr(self, name) for name in names}


def has_second_axis(scene: Scene) -> bool:
    """Whether the vertical axis means anything. On a phase line the starting time does not."""
    return not (scene.is_line and scene.system.autonomous)


def axis_labels(scene: Scene) -> list[str]:
    """The two axes' labels as plain text. The second is empty if that axis is not shown."""
    unit = scene.system.unit
    if unit == "degrees":
        return [{"lon": "Longitude", "lat": "Latitude"}[name] for name in scene.slice.axes]
    x, y = (f"{symbol(name)} ({unit})" if unit else symbol(name) for name in scene.slice.axes)
    return [x, y if has_second_axis(scene) else ""]


OPTION_KEYS = tuple(field.name for field in fields(ViewOptions))
# These came after the first release, and yield their names to a system's own parameters.
LATER_KEYS = OPTION_KEYS[OPTION_KEYS.index("aspect") :]


def frame_ratio(scene: Scene, look: ViewOptions) -> float | None:
    """A frame's width over its height, or None if it may fill its space."""
    ratio = float(np.divide(*np.ptp(scene.window, axis=1)))
    if scene.system.unit and look.aspect != "free":
        # A map is true to scale along its middle latitude.
        middle = scene.states(*np.mean(scene.window, axis=1))
        across, up = np.abs(scene.system.metric(middle))[scene.slice.columns(scene.system)]
        return float(np.clip(ratio * across / max(up, 1e-9), 0.05, 20))
    is_natural = _are_alike(scene) and 1 / _MOST_OBLONG < ratio < _MOST_OBLONG
    return ratio if look.aspect == "equal" or (look.aspect == "auto" and is_natural) else None


def _are_alike(scene: Scene) -> bool:
    """Whether the axes are of one kind: like x and y, or q1 and q2, and neither a velocity."""
    system, axes = scene.system, scene.slice.axes
    if system.data:
        return True
    if system.pairs:
        # A square window on a coordinate and its momentum was chosen so that circles are round.
        width, height = np.ptp(scene.window, axis=1)
        is_square = bool(abs(width / height - 1) < 0.01)
        return is_square or len({axis in dict(system.pairs) for axis in axes}) == 1
    equations = system.equations
    stems = {re.sub(r"_?\d+$", "", axis) for axis in axes}
    rates = {
        rate
        for name, rate in zip(equations.variables, equations.rates, strict=True)
        if name in axes
    }
    return (len(stems) == 1 or stems <= set("xyz")) and not any(rate.is_Symbol for rate in rates)
