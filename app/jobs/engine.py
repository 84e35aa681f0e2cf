"""Wires one page's work together: the scene gives frames, and frames give all that is drawn."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ldcore import Field, InputError, Scene, advice, drawing
from ldcore.drawing import Drawing, Subject
from ldcore.runtime import budget
from ldcore.runtime.budget import IDLE, URGENT, USUAL

from ..model.snapshot import Snapshot
from ..model.store import Store
from ..model.worker import Worker, as_input_error
from ..state.diagrams import requests, searched_scene, shown_request
from ..state.state import State
from .extra import Extra, diagram_plot, histogram_plot, series_plots, space_figure
from .fields import Fields
from .film import Film
from .marks import SliderMarks
from .pictures import Beside, Painter, encoded, grey_pictures, palette
from .plans import plan_key, plan_of

# A tab in the background paints nothing, and so acknowledges nothing.
_LONGEST_PAINT = 1.0


class Receipts:
    """Waiting until the browser has painted the last pictures keeps it from lagging."""

    def __init__(self) -> None:
        self._painted, self._browser_answers = threading.Event(), threading.Event()
        self._painted.set()

    def expect(self) -> None:
        if self._browser_answers.is_set():
            self._painted.clear()

    def receive(self) -> None:
        self._browser_answers.set()
        self._painted.set()

    def wait(self) -> None:
        with budget.waiting():
            self._painted.wait(_LONGEST_PAINT)


def _plan(snapshot: Snapshot) -> dict[str, Any] | None:
    try:
        return plan_of(snapshot.state)
    except InputError:
        return None


class Engine:
    def __init__(self, store: Store) -> None:
        self.store, self.fields, self.film = store, Fields(store), Film(store)
        self.receipts, self._painter, self._marks = Receipts(), Painter(), SliderMarks(store)
        # It is shown again as it is, with its zoom, when its view comes back.
        self._whole_diagram: Extra | None = None
        # These start once a picture is on the screen, so that they never delay it.
        self._after_picture = [
            self._worker(
                partial(self._drawing_inputs, stage),
                partial(self._draw, stage),
                partial(store.publish_drawing, stage),
                priority=USUAL if stage == "scene" else IDLE,
            )
            for stage in drawing.STAGES
        ]
        self._after_picture += [
            self._worker(self._extra_inputs, self._extra, lambda new: store.publish(extra=new)),
            self._worker(
                self._beside_inputs,
                self._beside,
                lambda new: store.publish(beside=new),
                patient=True,
            ),
            self._worker(
                lambda snapshot: plan_key(snapshot.state),
                _plan,
                lambda new: store.publish(plan=new),
            ),
            self._marks.wake,
        ]
        pictures = self._worker(
            self._picture_inputs,
            self._pictures,
            lambda new: store.publish(pictures=new),
            self._after_picture,
            priority=URGENT,
        )
        store.after_update += [self.fields.wake, pictures]

    def check_reality(self, on: bool) -> None:
        if on == (self.store.snapshot.checked is not None):
            return
        self.store.update(checked=self.store.latest.scene if on else None)
        if on:
            self.store.edit(State.with_edges_shown)

    def _worker(
        self,
        inputs: Callable[[Snapshot], Hashable],
        make: Callable[[Snapshot], object],
        publish: Callable[[object], None],
        then: Sequence[Callable[[], None]] = (),
        patient: bool = False,
        priority: float = USUAL,
    ) -> Callable[[], None]:
        """Gives a function that has `make`'s result published if `inputs` has changed.

        The result is None while the inputs are. The functions in `then` are called afterwards.
        If it is `patient`, work on a rough frame is finished, or a drag would never show any.
        """
        store, drawn = self.store, None

        def wanted_by(snapshot: Snapshot) -> Hashable:
            """Without a frame only the pictures' worker, which has `then`, runs: it says why."""
            if snapshot.frame:
                return inputs(snapshot)
            return snapshot.refusal if then else None

        def work() -> None:
            nonlocal drawn
            self.receipts.wait()
            snapshot = store.snapshot
            if snapshot.is_moving:
                return
            wanted = wanted_by(snapshot)

            def stale() -> bool:
                newest = store.snapshot
                if newest.is_moving:
                    return True
                if patient and snapshot.frame and not snapshot.frame.final:
                    return not store.connected
                is_newer = newest is not snapshot and wanted_by(newest) != wanted
                return is_newer or not store.connected

            if wanted != drawn:
                try:
                    with budget.working_for(store.account, stale):
                        value = make(snapshot) if wanted else None
                except budget.Cancelled:
                    raise
                except Exception:
                    # What was drawn last must not stay, as if it were this.
                    drawn = wanted
                    publish(None)
                    raise
                drawn = wanted
                publish(value)
            for wake in then:
                wake()

        def is_drawn() -> bool:
            return not then and wanted_by(store.snapshot) == drawn

        return partial(Worker(work, store, priority=priority).wake, is_drawn)

    def _subject(self, snapshot: Snapshot, compute: Callable[[Scene], Field]) -> Subject:
        frame = snapshot.frame
        assert frame is not None
        look = snapshot.state.look
        if snapshot.playing and look.edges == "portrait":
            look = replace(look, edges="curves")  # a portrait takes longer than a frame lasts
        return Subject(
            frame.scene,
            look,
            frame.field,
            final=frame.final,
            rested=snapshot.rested,
            checking=frame.final and frame.scene == snapshot.checked,
            compute=compute,
        )

    def _picture_inputs(self, snapshot: Snapshot) -> Hashable:
        look = snapshot.state.look
        return snapshot.frame, look.scale, look.edges, look.thresholds

    def _pictures(self, snapshot: Snapshot) -> object:
        self.receipts.expect()
        if snapshot.refusal:
            return grey_pictures(snapshot.refusal.scene, snapshot.refusal.reason)
        assert snapshot.frame is not None
        try:
            pictures = self._painter(snapshot.frame, snapshot.state.look)
        except (ArithmeticError, ValueError) as error:
            return grey_pictures(snapshot.frame.scene, str(as_input_error(error)))
        if pictures.scene != snapshot.drawn_by_browser:
            return pictures
        inputs = {stage: self._drawing_inputs(stage, snapshot) for stage in drawing.STAGES}
        return replace(pictures, overlay_inputs=inputs)

    def _drawing_inputs(self, stage: drawing.Stage, snapshot: Snapshot) -> Hashable:
        return drawing.inputs_of(stage, self._subject(snapshot, self._longer_field))

    def _draw(self, stage: drawing.Stage, snapshot: Snapshot) -> Drawing:
        return drawing.draw_part(stage, self._subject(snapshot, self._longer_field))

    def _longer_field(self, scene: Scene) -> Field:
        try:
            return self.fields.other_field(scene, "Computing the comparison…")
        except InputError as error:
            self.check_reality(False)
            raise InputError(f"The comparison was refused. {error}") from None

    def _extra_inputs(self, snapshot: Snapshot) -> Hashable:
        look, frame = snapshot.state.look, snapshot.frame
        assert frame is not None
        if look.view == "bifurcations":
            request, variable = shown_request(snapshot.state)
            return request.key, variable
        if look.view == "3d" and drawing.has_space(frame.scene):
            return frame.scene, look.points, look.between, look.colours
        return (frame.scene, look.points) if look.view == "time" else None

    def _extra(self, snapshot: Snapshot) -> Extra:
        subject = self._subject(snapshot, self.fields.other_field)
        scene, look = subject.scene, subject.look
        if look.view == "bifurcations":
            return self._diagram(snapshot.state)
        if look.view == "time":
            return Extra("time", scene, series_plots(scene, drawing.time_series(scene, look)))

        def in_space(with_manifolds: bool) -> Extra:
            space = drawing.draw_space(subject, with_manifolds)
            return Extra(
                "3d", scene, space_figure(space, palette(look.colours)[::15]), space.legend
            )

        shown = self.store.extra
        if not (shown and shown.view == "3d" and shown.scene == scene):
            self.store.publish(extra=in_space(False))
        return in_space(True)

    def _diagram(self, state: State) -> Extra:
        (request, variable), scene = shown_request(state), searched_scene(state)
        ends, key = (request.row.low, request.row.high), (request.key, variable)
        if self._whole_diagram and self._whole_diagram.key == key:
            return self._whole_diagram

        def drawn(is_whole: bool) -> Extra:
            diagram = advice.diagram_of(scene, request.name, ends, is_whole)
            if is_whole:
                self._marks.take(requests(state)[request.name], diagram)
            picture = drawing.draw_diagram(diagram, variable, is_whole)
            plot = diagram_plot(picture, "" if is_whole else "Finding the orbits…")
            return Extra("bifurcations", scene, plot, picture.legend, key)

        try:
            if scene.system.is_steady and request.name in scene.system.parameters:
                self.store.publish(extra=drawn(False))
            self._whole_diagram = drawn(True)
        except InputError as error:
            return Extra("bifurcations", scene, str(error), key=key)
        return self._whole_diagram

    def _beside_inputs(self, snapshot: Snapshot) -> Hashable:
        look = snapshot.state.look
        if look.beside == "none" or not snapshot.frame:
            return None
        return snapshot.frame.field, look.beside, look.scale

    def _beside(self, snapshot: Snapshot) -> Beside:
        is_final = bool(snapshot.frame and snapshot.frame.final)
        doing = "Computing the other views…" if is_final else ""
        compute = partial(self.fields.other_field, doing=doing)
        drawn = drawing.draw_beside(self._subject(snapshot, compute))
        views = {
            view: encoded(image, image.values if is_final else None)
            for view, image in drawn.images.items()
        }
        return Beside(
            snapshot.state.look.beside,
            drawn,
            views,
            drawn.histogram and histogram_plot(drawn.histogram),
        )
