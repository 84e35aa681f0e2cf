"""What a picture holds, whatever paints it."""

from ..dynamics.sets.guessed import why_no_orbits
from . import colours
from .chart import chart_parameters, draw_either, second_parameters
from .compose import (
    STAGES,
    available,
    combined,
    draw,
    draw_overlay,
    every_overlay,
    inputs_of,
    key_of,
)
from .diagram import (
    DiagramDrawing,
    draw_diagram,
    ordinate_label,
    ordinates,
    shown_variable,
    varied_parameter,
)
from .images import descriptor_image, edge_image
from .keys import MOST_POINTS, changed_options, options_from, written_options
from .model import Drawing, Histogram, Image, Key, Line, Tint
from .options import (
    LATER_KEYS,
    OPTION_KEYS,
    VIEWS,
    ViewOptions,
    axis_labels,
    frame_ratio,
    has_second_axis,
)
from .overlay import Overlay, Stage, Subject
from .overlays import OVERLAYS
from .overlays.streamlines import usual_overlays
from .panels import draw_beside, panels, replaced_views
from .series import Series, time_series, value_range
from .space import SpaceDrawing, draw_space, has_space

__all__ = [
    "LATER_KEYS",
    "MOST_POINTS",
    "OPTION_KEYS",
    "OVERLAYS",
    "STAGES",
    "VIEWS",
    "DiagramDrawing",
    "Drawing",
    "Histogram",
    "Image",
    "Key",
    "Line",
    "Overlay",
    "Series",
    "SpaceDrawing",
    "Stage",
    "Subject",
    "Tint",
    "ViewOptions",
    "available",
    "axis_labels",
    "changed_options",
    "chart_parameters",
    "colours",
    "combined",
    "descriptor_image",
    "draw",
    "draw_beside",
    "draw_diagram",
    "draw_either",
    "draw_overlay",
    "draw_space",
    "edge_image",
    "every_overlay",
    "frame_ratio",
    "has_second_axis",
    "has_space",
    "inputs_of",
    "key_of",
    "options_from",
    "ordinate_label",
    "ordinates",
    "panels",
    "replaced_views",
    "second_parameters",
    "shown_variable",
    "time_series",
    "usual_overlays",
    "value_range",
    "varied_parameter",
    "why_no_orbits",
    "written_options",
]
