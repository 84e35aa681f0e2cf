"""The jobs that draw from a frame: its pictures, each overlay, and what stands beside them."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

from ldcore import Field, InputError, Scene, drawing
from ldcore.drawing import Drawing, Overlay

from ..model.snapshot import Snapshot
from ..model.worker import as_input_error
from .extra import histogram_plot
from .fields import Fields
from .job import Job
from .pictures import Beside, Painter, Pictures, encoded, grey_pictures

_COMPARING = "Computing the comparison…"
_BESIDE = {"ftle": "Computing FTLE…", "fates": "Finding the fates…", "chaos": "Sorting chaos…"}


class PicturesJob(Job):
    """`on_start` is called before each picture."""

    def __init__(self, on_start: Callable[[], object]) -> None:
        self._painter, self._on_start = Painter(), on_start

    def key(self, snapshot: Snapshot) -> Hashable:
        look, shown = snapshot.state.look, snapshot.frame or snapshot.refusal
        return shown and (shown.scene, look.scale, look.edges, look.thresholds)

    def inputs(self, snapshot: Snapshot) -> Hashable:
        return (key := self.key(snapshot)) and (key, snapshot.frame)

    def value(self, snapshot: Snapshot) -> Pictures:
        self._on_start()
        if snapshot.refusal:
            return grey_pictures(snapshot.refusal.scene, snapshot.refusal.reason)
        assert snapshot.frame is not None
        try:
            return self._painter(snapshot.frame, snapshot.state.look)
        except (ArithmeticError, ValueError) as error:
            return grey_pictures(snapshot.frame.scene, str(as_input_error(error)))


class OverlayJob(Job):
    """`stop_checking` is called if the longer run of "Is it real?" is refused."""

    def __init__(
        self, overlay: Overlay, fields: Fields, stop_checking: Callable[[], object]
    ) -> None:
        self.overlay, self._fields, self._stop_checking = overlay, fields, stop_checking

    def key(self, snapshot: Snapshot) -> Hashable:
        return snapshot.frame and drawing.key_of(self.overlay, snapshot.subject)

    def inputs(self, snapshot: Snapshot) -> Hashable:
        return snapshot.frame and drawing.inputs_of(self.overlay, snapshot.subject)

    def value(self, snapshot: Snapshot) -> Drawing:
        subject = replace(snapshot.subject, compute=self._longer_field)
        return drawing.draw_overlay(self.overlay, subject)

    def doing(self, snapshot: Snapshot) -> str:
        is_comparing = snapshot.checked and self.overlay.stage == "field"
        return _COMPARING if is_comparing else self.overlay.doing

    def _longer_field(self, scene: Scene) -> Field:
        try:
            return self._fields.other_field(scene, _COMPARING)
        except InputError as error:
            self._stop_checking()
            raise InputError(f"The comparison was refused. {error}") from None


class BesideJob(Job):
    def __init__(self, fields: Fields) -> None:
        self._fields = fields

    def key(self, snapshot: Snapshot) -> Hashable:
        look, frame = snapshot.state.look, snapshot.frame
        return (frame.scene, look.beside, look.scale) if frame and look.beside != "none" else None

    def inputs(self, snapshot: Snapshot) -> Hashable:
        return snapshot.frame and (key := self.key(snapshot)) and (key, snapshot.frame.field)

    def value(self, snapshot: Snapshot) -> Beside:
        subject = snapshot.subject
        doing = self.doing(snapshot) if subject.final else ""
        compute = partial(self._fields.other_field, doing=doing)
        drawn = drawing.draw_beside(replace(subject, compute=compute))
        views = {
            view: encoded(image, image.values if subject.final else None)
            for view, image in drawn.images.items()
        }
        return Beside(drawn, views, drawn.histogram and histogram_plot(drawn.histogram))

    def doing(self, snapshot: Snapshot) -> str:
        return _BESIDE[snapshot.state.look.beside]
