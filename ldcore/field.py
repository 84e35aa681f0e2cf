"""Descriptors: of any set of states, and over the grid of a scene."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .runtime.arrays import Floats, Statuses
from .scene import Scene

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes

Layers = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Descriptor:
    """The descriptors of a set of states, as `descriptor` returns them.

    Attributes
    ----------
    forward, backward : ndarray
        The descriptor in each direction. It is NaN where a point has no value.
    forward_status, backward_status : ndarray of uint8
        Each point's `Status` in that direction.
    total : ndarray
        ``forward + backward``.
    """

    forward: Floats
    backward: Floats
    forward_status: Statuses
    backward_status: Statuses

    @property
    def total(self) -> Floats:
        return self.forward + self.backward


DESCRIPTOR_LAYERS = tuple(entry.name for entry in fields(Descriptor))


@dataclass(frozen=True, eq=False, repr=False)
class Field(Descriptor):
    """A scene's descriptors over its grid, as `compute` returns them.

    The arrays are shared with a cache, so copy one before you write to it.

    Attributes
    ----------
    forward, backward, total : ndarray, shape (ny, nx)
        The descriptors. ``forward[j, i]`` belongs to the point ``(x[i], y[j])``, and is NaN if
        that point has no value.
    forward_status, backward_status : ndarray of uint8, shape (ny, nx)
        Each point's `Status`.
    x, y : ndarray, shapes (nx,) and (ny,)
        The grid along the slice's two axes.
    scene : Scene
        What was computed.
    layers : mapping
        Every array over the grid, by name.
    is_preview : bool
        Whether it comes from `preview`, and so only looks exact.

    Examples
    --------
    >>> import ldcore
    >>> field = ldcore.compute(ldcore.Scene.preset("linear-saddle").replace(resolution=(30, 20)))
    >>> field.total.shape, field.x.shape
    ((20, 30), (30,))
    >>> field.layers["forward"] is field.forward
    True
    """

    x: Floats
    y: Floats
    scene: Scene
    _further: Layers = field(default_factory=dict, repr=False)
    is_preview: bool = False

    @classmethod
    def from_layers(cls, scene: Scene, x: Floats, y: Floats, layers: Layers) -> "Field":
        """The field that holds these arrays. The total is left out, since it follows."""
        own: dict[str, Any] = {name: layers[name] for name in DESCRIPTOR_LAYERS}
        further = {name: layers[name] for name in layers if name not in (*own, "total")}
        return cls(**own, x=x, y=y, scene=scene, _further=further)

    @property
    def layers(self) -> Layers:
        return {name: getattr(self, name) for name in DESCRIPTOR_LAYERS} | dict(self._further)

    def exact(self) -> "Field":
        """This field, or if it is a preview, the one that `compute` gives."""
        from .computing import compute

        return compute(self.scene) if self.is_preview else self

    def with_layer(self, name: str) -> "Field":
        """This field with one more of the layers that can be derived from it.

        Exports hold the layer too.
        """
        from .dynamics.portrait.quantities import derive

        if name in self.layers:
            return self
        exact = self.exact()
        return replace(exact, _further={**exact._further, name: derive(exact, name)})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Field":
        """Reopens a ``.nc`` or ``.npz`` export, with its scene.

        Raises
        ------
        InputError
            If the file is damaged, is no export, or has a newer format.
        """
        from .files.formats import load_field

        return load_field(path)

    def save(self, path: str | os.PathLike[str], **style: Any) -> None:
        """Writes an export or a figure. A failure leaves an older file as it was.

        Parameters
        ----------
        path : str or path
            Its extension chooses the format: ``.nc`` or ``.npz`` for the arrays, ``.csv`` for the
            creases of `extract_manifolds`, ``.json`` for the `portrait`, and
            ``.png``, ``.pdf`` or ``.svg`` for a figure. ``.html`` is a page with live sliders,
            which needs no server. A warning says what it lacks, if anything.
        view : {"all", "forward", "backward", "total", "edges", "time", "3d"}
        colours : {"viridis", "cividis", "magma", "inferno", "plasma"}
        scale : {"clipped", "full", "log"}
        edges : {"portrait", "curves", "gradient", "sobel", "laplacian"}
            What the edge view shows.
        sensitivity : float
            Of the curves, from 0 to 1.
        thresholds : (float, float)
            The percentiles above which the three filters mark a stable and an unstable edge.
        overlays : list of str
            What to draw over the views, by the names that a link uses. By default a typed
            autonomous flow in the plane has "streamlines", and any other none.
        points : list of (float, float)
            Where trajectories start.
        aspect : {"auto", "equal", "free"}
        width : str
            With its unit, as in "85mm" or "3.3in".
        font_size : float
            In points.
        letters : bool
            Whether the panels are lettered (a), (b), and so on.
        legend : bool
            Whether a figure has one. Notes on effort, and entries that find no room, go into a
            warning and the file's metadata.
        title : str
            Plain text. An empty one leaves out a map's source and date too.
        dpi : float
            300 by default.
        sliders : list of str
            For a page, the sliders that it has. By default it has all.
        note : str
            For a page, plain text.

        Examples
        --------
        >>> import ldcore
        >>> field = ldcore.compute(ldcore.Scene.preset("hopf-cycle").replace(resolution=60))
        >>> field.save("cycle.png", view="backward", points=[(0.1, 0)], dpi=50)
        """
        from .files.formats import save_field
        from .files.printing import tell_caller

        tell_caller(save_field(self.exact(), path, **style))

    def plot(self, view: str = "total", ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws one view with Matplotlib, on `ax` or in a new figure, and returns the axes.

        `style` is as for `save`.

        Examples
        --------
        >>> import ldcore
        >>> field = ldcore.compute(ldcore.Scene.preset("hopf-cycle").replace(resolution=60))
        >>> field.plot("backward", overlays=["nullclines"]).get_title()
        'Backward'
        """
        from .files.figures import plot

        return plot(self, view, ax, style)

    def to_holoviews(self, view: str = "all", **style: Any) -> Any:
        """The picture as HoloViews elements that hold the true values, to compose with others.

        One view is an Overlay, and "all" is a Layout of four with linked axes. `style` is as for
        `save`.

        Examples
        --------
        >>> import holoviews as hv, ldcore
        >>> field = ldcore.compute(ldcore.Scene.preset("hopf-cycle").replace(resolution=60))
        >>> picture = field.to_holoviews("total") * hv.Points([(0.5, 0.1)], ["x", "y"])
        >>> bool((picture.get(0).dimension_values(2, flat=False) == field.total).all())
        True
        """
        from .drawing import options_from
        from .drawing.elements import field_elements

        return field_elements(self.exact(), options_from({**style, "view": view}, self.scene))

    def __repr__(self) -> str:
        size, (x, y) = f"{len(self.x)} × {len(self.y)}", self.scene.slice.axes
        return f"<Field of {size} points over {x} and {y}>"

    def _repr_png_(self) -> bytes:
        from .files.figures import content_of, figure_of

        return content_of(figure_of(self, {"view": "total", "dpi": 100}).figure, "png")

    def to_xarray(self) -> "xarray.Dataset":
        """The Dataset that a NetCDF export holds, on the dimensions ``y`` and ``x``."""
        from .files.datasets import to_xarray

        return to_xarray(self.exact())
