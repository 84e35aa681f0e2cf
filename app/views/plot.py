"""One plot. It is built once; after that only its data is replaced."""

from bokeh import models

from ldcore.drawing import colours

from ..jobs.pictures import BLANK, MASKED, Picture, palette
from ..widgets.sources import source

_TICKS = source("views/ticks.js")


class Plot:
    def __init__(self, slot: str, x_range: models.Range1d, y_range: models.Range1d) -> None:
        wheel, pan = models.WheelZoomTool(zoom_on_axis=False), models.PanTool()
        self.figure = models.Plot(
            name=slot, x_range=x_range, y_range=y_range, title=None, sizing_mode="stretch_both",
            toolbar=models.Toolbar(tools=[wheel, pan], active_scroll=wheel, active_drag=pan),
            toolbar_location=None, background_fill_color=None, border_fill_color=None,
            outline_line_color="#888888", context_menu=None,
        )  # fmt: skip
        for side in ("left", "below"):
            axis = models.LinearAxis(
                major_tick_in=0, major_tick_out=3, major_label_standoff=2, axis_line_color=None,
                minor_tick_line_color=None,
                formatter=models.CustomJSTickFormatter(args={"unit": ""}, code=_TICKS),
            )  # fmt: skip
            self.figure.add_layout(axis, side)
            # The browser sets the sizes and the colours, of which the server need not hear.
            axis.syncable = axis.ticker.syncable = axis.formatter.syncable = False
        self.figure.syncable = self.figure.toolbar.syncable = False
        self._source = models.ColumnDataSource(
            BLANK.columns(), name=f"{slot} image", syncable=False
        )
        # Pixels come as indices into a palette, so that a new picture changes the source alone.
        self._mapper = models.LinearColorMapper(
            palette=["white"], low=-0.5, high_color=colours.MASK
        )
        glyph = models.Image(
            image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self._mapper
        )
        self.figure.add_glyph(self._source, glyph, level="image")
        self._shown, self._colours = BLANK, "viridis"

    def paint(self, picture: Picture, with_values: bool) -> None:
        """The true values are four fifths of the bytes, so they go only to a pointer that asks."""
        if picture is not self._shown:
            self._shown, self._source.data = picture, picture.columns(with_values)
            self.colour(self._colours)
        elif with_values and picture.values is not None and not self._source.data["values"][0].size:
            self._source.data.update(values=[picture.values])

    def colour(self, name: str) -> None:
        chosen = self._shown.palette or palette(name)[:MASKED]
        self._colours = name
        if tuple(self._mapper.palette) != chosen:
            self._mapper.update(palette=chosen, high=len(chosen) - 0.5)
