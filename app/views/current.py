"""The one rule for what is drawn, and the status line that follows from what is not drawn yet."""

from dataclasses import replace
from typing import Any

from ldcore import drawing
from ldcore.drawing import Drawing

from ..jobs.engine import Engine
from ..jobs.extra import Extra
from ..jobs.job import Job
from ..jobs.pictures import Beside, Pictures
from ..model.snapshot import Report, Snapshot
from ..model.store import Store


class Current:
    """What the page shows at one moment.

    The newest `pictures` always show, and are marked if they are old. They decide the scene on the
    screen. Any other result shows only if its key is that of this scene under the present look.
    """

    def __init__(self, store: Store, engine: Engine) -> None:
        self._store, self._engine, self._results = store, engine, store.results
        newest = self._results.get(engine.pictures)
        self.pictures: Pictures | None = newest and newest.value
        frame = self.pictures.frame if self.pictures else None
        self._screen: Snapshot = replace(
            store.snapshot, state=store.state, frame=frame, refusal=None
        )
        self.scene = self.pictures.scene if self.pictures else store.state.scene
        self._keys = {job: job.key(self._screen) for job in engine.over_the_picture}
        self.pending = [
            job
            for job, key in self._keys.items()
            if key is not None and not job.is_done(self._results.get(job), self._screen)
        ]

    def value_of(self, job: Job) -> Any:
        """The job's value if it may be drawn, or else None."""
        result = self._results.get(job)
        return result.value if result and result.key == self._keys[job] else None

    @property
    def is_old(self) -> bool:
        """Whether the pictures are of another state than that of the controls."""
        state, pictures = self._store.state, self.pictures
        if pictures is None:
            return False
        key = self._results[self._engine.pictures].key
        has_other_look = pictures.frame and key != self._engine.pictures.key(self._screen)
        return bool(state.pending or pictures.scene != state.scene or has_other_look)

    @property
    def is_exact(self) -> bool:
        return bool(self.pictures and self.pictures.final and not self.is_old)

    @property
    def beside(self) -> Beside | None:
        return self.value_of(self._engine.beside)

    @property
    def extra(self) -> Extra | None:
        return next(filter(None, map(self.value_of, self._engine.other_views)), None)

    def drawing(self) -> Drawing:
        parts = {job.overlay: part for job in self._engine.overlays if (part := self.value_of(job))}
        return drawing.combined(self.scene, parts, self.beside.drawing if self.beside else None)

    def status(self) -> Report:
        """What is still to come, or else how the picture was computed."""
        store, scene, summary = self._store, self._store.state.scene, self._store.snapshot.summary
        report = store.report if store.report and store.report.progress is not None else None
        if store.state.pending:
            return Report("Waiting for the data." if store.is_described else "Working…")
        if self._screen.playing:
            return Report("Playing…")
        if summary.refuses(scene) and store.is_described:
            return summary
        if not self.is_exact:
            return report if report and report.scene == scene else Report("Computing…")
        if doings := list(dict.fromkeys(job.doing(self._screen) for job in self.pending)):
            is_measured = report and report.scene == scene and report.text in doings
            return Report(" ".join(doings), report.progress if report and is_measured else None)
        if not store.is_described or summary.scene != scene:
            return Report("Working…")
        results = [self._results[job] for job, key in self._keys.items() if key is not None]
        if problem := next((one.problem for one in results if one.problem), ""):
            return Report(f"Not all could be drawn. {problem}")
        return summary
