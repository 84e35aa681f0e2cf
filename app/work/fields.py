"""Computes the newest scene: a rough preview at once, then ever finer grids."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from dataclasses import dataclass

from ldcore import Field, Scene, Status
from ldcore.computing import assemble, check_energy
from ldcore.kernel.compiler import is_compiled
from ldcore.layers import STRIDES, Layer, cached_layer, request_layer
from ldcore.pool import POOL
from ldcore.scene import DIRECTIONS
from ldcore.status import remarks

from ..limits import limits
from ..store import Store
from .follower import Follower, Superseded

_PREVIEW_SECONDS, _FILM_SECONDS = 0.02, 0.12
_PREVIEW_TOLERANCE = 1e-3
_FIRST_SIDE, _LEAST_SIDE, _PROBE_SIDE = 24, 8, 6
# During a drag a preview is worth finishing, or nothing would ever be painted.
_PREVIEW_PATIENCE = 0.5
# A finer grid gets a picture of its own only if the full one is at least this far off.
_WORTH_SHOWING = 0.25
_POLL, _REPORT_EVERY = 0.01, 0.4


@dataclass(frozen=True)
class Report:
    """`runaways` says that an escape radius may help."""

    text: str
    progress: float | None = None
    runaways: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    """A picture's worth of `scene`. A direction in `sharp` is already known in full."""

    scene: Scene
    field: Field
    sharp: dict[str, Layer]

    @property
    def final(self) -> bool:
        return self.field.scene == self.scene and self.detail == 1

    @property
    def detail(self) -> float:
        return len(self.field.x) / self.scene.resolution[0]


class Fields:
    """Keeps `frame` following the store's scene, and calls `changed` for each new one."""

    def __init__(self, store: Store, changed: Callable[[], None]) -> None:
        self.frame: Frame | None = None
        self.filming = False
        self._store, self._changed = store, changed
        self._summary = Report("")
        self._handled: Scene | None = None
        self._step_cost: tuple[str, float] = ("", 0.0)
        self.poke = Follower(self._work, self._refuse).poke

    def full_field(self, scene: Scene, stale: Callable[[], bool], doing: str = "") -> Field:
        """Any scene's field, within the limits, for work other than the main picture."""
        check_energy(scene)
        self._check_work(
            scene, self.layers(scene.replace(resolution=_PROBE_SIDE), stale, urgent=True)
        )
        try:
            report = self._reporter(doing) if doing else lambda _: None
            return assemble(scene, self.layers(scene, stale, progress=report))
        finally:
            if doing and self.frame and self.frame.final:
                self._store.publish(report=self._summary)

    def layers(
        self,
        scene: Scene,
        stale: Callable[[], bool],
        stride: int = 1,
        urgent: bool = False,
        progress: Callable[[float], object] = lambda _: None,
    ) -> list[Layer]:
        """Waits for the scene's two layers, unless they go stale or the page is closed."""
        tickets = [request_layer(scene, way, stride, urgent) for way in DIRECTIONS]
        try:
            while self._store.connected and not stale():
                if not wait(tickets, _POLL * _crowding()).not_done:
                    return [ticket.result() for ticket in tickets]
                progress(sum(ticket.progress for ticket in tickets) / len(tickets))
            raise Superseded
        finally:
            for ticket in tickets:
                ticket.cancel()

    def _refuse(self, message: str) -> None:
        report = Report("Not computed. " + message, runaways="escape radius" in message)
        self._store.publish(notice=message, report=report)

    def _work(self) -> None:
        scene, began = self._store.latest.scene, time.monotonic()
        if scene == self._handled:
            return
        self._handled = scene
        try:
            self._compute(scene, began)
        except Superseded:
            self._handled = None
            raise

    def _compute(self, scene: Scene, began: float) -> None:
        def stale() -> bool:
            return self._store.latest.scene != scene

        sharp = {way: layer for way in DIRECTIONS if (layer := cached_layer(scene, way))}
        if len(sharp) == len(DIRECTIONS):
            return self._finish(scene, list(sharp.values()), "from the cache")
        check_energy(scene)
        if not is_compiled(scene.system.equations, scene.integrand):
            self._store.publish(report=Report("Compiling these equations, once…", 0.0))
        # Here and not in the pool, where it would hold up every other visitor.
        scene.run("forward").compile()

        patience = time.monotonic() + _PREVIEW_PATIENCE

        def urgently(small: Scene) -> list[Layer]:
            return self.layers(small, lambda: time.monotonic() > patience and stale(), urgent=True)

        probes = urgently(scene.replace(resolution=_PROBE_SIDE))
        steps = 1 + sum(probe.steps_per_point for probe in probes)
        layers = urgently(rough := self._rough(scene, steps))
        self._step_cost = scene.system.text, sum(x.seconds_per_point for x in layers) / steps
        preview = Frame(scene, assemble(rough, layers), sharp)
        # Even if the rest is refused, this beats a blank page or another system's picture.
        if self.frame is None or self.frame.scene.system.text != scene.system.text:
            self._show(preview)
        self._check_work(scene, probes)
        self._show(preview)
        costs = (
            x.seconds_per_point
            for way, x in zip(DIRECTIONS, probes, strict=True)
            if way not in sharp
        )
        self._refine(preview, sum(costs) * math.prod(scene.resolution) / POOL.threads, stale, began)

    def _refine(
        self, preview: Frame, seconds: float, stale: Callable[[], bool], began: float
    ) -> None:
        scene, report, done = preview.scene, self._reporter("Refining…"), 0.0

        def progress(share: float) -> None:
            report(done + share * (stride**-2 - done))

        for stride in STRIDES:
            if stride == 1 or (stride * preview.detail < 0.7 and seconds > _WORTH_SHOWING):
                layers = self.layers(scene, stale, stride, progress=progress)
                done = stride**-2
                if stride > 1:
                    self._show(Frame(scene, assemble(scene, layers, stride), preview.sharp))
        self._finish(scene, layers, f"in {time.monotonic() - began:.2g} s")

    def _reporter(self, doing: str) -> Callable[[float], None]:
        reported = time.monotonic()

        def report(share: float) -> None:
            nonlocal reported
            if time.monotonic() - reported > _REPORT_EVERY * _crowding():
                reported = time.monotonic()
                self._store.publish(report=Report(doing, share))

        return report

    def _rough(self, scene: Scene, steps: float) -> Scene:
        """A scene that fits the time budget, going by what a probe's step cost the last preview."""
        text, cost = self._step_cost[0], self._step_cost[1] * steps
        budget = (_FILM_SECONDS if self.filming else _PREVIEW_SECONDS) * POOL.threads
        side = math.sqrt(budget / cost) if cost and text == scene.system.text else _FIRST_SIDE
        # In steps of √2, so that the size holds still during a drag and visitors share previews.
        side = round(2 ** (math.floor(2 * math.log2(max(side, _LEAST_SIDE))) / 2))
        resolution = [min(side, count) for count in scene.resolution]
        return scene.replace(resolution=resolution, tolerance=_PREVIEW_TOLERANCE)

    def _check_work(self, scene: Scene, probes: Sequence[Layer]) -> None:
        limits().check_work(scene, sum(layer.steps_per_point for layer in probes))

    def _show(self, frame: Frame) -> None:
        if frame is not self.frame:
            self.frame = frame
            self._changed()

    def _finish(self, scene: Scene, layers: Sequence[Layer], how: str) -> None:
        self._show(Frame(scene, assemble(scene, layers), {}))
        size = "{} × {} points".format(*scene.resolution)
        notes = remarks(*(layer.statuses for layer in layers))
        runaways = any((layer.statuses >= Status.DIVERGED).any() for layer in layers)
        self._summary = Report(" ".join([f"{size} {how}.", *notes]), runaways=runaways)
        self._store.publish(report=self._summary)


def _crowding() -> float:
    """Many waiting visitors must not keep the interpreter busy with their polls and reports."""
    return max(1, POOL.jobs_in_flight / 6)
