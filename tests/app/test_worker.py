"""The threads of a page."""

from app.model.worker import Worker
from ldcore.runtime.budget import Account

from ..processes import wait_until


def test_work_for_a_closed_page_does_not_wake_itself_for_ever():
    class Visitor:
        account, connected, complain = Account(), True, print

    runs = []

    def work():
        runs.append(Visitor.connected)
        Visitor.connected = False
        worker.wake()

    (worker := Worker(work, Visitor)).wake()
    wait_until(lambda: not worker._running, 10)
    assert runs == [True]
