"""Runs jobs on all cores, in short chunks. Callers who ask for the same job share it."""

import atexit
import contextlib
import math
import os
import sys
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future, InvalidStateError
from typing import Generic, Protocol, TypeVar

from . import budget
from .budget import BUDGET, TURN_SECONDS, Cancelled

Result = TypeVar("Result")
Made = TypeVar("Made", covariant=True)
Progress = Callable[[float], object]

_FIRST_CHUNK, _LARGEST_CHUNK = 2, 4096
# Progress is reported this often. Windows also sees Ctrl+C only when a wait ends.
_REPORT_SECONDS = 0.1


class Work(Protocol[Made]):
    """Something made of `size` independent pieces of like cost."""

    size: int

    def do(self, start: int, stop: int) -> None: ...

    def result(self) -> Made: ...


class Ticket(Future[Result]):
    """One caller's claim on a job. The job stops when all its tickets are cancelled."""

    def __init__(self) -> None:
        super().__init__()
        self.priority, self.account = budget.current_priority(), budget.current_account()
        self.holds_memory = budget.holds_memory()
        self.job: _Job[Result] | None = None

    @property
    def progress(self) -> float:
        job = self.job
        return 1.0 if job is None else job.finished / job.work.size


class _Job(Generic[Result]):
    def __init__(self, key: Hashable, work: Work[Result]) -> None:
        self.key, self.work = key, work
        self.tickets: list[Ticket[Result]] = []
        self.started = self.finished = 0
        self.seconds = 0.0
        self.is_over = False

    def next_chunk(self) -> tuple[int, int]:
        """Chunks shrink towards the end, so that the threads finish together."""
        left = self.work.size - self.started
        by_time = TURN_SECONDS * self.finished / self.seconds if self.seconds else 0
        share = max(left / BUDGET.cores, by_time / 8)
        count = max(_FIRST_CHUNK, int(min(by_time, share, 8 * self.finished, _LARGEST_CHUNK)))
        self.started += min(count, left)
        return self.started - min(count, left), self.started


class Pool:
    """Each job has a thread for each core. The budget decides which of them run."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Starts afresh, as a forked process must."""
        self._jobs: dict[Hashable, _Job] = {}
        self._lock = threading.Lock()

    def submit(self, key: Hashable, make: Callable[[], Work[Result]]) -> Ticket[Result]:
        """A ticket for the job under `key`. `make` is called only if none is in flight."""
        ticket: Ticket[Result] = Ticket()
        threads = []
        with self._lock:
            if key not in self._jobs:
                job = self._jobs[key] = _Job(key, make())
                # With jobs enough for all cores, further threads would only cost time.
                most = 1 if crowding() > 1 else BUDGET.cores
                for _ in range(min(most, math.ceil(job.work.size / _FIRST_CHUNK))):
                    threads.append(threading.Thread(target=self._serve, args=[job], daemon=True))
            ticket.job = self._jobs[key]
            ticket.job.tickets.append(ticket)
        ticket.add_done_callback(lambda _: self._release(ticket))
        for thread in threads:
            thread.start()
        return ticket

    @property
    def jobs_in_flight(self) -> int:
        return len(self._jobs)

    def close(self) -> None:
        """Stops all jobs. The budget then waits for their threads."""
        with self._lock:
            for job in list(self._jobs.values()):
                self._retire(job)

    def _release(self, ticket: Ticket[Result]) -> None:
        with self._lock:
            job, ticket.job = ticket.job, None
            if job:
                job.tickets.remove(ticket)
                if not job.tickets:
                    self._retire(job)

    def _retire(self, job: _Job[Result]) -> None:
        job.is_over = True
        if self._jobs.get(job.key) is job:
            del self._jobs[job.key]

    def _serve(self, job: _Job[Result]) -> None:
        if sys.platform == "linux":
            # Only this thread is made nicer, so that a server's event loop never waits for a core.
            with contextlib.suppress(OSError):
                os.nice(5)
        try:
            with budget.working_for(budget.current_account(), lambda: job.is_over) as claim:
                if self._do_chunks(job, claim):
                    result = job.work.result()
                    self._settle(job, lambda ticket: ticket.set_result(result))
        except Cancelled:
            pass
        except Exception as error:
            failure = error
            self._settle(job, lambda ticket: ticket.set_exception(failure))

    def _do_chunks(self, job: _Job[Result], claim: budget.Claim) -> bool:
        """Whether this thread did the last one."""
        while True:
            with self._lock:
                if job.is_over or job.started == job.work.size:
                    return False
                # A shared job is charged to whoever has had least.
                claim.account = min((t.account for t in job.tickets), key=lambda a: a.seconds)
                claim.priority = max(ticket.priority for ticket in job.tickets)
                # If a waiting caller has reserved memory, waiting for more here could deadlock.
                claim.holds_memory = any(ticket.holds_memory for ticket in job.tickets)
            BUDGET.take_turn(claim)
            with self._lock:
                start, stop = job.next_chunk()
                if job.is_over or start == stop:
                    return False
            began = budget.clock()
            job.work.do(start, stop)
            with self._lock:
                job.seconds += max(budget.clock() - began, 1e-6)
                job.finished += stop - start
                if job.finished == job.work.size:
                    return True

    def _settle(self, job: _Job[Result], settle: Callable[[Ticket[Result]], None]) -> None:
        with self._lock:
            self._retire(job)
            tickets = list(job.tickets)
        for ticket in tickets:
            with contextlib.suppress(InvalidStateError):  # cancelled just now
                settle(ticket)


def finish(tickets: Sequence[Ticket[Result]], progress: Progress | None = None) -> list[Result]:
    """Waits for the tickets, and tells `progress` the share done. An interruption cancels them."""
    done = budget.Condition()
    for ticket in tickets:
        ticket.add_done_callback(lambda _: done.notify_all())
    is_silent = progress is None and budget.is_shared()
    patience = None if is_silent else _REPORT_SECONDS
    try:
        while not done.wait_for(lambda: all(ticket.done() for ticket in tickets), patience):
            if progress:
                progress(sum(ticket.progress for ticket in tickets) / len(tickets))
        if progress:
            progress(1.0)
        return [ticket.result() for ticket in tickets]
    finally:
        for ticket in tickets:
            ticket.cancel()


def crowding() -> float:
    """How many times more jobs there are than the cores take with ease. It is at least 1."""
    return max(1, POOL.jobs_in_flight / (3 * BUDGET.cores))


POOL = Pool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.reset)
