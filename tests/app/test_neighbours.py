"""No visitor can stall another."""

import asyncio
from urllib.parse import urlencode

import pytest
from tornado.httpclient import AsyncHTTPClient

from .. import heavy
from ..client import Client
from ..processes import serving

pytestmark = pytest.mark.slow
LIGHT = "preset=duffing-damped&resolution=60"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its cache is empty, since compiling is much of what makes a link heavy."""
    cache = {"LDCORE_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
    with serving(environment=cache) as started:
        yield started


async def is_live(server):
    return (await AsyncHTTPClient().fetch(server.url.replace("/app", "/liveness"))).code == 200


@pytest.mark.parametrize("name", heavy.LINKS)
def test_others_go_on_while_a_heavy_link_is_open(server, name):
    async def visit():
        light, hog, value = Client(), Client(reads=True), 0.2 + len(name) / 1000
        await light.arrive(server.url, LIGHT)
        await light.move("δ", value)
        await hog.arrive(server.url, urlencode(heavy.LINKS[name]), until_pictured=False)
        await asyncio.sleep(0.3)
        for k in range(1, 4):
            await light.move("δ", value + k / 50)
            assert await is_live(server)
        if name == "longer product":
            async with asyncio.timeout(60):
                while not any("Long products swell" in text for text in hog.texts):
                    await asyncio.sleep(0.05)
        else:
            assert not hog.has_final
        for client in (light, hog):
            client.leave()

    asyncio.run(visit())


def test_a_closed_tabs_work_does_not_hold_up_new_equations(server):
    async def visit():
        gone, newcomer = Client(), Client()
        link = {"equations": heavy.MANY_FUNCTIONS + "+1"}
        await gone.arrive(server.url, urlencode(link), until_pictured=False)
        await asyncio.sleep(1)
        gone.leave()
        await newcomer.arrive(server.url, urlencode({"equations": "x'=y; y'=-1.234x"}))
        assert newcomer.pictured.is_set() and not gone.pictured.is_set()
        newcomer.leave()

    asyncio.run(visit())


def test_a_tab_that_closes_during_a_picture_leaves_no_trace(server):
    async def visit():
        for k in range(8):
            client = Client()
            await client.arrive(server.url, "preset=linear-saddle&resolution=700")
            client.slide("τ_f", "7")
            await asyncio.sleep(0.03 * k)
            client.listener.cancel()
            client.socket.protocol.stream.close()
        await asyncio.sleep(2)
        assert await is_live(server)

    asyncio.run(visit())
    assert "Traceback" not in server.log() and "closed" not in server.log(), server.log()
