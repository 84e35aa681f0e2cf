"""Who gets a page when many come at once."""

import asyncio
import re
from functools import partial
from unittest.mock import Mock

import pytest

from app.server.admission import Seats, Turns

from ..processes import fetch, serving, wait_until


def arrivals(seats):
    sessions = [Mock(connected=True) for _ in range(300)]
    return {ticket: session for session in sessions if (ticket := seats.admit(session))}


def test_a_burst_stops_at_the_limit_on_visitors():
    assert len(arrivals(Seats())) == 100


def test_an_open_page_is_served_between_the_pages_of_a_crowd():
    async def arrive():
        def build(name):
            events.append(name)
            asyncio.get_running_loop().call_later(0.001, events.append, "served")

        turns = Turns()
        for name in "abc":
            turns.add(Mock(call=lambda action: action()), partial(build, name))
        while "c" not in events:
            await asyncio.sleep(0.01)

    events = []
    asyncio.run(arrive())
    assert events[:5] == ["a", "served", "b", "served", "c"]


def test_a_visitor_who_leaves_frees_a_seat():
    first, *_others = arrivals(seats := Seats()).values()
    assert not seats.admit(Mock())
    first.connected = False
    assert seats.admit(Mock())


def test_a_ticket_passes_a_seat_on_once():
    admitted = arrivals(seats := Seats())
    ticket, again = next(iter(admitted)), Mock(connected=True)
    assert not seats.admit(Mock(), "forged") and seats.admit(again, ticket)
    assert admitted[ticket].is_closed and not seats.admit(Mock(), ticket)


@pytest.mark.slow
def test_the_waiting_page_retries_and_a_page_that_never_connects_gives_up_its_seat():
    options = "--unused-session-lifetime=8000", "--check-unused-sessions=500"
    with serving(*options, environment={"LDCORE_MAX_VISITORS": "1"}) as server:
        assert "full just now" not in fetch(server.url)
        waiting = fetch(server.url)
        assert "<h1>ldcore is full just now</h1>" in waiting
        assert "<script" not in waiting
        assert 30 <= int(re.search(r'"refresh" content="(\d+)"', waiting)[1]) <= 60
        wait_until(lambda: "full just now" not in fetch(server.url))
