"""One plot. HoloViews builds it once; after that only its data is replaced."""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models

from ldcore import colours

from ..palettes import palette
from ..work.pictures import MASKED, TICKS, Picture

_TITLES = {
    "forward": "Forward: creases on stable manifolds",
    "backward": "Backward: creases on unstable manifolds",
    "total": "Total: forward + backward",
    "edges": "Edges: stable in blue, unstable in red",
}
_EDGE_PALETTE = ["#00000000", colours.STABLE, colours.UNSTABLE, colours.BOTH, colours.MASK]
_CLOSE_LABEL = "cb_obj.axis_label_standoff = 2"


class Plot:
    """One view: an image, with a colour bar unless it shows the edges."""

    def __init__(self, view: str, x_range: models.Range1d, y_range: models.Range1d) -> None:
        handles: dict[str, Any] = {}
        image = hv.Image(np.zeros((2, 2))).opts(
            backend="bokeh", title=_TITLES[view], colorbar=view != "edges", responsive=True,
            toolbar=None, default_tools=[], apply_ranges=True,
            hooks=[lambda plot, _: handles.update(plot.handles)],
        )  # fmt: skip
        self.figure = hv.render(image, backend="bokeh")
        self.figure.update(x_range=x_range, y_range=y_range, name=view, sizing_mode="stretch_both")
        # Without a graphics card WebGL is far slower, and images gain nothing from it.
        self.figure.update(output_backend="canvas", min_border_top=0)
        for axis in self.figure.axis:
            axis.update(major_tick_in=0, major_tick_out=3, major_label_standoff=2)
            # The theme would set the labels far out, at the picture's cost.
            axis.js_on_change("axis_label_standoff", models.CustomJS(code=_CLOSE_LABEL))
        # The theme passes titles by.
        self.figure.title.update(text_font_size="1.15em", text_font_style="normal")
        for name in ("text_color", "text_font"):
            axis.js_link(f"axis_label_{name}", self.figure.title, name)
        self.source, self.renderer = handles["source"], handles["glyph_renderer"]
        self.source.name = f"{view} image"
        self.renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        self.bar = handles.get("colorbar")
        self._shown: Picture | None = None
        if self.bar:
            # The bar always runs from 0 to 1; its labels say what that stands for.
            self.bar.update(
                color_mapper=models.LinearColorMapper(low=0, high=1), width=10, padding=4,
                ticker=models.FixedTicker(ticks=list(TICKS)), bar_line_color=None,
                background_fill_alpha=0, title=None,
            )  # fmt: skip
        else:
            self.renderer.glyph.color_mapper = models.LinearColorMapper(
                palette=_EDGE_PALETTE, low=-0.5, high=MASKED + 0.5
            )
        self.source.data = Picture(
            np.full((2, 2), np.nan, np.float32) if self.bar else np.zeros((2, 2), np.uint8),
            np.zeros(2),
            np.zeros(2),
        ).columns()

    def paint(self, picture: Picture) -> None:
        if picture is self._shown:
            return
        self._shown, self.source.data = picture, picture.columns()
        if self.bar:
            glyph, ends = self.renderer.glyph, picture.ends
            kind = models.LogColorMapper if ends.logarithmic else models.LinearColorMapper
            if not isinstance(glyph.color_mapper, kind):
                glyph.color_mapper = kind(
                    palette=glyph.color_mapper.palette, nan_color=colours.MASK
                )
            glyph.color_mapper.update(low=ends.low / picture.unit, high=ends.high / picture.unit)
            self.bar.major_label_overrides = picture.labels()

    def colour(self, name: str) -> None:
        if self.bar:
            self.renderer.glyph.color_mapper.update(palette=palette(name), nan_color=colours.MASK)
            self.bar.color_mapper.palette = palette(name)

    def size_type(self, large: bool) -> None:
        """Borders are fixed and wide enough for any label, so that the picture never shifts."""
        size = 20 if large else 12
        # The page's theme gives every text a size in em, and its colour.
        self.figure.update(
            styles={"font-size": f"{size}px"},
            min_border_left=round(4.8 * size),
            min_border_right=round(6.6 * size),
            min_border_bottom=3 * size,
        )
