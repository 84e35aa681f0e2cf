"""What a picture holds, whatever paints it."""

from . import colours
from .compose import PACES, available, draw, draw_part, inputs_of
from .images import descriptor_image, edge_image
from .keys import MOST_POINTS, changed_look, look_from, written_look
from .model import Drawing, Histogram, Image, Key, Line, Tint
from .options import LATER_KEYS, LOOK_KEYS, VIEWS, Look, axis_labels, frame_ratio, has_second_axis
from .overlay import Pace, Subject
from .overlays import OVERLAYS
from .panels import draw_beside, panels, replaced_views
from .series import Series, time_series, value_range
from .space import describe_space, has_space

__all__ = [
    "LATER_KEYS",
    "LOOK_KEYS",
    "MOST_POINTS",
    "OVERLAYS",
    "PACES",
    "VIEWS",
    "Drawing",
    "Histogram",
    "Image",
    "Key",
    "Line",
    "Look",
    "Pace",
    "Series",
    "Subject",
    "Tint",
    "available",
    "axis_labels",
    "changed_look",
    "colours",
    "describe_space",
    "descriptor_image",
    "draw",
    "draw_beside",
    "draw_part",
    "edge_image",
    "frame_ratio",
    "has_second_axis",
    "has_space",
    "inputs_of",
    "look_from",
    "panels",
    "replaced_views",
    "time_series",
    "value_range",
    "written_look",
]
