"""The dashboard as a Viewer, for a user's own Panel app or notebook."""

from dataclasses import replace
from typing import Any

import panel as pn
import param

import ldcore
from ldcore import Field, InputError, Scene
from ldcore.errors import quoted
from ldcore.systems import catalogue

from .model.model import Model
from .model.store import Store
from .page import Page
from .state.data import Uploads
from .state.state import preset_state


class _ExactField(param.Dynamic):
    """Reading it gives the present scene's field, and waits for that if it must."""

    def __get__(self, obj: Any, objtype: Any = None) -> Any:
        field = super().__get__(obj, objtype)
        if obj is None or obj.scene is None or (field and field.scene == obj.scene):
            return field
        return ldcore.compute(obj.scene)


class Explorer(Model, pn.viewable.Viewer):
    """The dashboard on a scene, as a component of your own Panel app or notebook.

    It belongs to one session, so make it inside your app's script or function. The manual lists
    its public Parameters. The system's own are those of `explorer.parameters`.

    Parameters
    ----------
    scene : Scene, optional
    height : int
        In pixels. It takes all the width that there is.
    **values
        Of its Parameters, such as ``view="total"``.

    Attributes
    ----------
    scene : Scene
    tau_f, tau_b, p, t0 : float
    field : Field
        That of `scene`, exactly. Its watchers are called when a new one is ready.

    Examples
    --------
    >>> import ldcore
    >>> explorer = ldcore.Explorer(ldcore.Scene.preset("hopf-cycle").replace(resolution=40))
    >>> explorer.tau_f = 3
    >>> explorer.parameters.beta = 0.25
    >>> explorer.field.scene.tau_f, explorer.field.scene.system.parameters["beta"]
    (3.0, 0.25)
    """

    field: Any = _ExactField(doc="The exact Field of the scene.")

    def __init__(self, scene: Scene | None = None, *, height: int = 680, **values: Any) -> None:
        if not isinstance(scene, Scene | None):
            raise InputError(
                f"Expected a Scene, such as Scene.suggest(system), not {quoted(scene)}."
            )
        state = replace(preset_state(catalogue.OPENING_PRESET), uploads=Uploads())
        super().__init__(Store(state.with_file(scene) if scene else state, has_address=False), True)
        self._height = height
        self._page: Page | None = None
        self._announced: Scene | None = None
        self.param.watch(self._compute_if_watched, "scene")
        self.store.param.watch(self._take_field, "results")
        self.param.update(**values)

    def __panel__(self) -> pn.viewable.Viewable:
        if self._page is None:
            self._page = Page(self, self._height).built()
        return self._page.root

    def __repr__(self) -> str:
        return f"<Explorer of {self.state.title}>"

    def _compute_if_watched(self, _: object) -> None:
        """A page computes the field on a thread. Without one, it is done here."""
        if self._page is None and self.param.watchers.get("field"):
            self._announce(ldcore.compute(self.scene))

    def _take_field(self, _: object) -> None:
        frame = self.store.snapshot.frame
        if frame and frame.final and frame.scene == self.scene:
            self._announce(frame.field)

    def _announce(self, field: Field) -> None:
        if field.scene != self._announced:
            self._announced, self.field = field.scene, field
