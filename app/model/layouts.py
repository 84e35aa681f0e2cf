"""Bokeh loses the children that a layout gets while the browser builds its view."""

import panel as pn


class Layouts:
    """Sets the children of layouts that may change before the page is on the screen."""

    def __init__(self) -> None:
        self._is_holding = False
        self._held: dict[pn.layout.ListLike, list[pn.viewable.Viewable]] = {}

    def fill(self, layout: pn.layout.ListLike, children: list[pn.viewable.Viewable]) -> None:
        if self._is_holding:
            self._held[layout] = children
        else:
            layout.objects = children

    def hold(self) -> None:
        """Until `release`, each layout's newest children wait."""
        self._is_holding = True

    def release(self) -> None:
        self._is_holding = False
        held, self._held = self._held, {}
        for layout, children in held.items():
            layout.objects = children
