"""Below the plots: the legend, the status line and any notice."""

from typing import Any

from ..store import Store
from ..widgets import Footer
from ..work.drawing import Key

_HINT = Key("Click a view for a trajectory. Scroll to zoom, drag to pan.", shape="none")


def footer(store: Store) -> Footer:
    widget = Footer(status="Starting…", on_message=lambda _: store.publish(notice=""))
    curve_keys: list[Key] = []

    def show_legend(_: Any) -> None:
        if store.curves is not None:
            curve_keys[:] = store.curves.legend
        look = store.state.look
        keys = curve_keys * (look.view in ("all", "edges"))
        keys += store.overlays.legend if store.overlays else []
        if store.poincare is not None and look.view in ("all", "backward"):
            _, start, points = store.poincare
            label = "Poincaré section from ({:g}, {:g})".format(*start)
            keys.append(
                Key(label if len(points) else f"{label}: the orbit does not last", "#ffffff", "dot")
            )
        widget.legend = [list(key) for key in keys + [_HINT] * (not look.points)]

    for name in ("state", "curves", "overlays", "poincare"):
        store.follow(show_legend, name)
    store.follow(lambda notice: widget.param.update(notice=notice), "notice")
    store.follow(
        lambda report: widget.param.update(status=report.text, progress=report.progress), "report"
    )
    return widget
