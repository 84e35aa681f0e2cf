"""Who gets a page when many come at once."""

import asyncio
import re
from unittest.mock import Mock

import pytest

from app.server.admission import Seats, build_pages_in_turn

from ..processes import fetch, serving, wait_until


def arrivals(seats):
    admitted = []
    for _ in range(300):
        if seats.has_room():
            admitted.append(Mock(connected=False, closed=False))
            seats.reserve(admitted[-1])
    return admitted


def test_a_burst_stops_at_the_limit_on_visitors():
    assert len(arrivals(Seats())) == 100


def test_an_open_page_is_served_between_the_pages_of_a_crowd():
    async def arrive():
        async def create(session_id):
            events.append(session_id)
            asyncio.get_running_loop().call_later(0.001, events.append, "served")

        context = Mock(sessions=[], create_session_if_needed=create)
        build_pages_in_turn(context)
        await asyncio.gather(*map(context.create_session_if_needed, "abc"))

    events = []
    asyncio.run(arrive())
    assert events[:5] == ["a", "served", "b", "served", "c"]


def test_a_visitor_who_leaves_frees_a_seat():
    seats = Seats()
    admitted = arrivals(seats)
    for store in admitted:
        store.connected = True
        seats.take(store)
    assert not seats.has_room()
    admitted[0].connected = False
    assert seats.has_room()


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
