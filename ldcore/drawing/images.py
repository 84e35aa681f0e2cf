"""The image under each view."""

import numpy as np

from ..field import Field
from ..runtime.arrays import Floats
from . import colours
from .model import Image
from .options import ViewOptions


def descriptor_image(
    values: Floats, x: Floats, y: Floats, look: ViewOptions, error: float = 0.0
) -> Image:
    return Image(values, x, y, colours.colour_range(values, look.scale, error))


def edge_image(field: Field, look: ViewOptions) -> Image:
    if look.edges in ("portrait", "curves"):
        marks = np.where(colours.masked(field), np.float32("nan"), np.float32(0))
    else:
        marks = colours.edge_pixels(field, look.edges, look.thresholds)
    return Image(marks, field.x, field.y)


def image_of(field: Field, view: str, look: ViewOptions) -> Image:
    """`view` is "edges" or the name of a layer."""
    if view == "edges":
        return edge_image(field, look)
    if view == "backward" and field.scene.system.irreversible:
        return descriptor_image(field.backward * np.nan, field.x, field.y, look)
    values = field.total if view == "total" else field.with_layer(view).layers[view]
    values = np.asarray(values, float)
    return descriptor_image(
        values, field.x, field.y, look, colours.absolute_error(field.scene, view)
    )
