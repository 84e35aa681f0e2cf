"""The budget of time and memory that visitors share."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ldcore import Scene, System
from ldcore.dynamics.fates.poincare import poincare_section
from ldcore.dynamics.fates.trajectories import trace
from ldcore.runtime import budget
from ldcore.runtime.budget import BUDGET, Account, Cancelled, reserving, working_for
from ldcore.runtime.memo import RESULTS
from ldcore.runtime.pool import finish
from ldcore.schedule.layers import both_ways, request_states
from ldcore.schedule.live import prepare


def test_reservations_stay_within_the_memory_and_all_get_their_turn():
    held, peaks, lock, size = [], [], threading.Lock(), BUDGET.memory // 3

    def download(_):
        with working_for(Account()), reserving(size), reserving(size):
            with lock:
                held.append(size)
                peaks.append(sum(held))
            time.sleep(0.02)
            with lock:
                held.pop()

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(download, range(6)))
    assert len(peaks) == 6 and max(peaks) <= BUDGET.memory


@pytest.mark.parametrize(
    "work",
    [
        lambda: System.parse("x' = y; y' = 0.3141*x"),
        lambda: prepare(Scene(System.parse("x' = y; y' = 0.2718*x"))),
        lambda: trace(Scene.preset("ueda").replace(tau_f=200), (1, 0)),
        lambda: poincare_section(Scene.preset("ueda"), (0.1, 0.2)),
    ],
    ids=["reading", "compiling", "a trajectory", "a section"],
)
def test_work_that_nobody_wants_stops(work):
    with pytest.raises(Cancelled), working_for(Account(), lambda: True):
        work()


def test_a_coarse_clock_still_gives_every_probe_a_cost(monkeypatch):
    monkeypatch.setattr(time, "thread_time", lambda: time.perf_counter() // 0.0156 * 0.0156)
    budget._thread_time_is_fine.cache_clear()
    try:
        RESULTS.clear()
        scenes = [Scene.preset("linear-saddle").replace(resolution=6, t0=k) for k in range(20)]
        assert all(way.seconds_per_point > 0 for scene in scenes for way in both_ways(scene))
    finally:
        budget._thread_time_is_fine.cache_clear()


def test_background_work_waits_until_other_work_has_been_over_for_a_while(monkeypatch):
    monkeypatch.setattr(budget, "_QUIET_SECONDS", 1000)
    shared = budget.Budget(2, 100)
    worked = budget.Claim(budget.Account(), charged_until=budget.clock() - 1)
    shared.leave(worked)
    shared.take_turn(budget.Claim(budget.Account(), budget.IDLE))
    with pytest.raises(budget.Cancelled):
        shared.take_turn(budget.Claim(budget.Account(), budget.BACKGROUND, lambda: True))


def test_the_pool_works_inside_its_callers_reservation(monkeypatch):
    monkeypatch.setattr(BUDGET, "memory", 100)
    run = Scene.preset("linear-saddle").run("forward")

    def states(indices):
        with reserving(1000):
            return np.ones((len(indices), 2))

    deadline = time.monotonic() + 60
    with working_for(Account(), lambda: time.monotonic() > deadline), reserving(50):
        assert finish([request_states(run, (3,), states)])[0].values.all()
