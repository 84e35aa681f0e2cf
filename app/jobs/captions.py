"""The words around the plots, as the browser takes them. A text is a list of parts."""

from typing import Any

from ldcore import Scene
from ldcore.drawing import Key, ViewOptions, axis_labels, frame_ratio, panels

from ..state.wording import subscripts
from .pictures import palette


def captions(scene: Scene, look: ViewOptions) -> dict[str, Any]:
    named, ratio = panels(scene, look), frame_ratio(scene, look)
    return {
        "titles": {slot: {"name": one.name, "caption": one.caption} for slot, one in named.items()},
        "axes": list(map(subscripts, axis_labels(scene))),
        "unit": "°" if scene.system.unit == "degrees" else "",
        "readout": [{"slot": k, "name": one.name} for k, one in named.items() if one.has_values],
        "ratio": ratio and float(f"{ratio:.3g}"),
        "colours": palette(look.colours),
    }


def legend_entry(key: Key) -> dict[str, Any]:
    text = subscripts(key.label)
    return {"label": key.label, "text": text, "colour": key.colour, "shape": key.shape}
