"""Wires one page's work together: the scene gives frames, and frames give all that is drawn."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from ldcore import drawing
from ldcore.runtime import budget
from ldcore.runtime.budget import IDLE, URGENT, USUAL

from ..model.snapshot import Snapshot
from ..model.store import Store
from ..model.worker import Worker
from ..state.state import State
from .drawings import BesideJob, OverlayJob, PicturesJob
from .fields import Fields
from .film import Film
from .job import Job, run
from .marks import SliderMarks
from .other_views import DiagramJob, SeriesJob, SpaceJob
from .plans import PlanJob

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


class Engine:
    def __init__(self, store: Store) -> None:
        self.store, self.fields, self.film = store, Fields(store), Film(store)
        self.receipts, marks = Receipts(), SliderMarks(store)
        self.pictures, self.plan = PicturesJob(self.receipts.expect), PlanJob()
        self.overlays = [
            OverlayJob(overlay, self.fields, partial(self.check_reality, False))
            for overlay in drawing.every_overlay()
        ]
        self.beside = BesideJob(self.fields)
        self.other_views: list[Job] = [SeriesJob(), SpaceJob(self.fields), DiagramJob(marks)]
        self.over_the_picture: list[Job] = [self.beside, *self.other_views, *self.overlays]
        # These start once a picture is on the screen, so that they never delay it.
        self._after_picture = [
            self._follower(
                [job for job in self.overlays if job.overlay.stage == stage],
                USUAL if stage == "scene" else IDLE,
            )
            for stage in drawing.STAGES
        ]
        others: list[Sequence[Job]] = [self.other_views, [self.beside], [self.plan]]
        self._after_picture += map(self._follower, others)
        self._after_picture.append(marks.wake)
        store.after_update += [self.fields.wake, Worker(self._paint, store, priority=URGENT).wake]

    def check_reality(self, on: bool) -> None:
        """A film's frames are too brief to be compared, so it ends first."""
        if on == (self.store.snapshot.checked is not None):
            return
        if on:
            self.film.abandon()
            self.store.edit(State.with_edges_shown)
        self.store.update(checked=self.store.latest.scene if on else None)

    def _paint(self) -> None:
        self.receipts.wait()
        snapshot = self.store.snapshot
        if snapshot.is_moving:
            return
        run([self.pictures, *self._companions(snapshot)], self.store, snapshot, is_patient=True)
        for wake in self._after_picture:
            wake()

    def _companions(self, snapshot: Snapshot) -> list[Job]:
        """The jobs whose results go out with a fleeting picture, after which they would blink."""
        if not snapshot.frame or (snapshot.frame.final and not snapshot.playing):
            return []
        jobs: list[Job] = [job for job in self.overlays if job.overlay.is_quick]
        return [*jobs, self.beside] if snapshot.state.look.beside == "ftle" else jobs

    def _follower(self, jobs: Sequence[Job], priority: float = USUAL) -> Callable[[], None]:
        """Gives a function that has a thread bring these jobs up to date."""
        store = self.store

        def work() -> None:
            self.receipts.wait()
            if not (snapshot := store.snapshot).is_moving:
                run(jobs, store, snapshot)

        def are_done() -> bool:
            return not any(job.is_due(store.result_of(job), store.snapshot) for job in jobs)

        return partial(Worker(work, store, priority=priority).wake, are_done)
