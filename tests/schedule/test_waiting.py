"""Waiting on a condition."""

import subprocess
import sys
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


def test_a_process_ends_only_after_its_work_has_stopped():
    script = """
import contextlib, threading, time
from ldcore.runtime import budget

def work():
    with budget.working_for(budget.Account()):
        began.set()
        for attempt in ("first", "second"):
            with contextlib.suppress(budget.Cancelled), budget.working_for(budget.Account()):
                budget.sleep(1000)
        time.sleep(0.2)
        print("stopped", flush=True)

began = threading.Event()
threading.Thread(target=work, daemon=True).start()
began.wait()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.stdout, ended.returncode) == ("stopped\n", 0)
