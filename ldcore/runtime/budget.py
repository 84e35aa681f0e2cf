"""One budget of processor time and memory, shared fairly between visitors.

A thread works for an `Account` inside `working_for`, and calls `checkpoint` often. There it is
stopped if its result is no longer wanted, and gives way to accounts that have had less time. The
order is that of start-time fair queueing. Outside `working_for`, a checkpoint does nothing.
"""

import atexit
import contextlib
import functools
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

# A turn is long beside Python's overhead, and short enough to cancel or yield promptly.
TURN_SECONDS = 0.025
# Priorities: work goes first until its account is this many seconds ahead of the others.
URGENT, USUAL, IDLE = 0.3, 0.0, -3.0
# Background work competes for the interpreter even on a core of its own. While other work runs, it
# gets only one turn in so many seconds.
BACKGROUND, _QUIET_SECONDS = -6.0, 1.0
# A shorter turn does not hold background work back.
_LEAST_WORK = 2e-3
# Code that has no checkpoints, such as Matplotlib's, loses its core to the next in line after this.
_LONGEST_TURN = 0.15
# The process waits so many seconds at most, at its end, for work that has no checkpoints.
_LONGEST_EXIT = 20.0


class Cancelled(Exception):
    """Raised inside work whose result nobody wants any more."""


class OutOfTime(Exception):
    """Raised by `at_most`, in place of the `Cancelled` that stopped its block."""


@dataclass(eq=False)
class Account:
    """One visitor, who has `spent` so many processor seconds.

    `seconds` is its place in the queue. That also grows while it rests and others work.
    """

    seconds: float = 0.0
    spent: float = 0.0
    claims: "set[Claim]" = field(default_factory=set)

    def wake(self) -> None:
        """Has its waiting threads see at once whether their work is still wanted."""
        for claim in self.claims.copy():
            claim.woken.set()


@dataclass(eq=False)
class Claim:
    """What one thread is working for."""

    account: Account
    priority: float = USUAL
    cancelled: Callable[[], bool] = lambda: False
    woken: threading.Event = field(default_factory=threading.Event)
    charged_until: float = field(default_factory=lambda: clock())
    holds_memory: bool = False
    queued_at: float = 0.0

    def cancel(self) -> None:
        self.cancelled = lambda: True
        self.woken.set()

    def sleep(self, seconds: float | None) -> None:
        """Returns as soon as it is woken."""
        self.woken.wait(seconds)
        self.woken.clear()


class _ThisThread(threading.local):
    claim: Claim | None = None
    waited = 0.0


_THREAD = _ThisThread()
_SCRIPT = Account()


@functools.cache
def _thread_time_is_fine() -> bool:
    """Windows reports a fine resolution, but its thread time ticks only every 15.6 ms."""
    began = time.thread_time()
    while (now := time.thread_time()) == began:
        pass
    return now - began < 1e-3


def clock() -> float:
    """Seconds that this thread has worked, from an arbitrary start."""
    return time.thread_time() if _thread_time_is_fine() else time.perf_counter() - _THREAD.waited


class Condition:
    """Something that threads wait for. A waiter gives up its core, and can be cancelled."""

    def __init__(self) -> None:
        self._waiters: set[Claim] = set()

    def notify_all(self) -> None:
        for claim in self._waiters.copy():
            claim.woken.set()

    def wait_for(self, is_met: Callable[[], bool], timeout: float | None = None) -> bool:
        """Asks `is_met` now and after each `notify_all`. It is False if the time runs out first."""
        claim = _THREAD.claim or Claim(_SCRIPT)
        deadline = None if timeout is None else time.monotonic() + timeout
        self._waiters.add(claim)
        try:
            while not is_met():
                stop_if_cancelled()
                left = None if deadline is None else deadline - time.monotonic()
                if left is not None and left <= 0:
                    return False
                with waiting():
                    claim.sleep(left)
            return True
        finally:
            self._waiters.discard(claim)


class Budget:
    """`cores` threads work at a time, and their reservations stay within `memory` bytes."""

    def __init__(self, cores: int, memory: int) -> None:
        self.cores, self.memory = cores, memory
        self.reset()

    def reset(self) -> None:
        """Starts afresh, as a forked process must."""
        self._lock = threading.Lock()
        self._waiting: list[Claim] = []
        self._running: dict[Claim, float] = {}
        self._least_seconds = 0.0
        self._reserved = 0
        self._quiet_from = 0.0
        self.memory_freed = Condition()
        # Those of all open `working_for` blocks.
        self.claims: set[Claim] = set()
        self.claim_closed = Condition()
        self.is_ending = False

    def stop_all(self) -> None:
        """Cancels all work, and any that visitors ask for later, and waits until it has stopped.

        A process that ends while a thread is compiling crashes or hangs, as LLVM is taken apart.
        """
        self.is_ending = True
        for claim in self.claims.copy():
            claim.cancel()
        self.claim_closed.wait_for(lambda: not self.claims, _LONGEST_EXIT)

    def take_turn(self, claim: Claim) -> None:
        """Gives up this thread's core, if it has one, and waits until its turn comes."""
        with self._lock:
            self._settle(claim)
            claim.queued_at = time.monotonic()
            self._waiting.append(claim)
            self._grant()
        with _idle():
            while claim not in self._running:
                # The first in line keeps the time for all, since a turn may also end by lapsing.
                is_first = self._waiting[:1] == [claim]
                claim.sleep(self._until_a_turn_lapses() if is_first else None)
                with self._lock:
                    self._grant()
                if claim not in self._running and claim.cancelled():
                    raise Cancelled
        claim.charged_until = clock()

    def leave(self, claim: Claim) -> None:
        with self._lock:
            self._settle(claim)
            self._grant()

    def note_work(self) -> None:
        """Holds background work back for a while. A server's event loop calls it for its own."""
        self._quiet_from = time.monotonic() + _QUIET_SECONDS

    def try_reserve(self, size: int) -> bool:
        """Large reservations leave a quarter free for small ones. One alone is always granted."""
        with self._lock:
            free = self.memory - self._reserved
            fits = not self._reserved or size <= max(free - self.memory / 4, free / 2)
            if fits:
                self._reserved += size
            return fits

    def free(self, size: int) -> None:
        with self._lock:
            self._reserved -= size
        self.memory_freed.notify_all()

    def _until_a_turn_lapses(self) -> float:
        with self._lock:
            left = [since + _LONGEST_TURN - time.monotonic() for since in self._running.values()]
        return min((seconds for seconds in left if seconds > 0), default=_LONGEST_TURN)

    def _dequeue(self, claim: Claim) -> None:
        was_first = self._waiting[0] is claim
        self._waiting.remove(claim)
        if was_first and self._waiting:
            self._waiting[0].woken.set()

    def _settle(self, claim: Claim) -> None:
        now = clock()
        if claim.priority > BACKGROUND and now - claim.charged_until > _LEAST_WORK:
            self.note_work()
        # Time that an account left unused is not saved up.
        had = max(claim.account.seconds, self._least_seconds)
        worked, claim.charged_until = now - claim.charged_until, now
        claim.account.seconds = had + worked
        claim.account.spent += worked
        self._running.pop(claim, None)
        if claim in self._waiting:
            self._dequeue(claim)

    def _grant(self) -> None:
        now = time.monotonic()
        if active := [*self._waiting, *self._running]:
            least = min(claim.account.seconds for claim in active)
            self._least_seconds = max(self._least_seconds, least)
        busy = sum(now - since < _LONGEST_TURN for since in self._running.values())
        ready = [
            claim
            for claim in self._waiting
            if claim.priority > BACKGROUND
            or now > min(self._quiet_from, claim.queued_at + _QUIET_SECONDS)
        ]
        ready.sort(key=lambda claim: claim.account.seconds - claim.priority)
        for claim in ready[: max(0, self.cores - busy)]:
            self._dequeue(claim)
            self._running[claim] = now
            claim.woken.set()


@contextlib.contextmanager
def working_for(
    account: Account, cancelled: Callable[[], bool] = lambda: False, priority: float | None = None
) -> Iterator[Claim]:
    """Charges the block to `account`. Its first turn is free, so that brief work never queues.

    Without a `priority`, it keeps that of the work around it.
    """
    outer = _THREAD.claim
    if outer:
        BUDGET.leave(outer)
    claim = _THREAD.claim = Claim(
        account, current_priority() if priority is None else priority, cancelled
    )
    account.claims.add(claim)
    BUDGET.claims.add(claim)
    # A script may still compute in an exit handler of its own.
    if BUDGET.is_ending and account is not _SCRIPT:
        claim.cancel()
    try:
        yield claim
    finally:
        account.claims.discard(claim)
        BUDGET.leave(claim)
        BUDGET.claims.discard(claim)
        BUDGET.claim_closed.notify_all()
        _THREAD.claim = outer
        if outer:
            outer.charged_until = clock()


@contextlib.contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Raises `OutOfTime` once this thread's account has spent so much more in the block."""
    if math.isinf(seconds):
        yield
        return
    outer, account = _THREAD.claim, current_account()
    limit = account.spent + seconds

    def is_over() -> bool:
        return account.spent >= limit or bool(outer and outer.cancelled())

    try:
        with working_for(account, is_over):
            yield
    except Cancelled:
        stop_if_cancelled()
        raise OutOfTime from None


def is_shared() -> bool:
    """Whether this thread works for one visitor among others, and not for a script."""
    return current_account() is not _SCRIPT


def current_account() -> Account:
    return _THREAD.claim.account if _THREAD.claim else _SCRIPT


def holds_memory() -> bool:
    return _THREAD.claim is not None and _THREAD.claim.holds_memory


def current_priority() -> float:
    return _THREAD.claim.priority if _THREAD.claim else USUAL


def checkpoint() -> None:
    """Raises `Cancelled` if this work is no longer wanted, and waits if its turn is over."""
    stop_if_cancelled()
    if (claim := _THREAD.claim) and clock() - claim.charged_until > TURN_SECONDS:
        BUDGET.take_turn(claim)


def stop_if_cancelled() -> None:
    if _THREAD.claim and _THREAD.claim.cancelled():
        raise Cancelled


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    """Gives this thread's core to another while the block waits."""
    if _THREAD.claim:
        BUDGET.leave(_THREAD.claim)
    with _idle():
        yield


def sleep(seconds: float) -> None:
    """Gives up the core for so long. Raises `Cancelled` as soon as the work is unwanted."""
    Condition().wait_for(lambda: False, seconds)


@contextlib.contextmanager
def _idle() -> Iterator[None]:
    began, before = time.perf_counter(), _THREAD.waited
    try:
        yield
    finally:
        _THREAD.waited = before + time.perf_counter() - began


def charge(seconds: float) -> None:
    """Adds work that was done elsewhere, as in another process, to this thread's account."""
    if _THREAD.claim:
        _THREAD.claim.charged_until -= seconds


@contextlib.contextmanager
def reserving(size: int) -> Iterator[None]:
    """Waits until `size` bytes are free, and holds them for the block.

    A reservation covers those inside it, which could otherwise wait for each other for ever.
    """
    claim = _THREAD.claim
    if claim is None or claim.holds_memory:
        yield
        return
    BUDGET.memory_freed.wait_for(lambda: BUDGET.try_reserve(size))
    claim.holds_memory = True
    try:
        yield
    finally:
        claim.holds_memory = False
        BUDGET.free(size)


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, within a container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):  # no such file, or a quota of "max"
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
            if quota > 0:
                return min(cores, math.ceil(quota / period))
    return cores


BUDGET = Budget(
    max(1, int(os.environ.get("LDCORE_THREADS") or usable_cores())),
    int(float(os.environ.get("LDCORE_WORK_MB") or 400) * 2**20),
)
atexit.register(BUDGET.stop_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=BUDGET.reset)
