"""Keeps the snapshot's frame following the newest scene, and reports how far it is."""

import math
import time
from dataclasses import replace

from ldcore import Field, InputError, Scene
from ldcore.runtime.budget import Cancelled
from ldcore.schedule import live

from ..model.snapshot import Refusal, Report, Snapshot
from ..model.store import Store
from ..model.worker import Worker
from ..state.limits import limits

_REPORT_EVERY = 0.4
_USUAL_POINTS, _WORTH_SHARPENING = 100_000, 1.5


class Fields:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.wake = Worker(self._work, store, self._refuse).wake
        # Only that worker's thread uses these.
        self._handled: Scene | None = None
        self._sharpened: object = None
        self._reporter = _Reporter(store)
        self._previewer = live.Previewer(self._newest, self._reporter, limits().max_work)

    def other_field(self, scene: Scene, doing: str = "") -> Field:
        """Any scene's field, within the limits, for work other than the main picture."""
        if not doing:
            return live.bounded_field(scene, limits().max_work)
        report = _Reporter(self._store)
        return live.bounded_field(scene, limits().max_work, lambda share: report(doing, share))

    def _newest(self) -> Scene | None:
        is_wanted = self._store.connected and not self._store.snapshot.is_moving
        return self._store.latest.scene if is_wanted else None

    def _refuse(self, error: InputError) -> None:
        """A preview of the scene may stay. A picture of any other gives way to a grey one."""
        frame, scene = self._store.snapshot.frame, self._handled
        runaways = isinstance(error, live.TooMuchWork)
        report = Report("Not computed.", scene=scene, runaways=runaways, is_refusal=True)
        if scene is None or (frame and frame.scene == scene):
            report = replace(report, text=f"Not computed. {error}")
            self._store.update(summary=report)
            self._store.publish(notice=str(error))
        else:
            self._store.update(frame=None, refusal=Refusal(scene, str(error)), summary=report)
        self._store.publish(report=report)

    def _work(self) -> None:
        snapshot = self._store.snapshot
        if snapshot.is_moving or (snapshot.state.pending and not snapshot.frame):
            return
        if (scene := snapshot.state.scene) != self._handled:
            self._handled = scene
            try:
                self._compute(scene, snapshot)
            except Cancelled:
                self._handled = None
                raise
        snapshot = self._store.snapshot
        frame = snapshot.frame
        if frame and frame.final and frame.scene == scene and not snapshot.playing:
            wanted = _screen_resolution(scene, snapshot.screen)
            if wanted and self._sharpened != (frame.field, wanted):
                self._store.update(frame=self._previewer.for_screen(frame, wanted))
                self._sharpened = frame.field, wanted

    def _compute(self, scene: Scene, snapshot: Snapshot) -> None:
        seconds = live.FILM_SECONDS if snapshot.playing else live.COARSE_SECONDS
        # The browser's own picture stands until the exact one comes.
        previews = None if scene == snapshot.drawn_by_browser else seconds
        began = self._reporter.last = time.monotonic()
        is_cached = live.is_cached(scene)
        for frame in self._previewer.frames(scene, previews):
            self._store.update(frame=frame, refusal=None)
        how = "from the cache" if is_cached else f"in {time.monotonic() - began:.2g} s"
        size = "{} × {} points".format(*scene.resolution)
        summary = Report(
            " ".join([f"{size} {how}.", *frame.remarks]), scene=scene, runaways=frame.has_runaways
        )
        self._store.update(summary=summary)
        self._store.publish(report=summary)


def _screen_resolution(scene: Scene, screen: tuple[int, int]) -> tuple[int, int] | None:
    """None if the scene's own will do. A grid that is coarser than usual was chosen so."""
    nx, ny = (
        int(min(max(own, 32 * math.ceil(pixels / 32)), limits().max_resolution))
        for own, pixels in zip(scene.resolution, screen, strict=True)
    )
    points = math.prod(scene.resolution)
    return (nx, ny) if points >= _USUAL_POINTS and nx * ny > _WORTH_SHARPENING * points else None


class _Reporter:
    """Puts progress in the status line, but not so often that it costs anything."""

    def __init__(self, store: Store) -> None:
        self._store, self.last, self._said = store, time.monotonic(), ("", 0.0)

    def __call__(self, doing: str, share: float) -> None:
        if (share == 0 and self._said[0] != doing) or (
            time.monotonic() - self.last > _REPORT_EVERY * live.crowding()
            and self._said != (doing, round(share, 2))
        ):
            self.last, self._said = time.monotonic(), (doing, round(share, 2))
            self._store.publish(report=Report(doing, share, self._store.latest.scene))
