"""The result cache and the pool, which all visitors share."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ldcore import Scene, compute
from ldcore.kernel.solvers.differential import DifferentialStepper
from ldcore.runtime.budget import BUDGET, IDLE, URGENT, USUAL, Account, usable_cores, working_for
from ldcore.runtime.memo import RESULTS, Memo
from ldcore.runtime.pool import Pool
from ldcore.schedule.layers import overlap
from ldcore.schedule.live import Previewer

SCENE = Scene.preset("duffing-damped").replace(resolution=(50, 37), tau_f=5, tau_b=5)


@pytest.fixture
def integrated(monkeypatch):
    """The number of points that the kernel was given, by direction."""
    counts, lock, integrate = (
        {"forward": 0, "backward": 0},
        threading.Lock(),
        DifferentialStepper.integrate,
    )

    def counting(stepper, states):
        with lock:
            counts["forward" if stepper.run.span > 0 else "backward"] += len(states)
        return integrate(stepper, states)

    RESULTS.clear()
    monkeypatch.setattr(DifferentialStepper, "integrate", counting)
    return counts


def test_changing_tau_b_does_not_recompute_forward(integrated):
    for tau_b in (5, 6, 5):
        compute(SCENE.replace(tau_b=tau_b))
    assert integrated == {"forward": 50 * 37, "backward": 2 * 50 * 37}


def test_a_pan_gives_what_a_fresh_start_does_even_in_chaos():
    def last_frame(scene):
        shown.append(scene)
        return list(previewer.frames(scene))[-1].field.total

    shown, previewer = [], Previewer(lambda: shown[-1], lambda *_: None, np.inf)
    scene = Scene.preset("standard-map").replace(K=2, tau_f=500, tau_b=0, resolution=40)
    moved = scene.replace(window=scene.window + np.ptp(scene.window, axis=1)[:, None] * 7 / 39)
    last_frame(scene)
    panned = last_frame(moved)
    RESULTS.clear()
    np.testing.assert_array_equal(panned, compute(moved).total)


def test_only_a_move_by_whole_cells_shares_points():
    moved = SCENE.replace(window=np.add(SCENE.window, [[4 / 49 * 7], [-3 / 36 * 2]]))
    assert np.zeros((37, 50))[overlap(moved, SCENE, "forward")[0]].shape == (35, 43)
    for other in (moved.replace(delta=0.1), SCENE.replace(window=np.add(SCENE.window, 0.01))):
        assert overlap(other, SCENE, "forward") is None


def test_a_shared_result_cannot_be_altered():
    with pytest.raises(ValueError, match="read-only"):
        compute(SCENE).forward[0, 0] = 0


def test_the_cache_drops_the_least_recently_used():
    cache = Memo(350_000)
    for key in "abcadxe":
        if cache.get(key) is None:
            cache.put(key, key, 10**6 if key == "x" else 100_000)
    assert [key for key in "abcdex" if cache.get(key)] == ["a", "d", "e"]


def test_the_cache_stays_bounded_under_many_threads():
    cache = Memo(100_000)
    with ThreadPoolExecutor(8) as threads:
        found = threads.map(lambda k: cache.once(k % 50, lambda: [k % 50], len), range(3000))
        assert list(found) == [[k % 50] for k in range(3000)]
    assert 0 < cache.size <= cache.limit


class Logged:
    """Work that waits for a gate, and notes the order of its chunks."""

    def __init__(self, name, size, log, gate):
        self.name, self.size, self.log, self.gate = name, size, log, gate

    def do(self, start, stop):
        assert self.gate.wait(30)
        sum(range(3000 * (stop - start)))
        self.log.append(self.name)

    def result(self):
        return self.name


@pytest.fixture
def queue(monkeypatch):
    monkeypatch.setattr(BUDGET, "cores", 1)
    pool, log, gate = Pool(), [], threading.Event()

    def submit(name, size, priority=USUAL):
        with working_for(Account(), priority=priority):
            return pool.submit(name, lambda: Logged(name, size, log, gate))

    yield submit, log, gate
    gate.set()
    pool.close()


def test_identical_requests_are_computed_once_and_outlive_one_cancel(queue):
    submit, log, gate = queue
    tickets = [submit("same", 1) for _ in range(3)]
    tickets[0].cancel()
    gate.set()
    assert [ticket.result(30) for ticket in tickets[1:]] == ["same", "same"]
    assert log == ["same"]


@pytest.mark.parametrize("priority", [USUAL, URGENT])
def test_heavy_work_starves_nobody_even_if_it_is_urgent(queue, priority):
    submit, log, gate = queue
    heavy, light = submit("heavy", 10**9, priority), submit("light", 999)
    gate.set()
    assert light.result(60) == "light" and "heavy" in log and not heavy.done()


def test_idle_work_waits_for_the_rest(queue):
    submit, log, gate = queue
    tickets = [submit("exact", 3000, IDLE), submit("sketch", 3000)]
    gate.set()
    assert [ticket.result(60) for ticket in tickets] and log[-1] == "exact"
    assert "exact" not in log[log.index("sketch") : log.index("sketch") + log.count("sketch")]


def test_cancelled_work_stops(queue):
    submit, log, gate = queue
    submit("unwanted", 10**6).cancel()
    gate.set()
    submit("next", 999).result(30)
    assert log.count("unwanted") <= 1


@pytest.mark.parametrize(
    "files",
    [{"cpu.max": "50000 100000"}, {"cpu/cpu.cfs_quota_us": "9", "cpu/cpu.cfs_period_us": "9"}],
)
def test_threads_follow_a_containers_limit(tmp_path, files, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    assert usable_cores(tmp_path) == 64
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == 1
