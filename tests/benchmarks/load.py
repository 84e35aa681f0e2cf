"""A class on one server: websocket clients on loopback that speak Bokeh's protocol."""

import asyncio
import os
import random
import subprocess
import sys
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

from ..client import PATIENCE, Client
from ..processes import serving, wait_until
from .release import last_release
from .timing import heading

SECONDS, EVERY, LONGEST_WAIT = 21, 3, 400
# Just under the default limit on work.
HEAVIEST = "resolution=1000&tau_f=200&tau_b=22"
# Long enough for the server to drop closed sessions and collect them.
FORGETTING = 58


class Student(Client):
    async def study(self, heavy):
        await asyncio.sleep(random.uniform(0, EVERY))
        if heavy:
            self.follow(HEAVIEST)
        for _ in range(SECONDS // EVERY):
            self.drag("param.delta")
            await asyncio.sleep(EVERY / 2)
            delta = round(random.uniform(0.2, 0.3), 6)  # never one that the cache has
            self.unanswered = {delta: time.monotonic()}
            self.drag("param.delta", delta)
            await asyncio.sleep(EVERY / 2)
        self.waits.clear()
        # The heavy picture takes many minutes, and is there only to be in the others' way.
        for _ in range(0 if heavy else LONGEST_WAIT):
            await asyncio.sleep(bool(self.unanswered))


def stolen():
    """Since the last call. On a virtual machine this can explain a slow round."""
    return getattr(psutil.cpu_times_percent(), "steal", 0)


async def lesson(server, count):
    process, sizes = psutil.Process(server.pid), []

    async def watch():
        while True:
            sizes.append(process.memory_info().rss / 2**20)
            await asyncio.sleep(0.2)

    # One page is open already, and must stay alive while the others arrive.
    await (early := Client()).arrive(server.url)

    async def fidget():
        while True:
            await early.move("δ", round(random.uniform(0.2, 0.3), 6))
            await asyncio.sleep(0.5)

    fidgeting = asyncio.create_task(fidget())
    psutil.cpu_times_percent()
    watcher, students, began = (
        asyncio.create_task(watch()),
        [Student() for _ in range(count)],
        time.monotonic(),
    )
    arrivals = [asyncio.wait_for(student.arrive(server.url), 4 * PATIENCE) for student in students]
    outcomes = await asyncio.gather(*arrivals, return_exceptions=True)
    seated = [
        student for student, outcome in zip(students, outcomes, strict=True) if outcome is True
    ]
    print(
        f"{count} clients: {len(seated)} had a picture within {time.monotonic() - began:.0f} s,",
        end=" ",
    )
    await asyncio.gather(*(student.can_draw.wait() for student in seated))
    print(f"and could draw by themselves within {time.monotonic() - began:.0f} s;", end=" ")
    print(f"{outcomes.count(False)} were turned away; the host took {stolen():.0f}%", flush=True)
    fidgeting.cancel()
    early.leave()
    longest = max([*early.waits, *(time.monotonic() - t for t in early.unanswered.values())])
    print(f"  meanwhile an open page waited {longest:.2f} s at most for a picture")
    assert seated, outcomes[:2]
    await asyncio.gather(*(student.study(student is seated[0]) for student in seated))
    print(f"  the host took {stolen():.0f}% of the processors' time")
    failures = [outcome for outcome in outcomes if isinstance(outcome, Exception)]
    failures += [student.listener.exception() for student in seated if student.listener.done()]
    failures += [notice for student in seated for notice in student.notices]
    waits = [w for one in seated[1:] for w in one.waits + [np.inf] * len(one.unanswered)]
    median, late = np.quantile(waits, [0.5, 0.95], method="higher")
    print(f"  exact picture after the last drag: median {median:.0f} s, 95% {late:.0f} s;", end=" ")
    print(f"{len(failures)} failed {failures[:2]}")
    for student in seated:
        student.leave()
    await asyncio.sleep(FORGETTING)
    watcher.cancel()
    print(f"  server: peak {max(sizes):.0f} MiB, afterwards {sizes[-1]:.0f} MiB", flush=True)


def main(counts):
    heading("A class, on loopback")
    random.seed(0)
    AsyncHTTPClient.configure(None, max_clients=max(counts))
    # A small cache is full after one round, so that any later growth is a leak.
    os.environ.setdefault("LDCORE_CACHE_MB", "30")
    os.environ.setdefault("LDCORE_MAX_VISITORS", str(2 * max(counts)))
    with serving() as server:
        # As a teacher's server, it has finished compiling.
        wait_until(lambda: psutil.Process(server.pid).cpu_percent(2) < 10)
        for count in counts:
            asyncio.run(lesson(server, count))
        print(f"The server's log has {server.log().count('Traceback')} tracebacks.")
        print(server.log()[-1500:])


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [60, 60, 200])
    if not sys.argv[1:]:
        with last_release() as release:
            print("The last release:", flush=True)
            subprocess.run([sys.executable, "-m", "tests.benchmarks.load", "60"], cwd=release)
