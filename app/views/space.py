"""The 3D view. Plotly is fetched from this server, and only when the view is first opened."""

import functools
from pathlib import Path

import panel as pn

from ..store import Store
from ..widgets import Space


@functools.cache
def _plotly() -> str:
    """Panel ships Plotly for its own pane, which would load it with every page."""
    dist = Path(pn.__file__).parent / "dist"
    script = next((dist / "bundled").rglob("plotly*.min.js"))
    return f"static/extensions/panel/{script.relative_to(dist).as_posix()}"


def space_view(store: Store) -> Space:
    widget = Space(library=_plotly(), sizing_mode="stretch_both", styles={"min-height": "0"})
    store.follow(lambda state: widget.param.update(visible=state.look.view == "3d"))
    store.follow(lambda space: widget.param.update(space=space), "space")
    return widget
