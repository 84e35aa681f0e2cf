"""A visitor without a browser: a websocket client that speaks Bokeh's protocol."""

import asyncio
import json
import random
import re
import time

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 240


def objects(node):
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    if isinstance(node, dict) and node.get("type") == "object":
        yield node
    for child in children:
        yield from objects(child)


def encoded(fields):
    return {"type": "map", "entries": list(fields.items())}


class Client:
    def __init__(self, reads=False):
        """If it `reads`, it keeps the sentences that it is sent in `texts`."""
        self.waits, self.unanswered, self.pictured = [], {}, asyncio.Event()
        self.moves, self.can_draw = 0, asyncio.Event()
        self.has_sliders = asyncio.Event()
        self.notices, self.marks, self.lacks_marks = [], [], False
        self.reads, self.texts, self.has_final, self.painted = reads, [], False, 0

    async def arrive(self, url, query="", until_pictured=True):
        """Whether the server had room."""
        page = await AsyncHTTPClient().fetch(
            f"{url}?{query}", request_timeout=PATIENCE, connect_timeout=PATIENCE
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
        self.ids = {}
        self.note(await self.receive())
        self.event("document_ready", [])
        self.url = url
        if "frame" in self.ids:
            self.show_page()
        self.listener = asyncio.create_task(self.listen())
        if until_pictured:
            await self.until(lambda: self.pictured.is_set() and self.has_sliders.is_set())
        return True

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition():
                if self.listener.done():
                    self.listener.result()
                await asyncio.sleep(0.005)

    def note(self, content):
        """Remembers the models' ids by their names, and the sliders' by their labels."""
        for model in objects(content):
            attributes = model.get("attributes", {})
            if attributes.get("class_name") == "Slider":
                self.ids[attributes["data"]["attributes"]["label"]] = model["id"]
                self.has_sliders.set()
            elif name := attributes.get("class_name") or attributes.get("name"):
                self.ids.setdefault(name, model["id"])
                if name == "frame":
                    self.first_frame = attributes["tags"]
                if name == "plan" and any(tag.get("entries") for tag in attributes.get("tags", [])):
                    self.can_draw.set()

    def send(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self.send("PATCH-DOC", {"events": [event]})

    def tell(self, name, **fields):
        self.event("data_event", [["model", {"id": self.ids[name]}], ["data", encoded(fields)]])

    def slide(self, label, text):
        self.tell(label, value=float(text), drag=None)

    def drag(self, key, value=None):
        """As a browser that draws by itself. With no value the hand moves, and else it rests."""
        self.moves += 1
        move = {"number": self.moves, "gesture": None, "home": self.home, "window": None}
        move |= {"is_live": True, "is_moving": value is None, "ends_film": False}
        self.post("move", **move, values=encoded({} if value is None else {key: value}))

    def post(self, mailbox, **fields):
        change = {"model": {"id": self.ids[mailbox]}, "attr": "tags", "new": [encoded(fields)]}
        self.send("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})

    def follow(self, query):
        """Goes to another link, as Back does."""
        self.tell("Browser", kind="link", query=query)

    async def receive(self):
        header, _, content = [json.loads(await self.socket.read_message()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self.socket.read_message()
        assert header["msgtype"] != "ERROR", content
        return content

    async def listen(self):
        while True:
            content, was_built = await self.receive(), "frame" in self.ids
            self.texts += (
                re.findall(r"[A-Z][a-z]+ [a-z ,]{10,}", json.dumps(content)) if self.reads else []
            )
            # The page comes in pieces, and its sliders in the last.
            if not (was_built and self.has_sliders.is_set()):
                self.note(content)
            if not was_built and "frame" in self.ids:
                self.show_page()
            for event in content.get("events", []):
                # The page shows a notice by giving its row these children.
                if event.get("attr") == "children" and "role=&quot;alert" in json.dumps(event):
                    self.notices.append(event)
                if event.get("model") == {"id": self.ids.get("plan")}:
                    self.can_draw.set()
                if event.get("attr") == "marks":
                    self.marks += [dict(mark["entries"])["label"] for mark in event["new"]]
                if event.get("attr") == "lacks_marks":
                    self.lacks_marks |= event["new"]
                if event.get("model") == {"id": self.ids.get("frame")}:
                    self.paint(event["new"])

    def show_page(self):
        shape = {"is_phone": False, "is_low": False, "shows_sidebar": True}
        self.tell("Browser", kind="hello", page=self.url, **shape)
        self.paint(self.first_frame)

    def paint(self, tags):
        frame = dict(tags[0]["entries"])
        number, final, parameters = frame["number"], frame["is_final"], frame["parameters"]
        self.home = frame["home"]
        if number == self.painted:
            return
        self.painted = number
        self.pictured.set()
        self.has_final |= final
        self.post("receipt", number=number)
        # A picture answers its own change, and any earlier one that it overtook.
        while any(value in parameters for value in self.unanswered):
            self.waits.append(time.monotonic() - self.unanswered.pop(next(iter(self.unanswered))))

    async def move(self, key, value):
        """Moves a slider, and waits for its picture. Returns the seconds that took."""
        self.unanswered[value] = time.monotonic()
        self.slide(key, str(value))
        await self.until(lambda: not self.unanswered)
        return self.waits[-1]

    def leave(self):
        self.listener.cancel()
        self.socket.close()
