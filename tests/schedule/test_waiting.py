"""Waiting on a condition."""

import threading

import pytest

from ldcore.runtime import budget

from ..processes import wait_until


def test_a_waiter_is_woken_when_its_condition_is_met_and_not_before():
    condition, is_met, answers = budget.Condition(), threading.Event(), []
    assert not condition.wait_for(is_met.is_set, 0.01)
    waiter = threading.Thread(target=lambda: answers.append(condition.wait_for(is_met.is_set)))
    waiter.start()
    condition.notify_all()
    waiter.join(0.1)
    assert answers == []
    is_met.set()
    condition.notify_all()
    waiter.join(30)
    assert answers == [True]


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
