"""How long others wait while one visitor has a heavy link open, and what downloads cost."""

import asyncio
import random
import subprocess
import sys
import time
from urllib.parse import urlencode

from tornado.httpclient import AsyncHTTPClient

from .. import heavy
from ..client import Client
from ..processes import serving
from .timing import heading

PEAK = """
import resource, time
began = time.perf_counter()
{}
seconds, used = time.perf_counter() - began, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
print(f"{{seconds:.1f}} s, {{sum(resource.getrusage(who).ru_maxrss for who in used) // 1024}} MiB")
"""
READING = """
import os, tempfile, ldcore
with tempfile.TemporaryDirectory() as os.environ["LDCORE_CACHE_DIR"]:
    try:
        system = ldcore.System.parse({!r})
        ldcore.descriptor(system, [0.3, 0.2], 1e-70, 0), system.jacobian([0.3, 0.2])
    except ldcore.InputError:
        print("refused:", end=" ")
"""
DOWNLOADS = """
import tempfile, concurrent.futures, ldcore
from ldcore.runtime import budget
field = ldcore.compute(ldcore.Scene.preset("linear-saddle"))
def download(k):
    with budget.working_for(budget.Account()), tempfile.TemporaryDirectory() as folder:
        field.save(folder + "/a.png", dpi=600)
list(concurrent.futures.ThreadPoolExecutor(6).map(download, range({})))
"""


def measured(code):
    return subprocess.check_output([sys.executable, "-c", PEAK.format(code)], text=True).strip()


async def waits(server, link):
    light, hog, slider, liveness = Client(), Client(), [], []
    await light.arrive(server.url, "preset=duffing-damped")

    async def ask():
        while True:
            began = time.monotonic()
            await AsyncHTTPClient().fetch(server.url.replace("/app", "/liveness"))
            liveness.append(time.monotonic() - began)
            await asyncio.sleep(0.05)

    asking = asyncio.create_task(ask())
    arriving = asyncio.create_task(hog.arrive(server.url, urlencode(link), until_pictured=False))
    for _ in range(20):
        slider.append(await light.move("δ", round(random.uniform(0.2, 0.3), 6)))
        await asyncio.sleep(0.5)
    await arriving
    asking.cancel()
    for client in (light, hog):
        client.leave()
    return max(slider), max(liveness)


def main():
    heading("Beside a heavy link: the longest waits")
    with serving() as server:
        time.sleep(15)
        for name, link in {"an ordinary link": {}, **heavy.LINKS}.items():
            slider, liveness = asyncio.run(waits(server, link))
            print(f"{name}: a slider's picture {slider:.2f} s, /liveness {liveness:.2f} s")
    heading("Reading, differentiating and compiling, in a new process")
    for name, link in heavy.LINKS.items():
        print(f"{name}: {measured(READING.format(link['equations']))}")
    for count in (1, 6):
        print(f"{count} downloads at 600 dpi: {measured(DOWNLOADS.format(count))}")


if __name__ == "__main__":
    main()
