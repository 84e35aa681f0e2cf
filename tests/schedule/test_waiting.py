"""The queue for sketches."""

import threading

import pytest

from ldcore.runtime import budget
from ldcore.runtime.waiting import Queue

from ..processes import wait_until


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setattr(budget.BUDGET, "cores", 1)


def test_turns_come_in_the_order_of_arrival():
    queue, order = Queue(patience=1e9), []

    def work(name):
        with queue.turn():
            order.append(name)

    with queue.turn():
        for name in range(3):
            threading.Thread(target=work, args=[name]).start()
            wait_until(lambda name=name: len(queue) == name + 1)
        assert order == []
    wait_until(lambda: len(order) == 3)
    assert order == [0, 1, 2]


def test_slow_work_holds_nobody_up_for_long():
    queue = Queue(patience=0.1)
    with queue.turn(), queue.turn():
        assert len(queue) == 0


def test_stale_work_leaves_the_queue():
    queue = Queue(patience=1e9)
    with queue.turn():
        stale = budget.working_for(budget.Account(), lambda: True)
        with pytest.raises(budget.Cancelled), stale, queue.turn():
            pytest.fail("It got a turn.")
        assert len(queue) == 0


def test_a_sleeping_thread_is_woken_to_find_its_work_stale():
    account, stale, ended = budget.Account(), threading.Event(), threading.Event()

    def work():
        with pytest.raises(budget.Cancelled), budget.working_for(account, stale.is_set):
            budget.sleep(1e5)
        ended.set()

    threading.Thread(target=work, daemon=True).start()
    wait_until(lambda: account.claims)
    assert not ended.wait(0.1)
    stale.set()
    account.wake()
    assert ended.wait(30) and not account.claims
