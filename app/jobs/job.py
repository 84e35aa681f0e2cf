"""What every job of a page has in common, and how its result is brought up to date."""

from collections.abc import Hashable, Sequence

from ldcore.runtime import budget

from ..model.snapshot import Result, Snapshot
from ..model.store import Store
from ..model.worker import as_input_error


class Job:
    """Computes one thing that the page shows."""

    def key(self, snapshot: Snapshot) -> Hashable:
        """What a result is true of, or None if none is wanted. Only an equal key lets it show."""
        raise NotImplementedError

    def inputs(self, snapshot: Snapshot) -> Hashable:
        """It runs again when these change, as with a finer frame. None makes it wait."""
        return self.key(snapshot)

    def draft(self, snapshot: Snapshot) -> object:
        """A quick part of the value, to be shown until the whole is there, or None."""
        return None

    def value(self, snapshot: Snapshot) -> object:
        raise NotImplementedError

    def doing(self, snapshot: Snapshot) -> str:
        """Its words in the status line, while it is not done."""
        return ""

    def is_done(self, result: Result | None, snapshot: Snapshot) -> bool:
        return bool(result and not result.is_draft and result.inputs == self.inputs(snapshot))

    def is_due(self, result: Result | None, snapshot: Snapshot) -> bool:
        return self.inputs(snapshot) is not None and not self.is_done(result, snapshot)


def run(jobs: Sequence[Job], store: Store, snapshot: Snapshot, is_patient: bool = False) -> None:
    """Runs the jobs that are due. Their results go out together, since each repaints the plots.

    If it `is_patient`, a newer snapshot does not stop them, or a drag would never show a picture.
    """
    finished: dict[Hashable, Result] = {}
    try:
        for job in jobs:
            if job.is_due(store.result_of(job), snapshot):
                finished[job] = _result(job, store, snapshot, is_patient)
    finally:
        if finished:
            store.publish_results(finished)


def _result(job: Job, store: Store, snapshot: Snapshot, is_patient: bool) -> Result:
    key, inputs = job.key(snapshot), job.inputs(snapshot)

    def is_stale() -> bool:
        newest = store.snapshot
        if newest.is_moving or not store.connected:
            return True
        return not is_patient and newest is not snapshot and job.inputs(newest) != inputs

    try:
        with budget.working_for(store.account, is_stale):
            if (draft := job.draft(snapshot)) is not None:
                store.publish_results({job: Result(key, inputs, draft, is_draft=True)})
            return Result(key, inputs, job.value(snapshot))
    except budget.Cancelled:
        raise
    except Exception as error:
        store.complain(problem := as_input_error(error))
        return Result(key, inputs, None, problem=str(problem))
