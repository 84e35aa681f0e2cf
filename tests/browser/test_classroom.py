"""Links, presenting, embedding, phones, keyboards and broken networks."""

import re
import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import expect

from ..processes import fetch, free_port, serving, wait_until
from .visitor import Visitor

SMALL = "preset=duffing-damped&resolution=60"
DRAWERS = (
    "Balance the times", "Overlays and colours", "Slice and accuracy", "Edit equations", "Lessons",
    "Save and open",
)  # fmt: skip


def test_a_copied_link_restores_the_view(visit):
    teacher = visit(SMALL, permissions=["clipboard-read", "clipboard-write"])
    teacher.redraws(teacher.type, "τ_f, exact value", "10")
    teacher.redraws(teacher.press, "Zoom in")
    teacher.page.mouse.click(*teacher.place("total", 0.5, 0))
    teacher.address_has("points=")
    teacher.press("Copy link")
    teacher.sees("Copied.")
    expect(teacher.page.get_by_alt_text("QR code of the link").filter(visible=True)).to_have_count(
        1
    )
    query = teacher.page.evaluate("navigator.clipboard.readText()").partition("?")[2]
    assert query.startswith("preset=duffing-damped&window=-1,1,-0.75,0.75&resolution=60&tau_f=10&")
    teacher.page.get_by_text("Put it in a course page").click()
    frame = teacher.control("HTML for a course page").input_value()
    assert frame.startswith("<iframe src=") and "tau_f=10&amp;mode=embed" in frame
    student = visit(query)
    student.sees("ends at the stable equilibrium")
    assert student.window() == teacher.window()
    assert (student.values("total") == teacher.values("total")).all()


def test_a_bad_part_of_a_link_is_named_as_text(visit):
    visitor = visit(f"{SMALL}&tau_f=7&p=<img src=x onerror=alert(1)>")
    visitor.sees("p must be a number, not '<img src=x")
    expect(visitor.control("τ_f, exact value")).to_have_value("7")


def test_presenting_steps_through_the_paper(visit):
    visitor = visit("preset=linear-saddle&mode=present")
    left, top, right, bottom = visitor.box("total")
    assert right - left > 550 and bottom - top > 550
    expect(visitor.page.get_by_role("slider", name="τ_f")).to_have_count(1)
    visitor.redraws(visitor.press, "Next")
    visitor.address_has("preset=linear-saddle-balanced")
    visitor.page.keyboard.press("PageDown")
    visitor.address_has("preset=nonlinear-saddle")
    visitor.press("Exit")
    expect(visitor.button("All")).to_have_attribute("aria-pressed", "true")
    wait_until(lambda: visitor.box("edges")[0] > 800)


def test_an_embedded_page_has_only_views_and_sliders(visit):
    visitor = visit(f"{SMALL}&mode=embed&view=edges", size=(720, 560))
    expect(visitor.button("Copy link")).to_have_count(0)
    left, top, right, bottom = visitor.box("edges")
    assert top < 120 and 0 < left < 100 and 600 < right < 720 and 250 < bottom - top < 560
    (pixels,) = visitor.pixels("edges")
    assert pixels.std() > 0
    visitor.redraws(visitor.control("δ").fill, "0.2")


def test_a_phone_shows_one_view_and_its_sliders(visit):
    visitor = visit(SMALL + "&p=abc&mode=present", size=(390, 800), has_touch=True, is_mobile=True)
    expect(visitor.button("Total")).to_have_attribute("aria-pressed", "true")
    visitor.sees("p must be a number")
    expect(visitor.button("Exit")).to_have_count(0)
    visitor.redraws(visitor.control("δ").last.fill, "0.2")
    left, top, right, bottom = visitor.box("total")
    assert 0 < left < right - 230 < 390 - 230 and bottom - top > 230
    visitor.page.touchscreen.tap(*visitor.place("total", 0.8, 0))
    visitor.address_has("points=")


def test_every_control_has_a_name_and_the_keyboard_works(visit):
    visitor = visit(SMALL)
    roles = "button|textbox|combobox|slider|checkbox|link"
    for drawer in DRAWERS:
        visitor.button(drawer).press("Enter")
        expect(visitor.button(drawer)).to_have_attribute("aria-expanded", "true")
        visitor.page.wait_for_timeout(700)
        tree = visitor.page.locator("body").aria_snapshot()
        assert len(re.findall(rf'- \'?(?:{roles}) "', tree)) > 30
        assert re.findall(rf"- (?:{roles})(?! \").*", tree) == []
    visitor.redraws(visitor.control("δ").press, "ArrowRight")
    visitor.button("Edges").press("Enter")
    expect(visitor.button("Edges")).to_have_attribute("aria-pressed", "true")
    expect(visitor.button("Edges")).to_be_focused()


@contextmanager
def relay(port, target):
    """A TCP relay on loopback. Yields a function that cuts all its connections."""
    ends = []

    def pipe(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def handle(near, *_):
        with socket.create_connection(("127.0.0.1", target)) as far:
            ends.append(near)
            threading.Thread(target=pipe, args=(far, near), daemon=True).start()
            pipe(near, far)

    def cut():
        while ends:
            with suppress(OSError):
                ends.pop().shutdown(socket.SHUT_RDWR)

    with socketserver.ThreadingTCPServer(("127.0.0.1", port), handle) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        try:
            yield cut
        finally:
            listener.shutdown()
            cut()


def test_a_network_drop_reconnects_even_after_the_token_expired(visit):
    port = free_port()
    origins = {"LDCORE_ALLOWED_ORIGINS": f"localhost:{port}"}
    lecture = serving("--session-token-expiration=20", environment=origins)
    with lecture as server, relay(port, server.port) as cut:
        visitor = visit(SMALL, url=f"http://localhost:{port}/app")
        expired = time.monotonic() + 20
        visitor.redraws(visitor.type, "τ_f, exact value", "10")
        visitor.press("Edit equations")
        visitor.control("Equations").fill("x' = half a thought")
        time.sleep(max(0, expired - time.monotonic()))
        with visitor.page.expect_websocket():
            cut()
        visitor.settle()
        visitor.press("Edit equations")
        expect(visitor.control("Equations")).to_have_value("x' = half a thought")
        before = visitor.values("total")
        visitor.redraws(visitor.type, "δ, exact value", "0.1")
        assert (visitor.values("total") != before).any()
        expect(visitor.control("τ_f, exact value")).to_have_value("10")
        visitor.errors.clear()
        visitor.page.close()


def test_the_view_comes_back_after_a_restart(visit):
    with serving() as server:
        visitor = visit(SMALL, url=server.url)
        visitor.redraws(visitor.type, "τ_f, exact value", "10")
        visitor.address_has("tau_f=10")
        before = visitor.values("total")
    visitor.sees("Reconnecting")
    with visitor.page.expect_websocket() as reopened, serving(port=server.port):
        assert reopened.value
        visitor.settle()
        assert (visitor.values("total") == before).all()
        visitor.errors.clear()
        visitor.page.close()


def test_a_full_server_is_polite_and_a_closed_tab_stops_its_work(visit, browser):
    with serving(environment={"LDCORE_MAX_VISITORS": "1"}) as server:
        visitor = visit("preset=bead&resolution=20", url=server.url)
        assert "full just now" in fetch(server.url)
        visitor.page.reload()
        visitor.settle()
        assert "full just now" in fetch(server.url)
        visitor.press("Slice and accuracy")
        visitor.type("Resolution", "750")
        visitor.sees("Refining")
        process = psutil.Process(server.pid)
        visitor.page.close()
        wait_until(lambda: process.cpu_percent(0.5) < 20)
        # Had the work gone on to its end, it would be in the cache.
        again = Visitor(browser, server.url)
        again.page.goto(f"{server.url}?preset=bead&resolution=750")
        again.sees("Refining")
        again.context.close()
