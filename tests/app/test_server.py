"""What `ldcore serve` lets in, and that it rests and ends."""

import asyncio
import re
import socket
import time
from types import SimpleNamespace
from urllib.parse import urlencode

import psutil
import pytest
from bokeh.document import Document
from bokeh.server.util import check_allowlist
from tornado.httpclient import AsyncHTTPClient, HTTPClientError, HTTPRequest
from tornado.httpserver import HTTPServer
from tornado.web import Application
from tornado.websocket import websocket_connect

from app.model.session import ServerSession
from app.server import sockets
from app.state.links import from_query
from ldcore import Explorer, InputError, Scene, System
from ldcore.commands.serve import websocket_origin
from ldcore.diagrams import diagram_of
from ldcore.runtime import budget

from ..client import Client
from ..processes import serving, wait_until


@pytest.mark.parametrize(
    ("given", "sent"),
    [
        ("http://My-Laptop.local:5006/app", "my-laptop.local:5006"),
        ("https://host:443/app", "host"),
        ("https://host", "host"),
        ("http://[::1]:5006/app", "[::1]:5006"),
        ("http://[fd00::2]/app", "[fd00::2]"),
        ("Host:8080", "host:8080"),
    ],
)
def test_an_origin_matches_what_a_browser_sends_and_no_other(given, sent):
    allowed = [websocket_origin(given)]
    assert check_allowlist(sent, allowed) and not check_allowlist("elsewhere:5006", allowed)


def test_a_request_that_comes_while_the_loop_is_busy_is_answered(monkeypatch):
    async def ask():
        listener = socket.create_server(("127.0.0.1", 0))
        listener.setblocking(False)
        (server := HTTPServer(Application([]))).add_socket(listener)
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        await asyncio.sleep(0.05)
        writer.write(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        time.sleep(0.7)
        answer = await reader.read()
        server.stop()
        writer.close()
        return answer

    monkeypatch.setattr(sockets, "_IDLE_SECONDS", 0.5)
    sockets.make_room()
    try:
        assert asyncio.run(ask()).startswith(b"HTTP/1.1 404")
    finally:
        HTTPServer.configure(None)


def test_a_search_that_runs_out_of_time_says_so_and_spoils_no_later_one():
    scene = Scene(System.parse("x' = a - x^2; y' = -1.5y; a = 0.5 in [-1, 1]"))
    with budget.working_for(budget.Account()):
        short = diagram_of(scene, "a", None, seconds=0)
        whole = diagram_of(scene, "a", None)
        again = diagram_of(scene, "a", None, seconds=0)
    assert short.is_cut_short and not short.points
    assert [point.kind for point in whole.points] == ["fold"] and not again.is_cut_short


def test_a_wrong_name_or_scene_is_named():
    for key in ("over", "variable"):
        (problem,) = from_query({"preset": "hopf-cycle", key: "nope"})[1]
        assert key in problem and "'nope'" in problem
    with pytest.raises(InputError, match="must be a Scene"):
        Explorer(Scene.preset("hopf-cycle")).scene = None


@pytest.mark.slow
def test_one_process_serves_keeps_to_its_origins_rests_and_ends():
    async def connect(origin):
        page = await AsyncHTTPClient().fetch(server.url, request_timeout=120)
        token = re.search(rb'"token":"(.*?)"', page.body)[1].decode()
        request = HTTPRequest(server.url.replace("http", "ws") + "/ws", headers={"Origin": origin})
        (await websocket_connect(request, subprotocols=["bokeh", token])).close()

    async def visit():
        await connect("http://my-laptop.local")
        with pytest.raises(HTTPClientError, match="403"):
            await connect("http://another.local")
        idle, other = Client(reads=True), Client(reads=True)
        await idle.arrive(server.url, "resolution=40")
        text = "x' = a - x^2; y' = -y; a = 0.5 in [-1, 1]"
        await other.arrive(server.url, urlencode({"equations": text, "resolution": 40}))
        await asyncio.to_thread(wait_until, lambda: process.cpu_percent(3) < 3, 240)
        assert idle.lacks_marks and "fold at a = 0" in other.marks

    public = {"LDCORE_PUBLIC_URL": "http://My-Laptop.local:80/app", "LDCORE_MARK_SECONDS": "8"}
    with serving("--num-procs=2", environment=public) as server:
        process = psutil.Process(server.pid)
        asyncio.run(visit())
        assert not process.children()
    socket.create_server(("127.0.0.1", server.port)).close()


def test_no_action_overtakes_one_that_waited_for_the_page():
    async def visit():
        context = SimpleNamespace(
            server_context=None,
            session=SimpleNamespace(connection_count=1),
            with_locked_document=lambda turn: turn(Document()),
        )
        document = SimpleNamespace(session_context=context, on_session_destroyed=lambda _: None)
        session, done = ServerSession(document, has_loaded=False), []
        session.call(lambda: done.append("plots"))
        await asyncio.sleep(0.01)
        assert done == []
        session.call(lambda: done.append("controls"))
        session.load()
        finished = asyncio.Event()
        session.call(finished.set)
        await asyncio.wait_for(finished.wait(), 30)
        return done

    assert asyncio.run(visit()) == ["plots", "controls"]
