"""Which of the newest Drawings may lie over the picture that is on the screen."""

from ldcore import Scene
from ldcore.drawing import STAGES, Drawing

from ..model.store import Store


class Current:
    """Results come in any order.

    `faded` says that the creases are an earlier scene's, and `is_behind` that anything is.
    After a picture that the browser drew first, an earlier scene's overlays are left out instead.
    `withheld` names their stages.
    """

    def __init__(self, store: Store) -> None:
        self._store, self.faded, self.is_behind = store, False, False
        self._last_of_field: Drawing | None = None
        self.withheld: set[str] = set()

    def drawing(self) -> Drawing:
        store = self._store
        scene = store.pictures.scene if store.pictures else store.state.scene
        if store.pictures and store.pictures.refusal:
            self._last_of_field, self.is_behind, self.withheld = None, False, set()
            return Drawing(scene)
        # A preview too rough for curves keeps the last ones, or they would flicker.
        newest = store.drawings.get("field")
        if not store.state.look.has_edge_view:
            newest = self._last_of_field = None
        self._last_of_field = newest or self._last_of_field
        parts = store.drawings | {"field": self._last_of_field}
        self.withheld = {stage for stage, part in parts.items() if self._is_outdated(stage, part)}
        parts = {stage: part for stage, part in parts.items() if stage not in self.withheld}
        last = parts.get("field")
        is_fresh = newest and (store.snapshot.playing or newest.scene == scene)
        self.faded = bool(last and _holds(last, scene) and not (last.holds_for or is_fresh))
        whole, self.is_behind = Drawing(scene), False
        for part in map(parts.get, STAGES):
            if part and _holds(part, scene):
                whole.add(part)
                self.is_behind |= bool(part.legend) and _motion(part.scene) != _motion(scene)
        look = store.state.look
        is_traced = look.edges in ("portrait", "curves") and look.has_edge_view
        if is_traced and not (scene.is_line or (last and _holds(last, scene))):
            whole.key("Finding the curves…", view="edges")
        return whole

    def _is_outdated(self, stage: str, part: Drawing | None) -> bool:
        pictures = self._store.pictures
        if not (part and pictures and pictures.overlay_inputs) or part.scene == pictures.scene:
            return False
        return bool(part.inputs != pictures.overlay_inputs[stage])


def _motion(scene: Scene) -> object:
    """What decides where a trajectory ends."""
    return scene.system, scene.slice, scene.t0


def _holds(part: Drawing, scene: Scene) -> bool:
    if part.holds_for:
        return part.scene == scene or part.holds_for(scene)
    return (part.scene.system.text, part.scene.slice.axes) == (scene.system.text, scene.slice.axes)
