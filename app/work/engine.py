"""Wires one page's work together: the scene gives frames, and frames give all that is drawn."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from ldcore import InputError, Scene
from ldcore.curves.persistence import lengthened
from ldcore.dynamics.poincare import START, forcing_period, poincare_section
from ldcore.dynamics.space import has_space
from ldcore.dynamics.trajectories import Point

from ..look import Look
from ..state import State
from ..store import Store
from .curves import draw_curves
from .drawing import Orbit
from .fields import Fields, Frame
from .film import Film
from .follower import Follower, Superseded
from .overlays import draw_overlays
from .pictures import Painter
from .space import describe_space

# A tab in the background paints nothing, and so acknowledges nothing.
_LONGEST_PAINT = 1.0
# Coarser grids than this have no curves worth showing.
_LEAST_FOR_CURVES = 60

Stale = Callable[[], bool]


class Engine:
    def __init__(self, store: Store) -> None:
        self.store, self.fields = store, Fields(store, self._poke_publishers)
        self._painter, self._painted = Painter(), threading.Event()
        self._painted.set()
        self._acknowledges = False
        self._checked: Scene | None = None
        # The scene and the start of the Poincaré orbit, as they were when the sliders last rested.
        self._orbit: tuple[Scene, tuple[Point, ...]] | None = None
        self.film = Film(store, self.fields)
        self._pictures = self._publisher("pictures", self._picture_inputs, self._make_pictures)
        # These start once a picture is on the screen, so that they never delay it.
        self._after_picture = [
            self._publisher(
                "overlays", self._overlay_inputs, lambda f, look, _: draw_overlays(f.scene, look)
            ),
            self._publisher("curves", self._curve_inputs, self._make_curves),
            self._publisher("poincare", self._poincare_inputs, self._make_poincare),
            self._publisher("space", self._space_inputs, self._make_space),
        ]

    def start(self) -> None:
        self.store.after_edit += [self.fields.poke, self._poke_publishers]
        self.fields.poke()

    def acknowledge(self) -> None:
        """The browser has painted the last pictures. Waiting for this keeps it from lagging."""
        self._acknowledges = True
        self._painted.set()

    def check_reality(self, on: bool) -> None:
        self._checked = self.store.latest.scene if on else None
        self.store.publish(checking=on)
        if on:
            self.store.edit(State.with_edges_shown)
        self._poke_publishers()

    def _poke_publishers(self) -> None:
        if self._checked not in (None, self.store.latest.scene):
            self._checked = None
            self.store.publish(checking=False)
        self._pictures.poke()

    def _publisher(
        self,
        name: str,
        inputs: Callable[[Frame, Look], Hashable],
        make: Callable[[Frame, Look, Stale], Any],
    ) -> Follower:
        """Publishes `make`'s result as `name` whenever `inputs` changes; None if that is None."""
        drawn: Hashable = None

        def newest() -> tuple[Any, Look, Hashable]:
            frame, look = self.fields.frame, self.store.latest.look
            return frame, look, frame and inputs(frame, look)

        def work() -> None:
            nonlocal drawn
            self._painted.wait(_LONGEST_PAINT)
            frame, look, wanted = newest()
            if wanted != drawn:
                value = wanted and make(
                    frame, look, lambda: not self.store.connected or newest()[2] != wanted
                )
                drawn = wanted
                self.store.publish(**{name: value})
            if name == "pictures":
                for publisher in self._after_picture:
                    publisher.poke()

        return Follower(work, self.store.complain)

    def _picture_inputs(self, frame: Frame, look: Look) -> Hashable:
        return frame, look.scale, look.edges, look.thresholds

    def _make_pictures(self, frame: Frame, look: Look, stale: Stale) -> Any:
        if self._acknowledges:
            self._painted.clear()
        return self._painter(frame, look)

    def _overlay_inputs(self, frame: Frame, look: Look) -> Hashable:
        scene = frame.scene
        # Without trajectories, the times and p change nothing here.
        if not (look.points or look.between):
            scene = replace(scene, tau_f=0, tau_b=0, p=1)
        return scene, look.overlays, look.points, look.between

    def _curve_inputs(self, frame: Frame, look: Look) -> Hashable:
        if min(frame.field.forward.shape) < _LEAST_FOR_CURVES and not frame.final:
            return None
        checking = frame.final and frame.scene == self._checked
        return frame, look.edges == "curves", look.sensitivity, "flow" in look.overlays, checking

    def _make_curves(self, frame: Frame, look: Look, stale: Stale) -> Any:
        longer = None
        if frame.final and frame.scene == self._checked:
            try:
                longer = self.fields.full_field(
                    lengthened(frame.scene), stale, "Computing at a longer τ…"
                )
            except InputError as error:
                self.check_reality(False)
                raise InputError(f"The longer run was refused. {error}") from None
        drawing = draw_curves(frame.field, look, longer)
        if self.fields.frame and self.fields.frame.scene != frame.scene and not self.fields.filming:
            raise Superseded
        return drawing

    def _poincare_inputs(self, frame: Frame, look: Look) -> Hashable:
        scene = frame.scene
        if "poincare" not in look.overlays or forcing_period(scene.system) is None:
            return None
        scene, start = replace(scene, tau_f=0, tau_b=0, p=1), look.points[-1:]
        # A new orbit is costly, so it waits until the sliders have come to rest.
        if frame.final and not self.fields.filming:
            self._orbit = scene, start
        if self._orbit is None:
            return None
        rested = self._orbit[0]
        same = (replace(scene, t0=rested.t0, window=rested.window), start) == self._orbit
        return (self._orbit, scene.t0) if same else None

    def _make_poincare(self, frame: Frame, look: Look, stale: Stale) -> Any:
        def check() -> None:
            if stale():
                raise Superseded

        start, time = START, 0.0
        if look.points and self._orbit:
            start, time = look.points[-1], self._orbit[0].t0
        return Orbit(frame.scene, start, poincare_section(frame.scene, start, time, check=check))

    def _space_inputs(self, frame: Frame, look: Look) -> Hashable:
        wanted = look.view == "3d" and has_space(frame.scene)
        return (frame.scene, look.points, look.between, look.colours) if wanted else None

    def _make_space(self, frame: Frame, look: Look, stale: Stale) -> Any:
        return describe_space(frame.scene, look, lambda plane: self.fields.full_field(plane, stale))
