"""The components that hold the plots, and what stands under them."""

from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import Child, Children, JSComponent

from ..widgets.sources import PLAYER, import_map, source


class Frames(JSComponent):
    """Arranges the four plots to suit their shape, and puts titles, bars and a readout around them.

    Those are HTML, so that none of them has a canvas painted again, as Bokeh's own would.
    Panel searches all four plots whenever a parameter here changes. So what changes with each
    picture goes in the tags of Bokeh models instead; see `plots.py`.
    """

    channel = param.String(doc="The name under which the legend finds it.")
    plots = Children(doc="The four figures.")
    extra = Child(doc="Holds the plots that are built on demand.")
    arrangement = param.Dict({}, doc="Which plots are shown, with their titles, axes and shape.")

    _esm = source("views/frames.js")
    _importmap = import_map(
        "widgets/dom.js",
        *(
            f"views/{name}.js"
            for name in ("cells", "geometry", "hand", "live", "present", "readout")
        ),
        *PLAYER,
    )
    _stylesheets = [source("views/frames.css")]  # noqa: RUF012

    def __init__(self, handlers: Mapping[str, Callable[[Any], object]], **values: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_both", css_classes=["views"], **values)
        self._handlers = handlers

    def _handle_msg(self, message: Any) -> None:
        self._handlers[message["kind"]](message)


class Space(JSComponent):
    """The 3D view. It loads Plotly when it is first shown; Panel's pane would with every page."""

    figure = param.Dict(doc="What `space_figure` gives.")
    library = param.String(doc="Plotly's address.")

    _esm = source("views/space.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("views/space.css")]  # noqa: RUF012


class Footer(JSComponent):
    """The legend, whose entries light their curves without the server, and the status line.

    Texts are lists of parts, of which every second one is a subscript. An entry of the shape
    "none" is a note under the legend, and one of the shape "detail" is a click away.
    """

    channel = param.String(doc="The name under which it finds the plots.")
    legend = param.List(doc="Each entry's `label`, `text`, `colour` and `shape`.")
    hint = param.String()

    _esm = source("views/footer.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("views/footer.css")]  # noqa: RUF012
