"""A class on one server: websocket clients on loopback that speak Bokeh's protocol."""

import asyncio
import json
import random
import re
import sys
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from ..processes import serving
from .timing import heading

SECONDS, EVERY, PATIENCE = 60, 3, 240
# Just under the default limit on work.
HEAVIEST = [("resolution", "1000"), ("tau_f", "200"), ("tau_b", "22")]
# Long enough for the server to drop closed sessions and collect them.
FORGETTING = 65


def objects(node):
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    if isinstance(node, dict) and node.get("type") == "object":
        yield node
    for child in children:
        yield from objects(child)


class Student:
    def __init__(self):
        self.waits, self.unanswered, self.pictured = [], {}, asyncio.Event()

    async def arrive(self, url):
        """Whether the server had room."""
        page = await AsyncHTTPClient().fetch(
            url, request_timeout=PATIENCE, connect_timeout=PATIENCE
        )
        if b"full just now" in page.body:
            return False
        token = re.search(rb'"token":"(.*?)"', page.body)[1].decode()
        address = url.replace("http", "ws") + "/ws"
        request = HTTPRequest(address, connect_timeout=PATIENCE, request_timeout=PATIENCE)
        self.socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=2**26
        )
        await self.receive()
        self.send("PULL-DOC-REQ", {})
        models = list(objects(await self.receive()))
        self.ids = {}
        for model in reversed(models):
            attributes = model.get("attributes", {})
            self.ids[attributes.get("class_name") or attributes.get("name")] = model["id"]
        self.event("document_ready", [])
        self.listener = asyncio.create_task(self.listen())
        await self.pictured.wait()
        return True

    def send(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self.send("PATCH-DOC", {"events": [event]})

    def slide(self, key, text):
        self.event("data_event", [["model", {"id": self.ids["Sliders"]}], ["data", [key, text]]])

    async def receive(self):
        header, _, content = [json.loads(await self.socket.read_message()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self.socket.read_message()
        assert header["msgtype"] != "ERROR", content
        return content

    async def listen(self):
        while True:
            for event in (await self.receive()).get("events", []):
                assert event.get("attr") != "notice" or not event["new"], event["new"]
                if event.get("model") == {"id": self.ids["frame"]}:
                    self.paint(*event["new"])

    def paint(self, number, window, final, parameters):
        self.pictured.set()
        receipt = {"model": {"id": self.ids["receipt"]}, "attr": "tags", "new": [number]}
        self.send("PATCH-DOC", {"events": [{"kind": "ModelChanged", **receipt}]})
        # A picture answers its own change, and any earlier one that it overtook.
        while any(value in parameters for value in self.unanswered):
            self.waits.append(time.monotonic() - self.unanswered.pop(next(iter(self.unanswered))))

    async def study(self, heavy):
        await asyncio.sleep(random.uniform(0, EVERY))
        for setting in HEAVIEST if heavy else []:
            self.slide(*setting)
        for _ in range(SECONDS // EVERY):
            delta = round(random.uniform(0.2, 0.3), 6)  # never one that the cache has
            self.unanswered[delta] = time.monotonic()
            self.slide("delta", str(delta))
            await asyncio.sleep(EVERY)
        for _ in range(30):
            await asyncio.sleep(bool(self.unanswered))


async def lesson(server, count):
    process, sizes = psutil.Process(server.pid), []

    async def watch():
        while True:
            sizes.append(process.memory_info().rss / 2**20)
            await asyncio.sleep(0.2)

    watcher, students, began = (
        asyncio.create_task(watch()),
        [Student() for _ in range(count)],
        time.monotonic(),
    )
    arrivals = [asyncio.wait_for(student.arrive(server.url), PATIENCE) for student in students]
    outcomes = await asyncio.gather(*arrivals, return_exceptions=True)
    seated = [
        student for student, outcome in zip(students, outcomes, strict=True) if outcome is True
    ]
    print(
        f"{count} clients: {len(seated)} had a picture within {time.monotonic() - began:.0f} s,",
        end=" ",
    )
    print(f"{outcomes.count(False)} were turned away", flush=True)
    assert seated, outcomes[:2]
    psutil.cpu_times_percent()
    await asyncio.gather(*(student.study(student is seated[0]) for student in seated))
    # On a virtual machine this can explain a slow round.
    stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
    print(f"  the host took {stolen:.0f}% of the processors' time")
    failures = [outcome for outcome in outcomes if isinstance(outcome, Exception)]
    failures += [student.listener.exception() for student in seated if student.listener.done()]
    waits = [w for student in seated for w in student.waits + [np.inf] * len(student.unanswered)]
    median, late = np.quantile(waits, [0.5, 0.95], method="higher")
    print(f"  first picture: median {median:.2f} s, 95% {late:.2f} s,", end=" ")
    print(f"{np.mean(np.less(waits, 1)):.1%} within 1 s; {len(failures)} failed {failures[:2]}")
    for student in seated:
        student.listener.cancel()
        student.socket.close()
    await asyncio.sleep(FORGETTING)
    watcher.cancel()
    print(f"  server: peak {max(sizes):.0f} MiB, afterwards {sizes[-1]:.0f} MiB", flush=True)


def main(counts):
    heading("A class, on loopback")
    random.seed(0)
    AsyncHTTPClient.configure(None, max_clients=max(counts))
    with serving() as server:
        time.sleep(15)  # as a teacher's server, it has finished compiling
        for count in counts:
            asyncio.run(lesson(server, count))
        print(f"The server's log has {server.log().count('Traceback')} tracebacks.")
        print(server.log()[-1500:])


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [30, 30, 30, 300])
