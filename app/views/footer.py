"""What stands under the plots."""

import param
from panel.custom import JSComponent

from ..widgets.sources import import_map, source


class Footer(JSComponent):
    """The legend, whose entries light their curves without the server, and the status line.

    Texts are lists of parts, of which every second one is a subscript.
    """

    channel = param.String(doc="The name under which it finds the plots.")
    legend = param.List(doc="[label, text, colour, shape] for each entry.")
    is_behind = param.Boolean(doc="Whether the legend is still that of an earlier scene.")
    notes = param.List(doc="Texts that go with the legend.")
    hint = param.String()

    _esm = source("views/footer.js")
    _importmap = import_map("widgets/dom.js")
    _stylesheets = [source("views/footer.css")]  # noqa: RUF012
