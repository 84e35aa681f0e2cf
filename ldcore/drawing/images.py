"""The image under each view."""

import numpy as np

from ..field import Field
from ..kernel.motion import FTLE
from ..runtime.arrays import Floats
from ..scene import Scene
from . import colours
from .model import Image
from .options import ViewOptions


def absolute_error(scene: Scene) -> float:
    """The part of a field's error that does not shrink with its values.

    Only FTLE has one: the tolerance holds for the stretching σ, of which it is ln σ / |T|.
    """
    spans = [span for span in (scene.tau_f, scene.tau_b) if span]
    return scene.tolerance / min(spans) if scene.integrand == FTLE and spans else 0.0


def descriptor_image(
    values: Floats, x: Floats, y: Floats, look: ViewOptions, error: float = 0.0
) -> Image:
    return Image(values, x, y, colours.colour_range(values, look.scale, error))


def edge_image(field: Field, look: ViewOptions) -> Image:
    if look.edges in ("portrait", "curves"):
        marks = np.where(colours.masked(field), np.float32("nan"), np.float32(0))
    else:
        marks = colours.edge_pixels(field, look.edges, look.thresholds, absolute_error(field.scene))
    return Image(marks, field.x, field.y)


def image_of(field: Field, view: str, look: ViewOptions) -> Image:
    """`view` is "edges" or the name of a layer."""
    if view == "edges":
        return edge_image(field, look)
    if view == "backward" and field.scene.system.irreversible:
        return descriptor_image(field.backward * np.nan, field.x, field.y, look)
    values = field.total if view == "total" else field.with_layer(view).layers[view]
    values = np.asarray(values, float)
    return descriptor_image(values, field.x, field.y, look, absolute_error(field.scene))
