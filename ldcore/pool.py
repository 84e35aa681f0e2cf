"""The one thread pool that all computations share, in short chunks and in fair turns."""

import atexit
import contextlib
import itertools
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, InvalidStateError
from pathlib import Path
from typing import Any, Protocol

# A chunk is long enough to hide Python's share, and short enough to cancel or yield promptly.
_CHUNK_SECONDS = 0.025
_FIRST_CHUNK, _LARGEST_CHUNK = 2, 4096


class Work(Protocol):
    """Something made of `size` independent pieces of like cost."""

    size: int

    def do(self, start: int, stop: int) -> None: ...

    def result(self) -> Any: ...


class _Job:
    def __init__(self, key: Hashable, work: Work) -> None:
        self.key, self.work = key, work
        self.tickets: list[Ticket] = []
        self.started = self.finished = 0
        self.last_turn = -1
        self.seconds = 0.0

    def claim(self, threads: int) -> tuple[int, int]:
        """The next chunk. Chunks shrink towards the end, so that the threads finish together."""
        left = self.work.size - self.started
        by_time = _CHUNK_SECONDS * self.finished / self.seconds if self.seconds else 0
        share = max(left / threads, by_time / 8)
        count = max(_FIRST_CHUNK, int(min(by_time, share, 8 * self.finished, _LARGEST_CHUNK)))
        self.started += min(count, left)
        return self.started - min(count, left), self.started

    def rank(self) -> tuple[bool, int]:
        return not any(ticket.urgent for ticket in self.tickets), self.last_turn


class Ticket(Future[Any]):
    """One caller's claim on a job. The job stops when all its tickets are cancelled."""

    def __init__(self, urgent: bool = False) -> None:
        super().__init__()
        self.urgent = urgent
        self.job: _Job | None = None

    @property
    def progress(self) -> float:
        job = self.job
        return 1.0 if job is None else job.finished / job.work.size


class Pool:
    """Urgent jobs go first; the jobs of one rank take turns, a chunk at a time."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._closed = False
        self.forget_threads()

    def forget_threads(self) -> None:
        """Starts afresh, as a forked process must."""
        self._jobs: dict[Hashable, _Job] = {}
        self._workers: list[threading.Thread] = []
        self._changed = threading.Condition()
        self._turns = itertools.count()

    def submit(self, key: Hashable, make: Callable[[], Work], urgent: bool = False) -> Ticket:
        """A ticket for the job under `key`. `make` is called only if none is in flight."""
        ticket = Ticket(urgent)
        with self._changed:
            if key not in self._jobs:
                self._jobs[key] = _Job(key, make())
            ticket.job = self._jobs[key]
            ticket.job.tickets.append(ticket)
            while len(self._workers) < self.threads:
                self._workers.append(threading.Thread(target=self._serve, daemon=True))
                self._workers[-1].start()
            self._changed.notify_all()
        ticket.add_done_callback(self._release)
        return ticket

    @property
    def jobs_in_flight(self) -> int:
        return len(self._jobs)

    def close(self) -> None:
        """Lets the running chunks end, so that no thread is in compiled code when it is freed."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for worker in self._workers:
            worker.join()

    def _release(self, ticket: Any) -> None:
        with self._changed:
            job, ticket.job = ticket.job, None
            job.tickets.remove(ticket)
            if not job.tickets:
                self._retire(job)

    def _retire(self, job: _Job) -> list[Ticket]:
        with self._changed:
            if self._jobs.get(job.key) is job:
                del self._jobs[job.key]
            return list(job.tickets)

    def _serve(self) -> None:
        if sys.platform == "linux":
            # Only this thread is made nicer, so that a server's event loop never waits for a core.
            with contextlib.suppress(OSError):
                os.nice(5)
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._open_jobs())
            if self._closed:
                return False
            job = min(self._open_jobs(), key=_Job.rank)
            job.last_turn = next(self._turns)
            start, stop = job.claim(self.threads)
        settle: Callable[[Ticket, Any], None]
        try:
            began = time.thread_time()
            job.work.do(start, stop)
            with self._changed:
                job.seconds += max(time.thread_time() - began, 1e-6)
                job.finished += stop - start
                if job.finished < job.work.size:
                    return True
            outcome, settle = job.work.result(), Ticket.set_result
        except Exception as error:
            outcome, settle = error, Ticket.set_exception
        for ticket in self._retire(job):
            with contextlib.suppress(InvalidStateError):  # cancelled just now
                settle(ticket, outcome)
        return True

    def _open_jobs(self) -> list[_Job]:
        return [job for job in self._jobs.values() if job.started < job.work.size]


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, within a container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):  # no such file, or a quota of "max"
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
            if quota > 0:
                return min(cores, math.ceil(quota / period))
    return cores


POOL = Pool(max(1, int(os.environ.get("LDCORE_THREADS") or usable_cores())))
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget_threads)
