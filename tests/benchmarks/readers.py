"""The slowest inputs that repeat a short piece up to each reader's limit on size."""

import contextlib
import itertools
import random
import sys
import time

from app.state import links
from ldcore import InputError, System, settings
from ldcore.files import lessons, scene_file
from ldcore.notation import MAX_CODE, MAX_LENGTH

from .timing import heading

SIGNS = [*" \t\n,;:.-+*^/\\|'\"`~%#=<&$@!_(){}[]1xé", "\\left(", "\\frac", "(*", "x[t]", "d", "1e"]
WORDS = ["par ", "x'=", "\\dot", "\\begin{", "\\text{", "if(", "...", "->", "np.", "\\sin ", "a=1,"]
# Each puts a text into another dialect.
FRAMES = [
    "{}",
    "\\dot{{x}} = {}",
    "par a=1\n{}\ndone",
    "x'[t] == {}",
    "dxdt = x.*{}",
    "dx = \\sigma dW{}",
]
LONGEST_LINK = 60_000


def readers():
    for frame in FRAMES:
        for size in (MAX_CODE - 30, MAX_LENGTH - 30):
            yield f"equations {frame!r}", size, lambda x, f=frame: System.parse(f.format(x))
    yield "scene file", scene_file.MAX_BYTES - 30, scene_file.loads
    yield "lesson", lessons.MAX_BYTES - 30, lessons.loads
    for key in (*settings.KEYS[1:], "points", "overlays", "lesson", "home", "delta", "data"):
        yield f"link's {key}", LONGEST_LINK, lambda x, key=key: links.from_query({key: x})
    yield "link's key", LONGEST_LINK, lambda x: links.from_query({x: "1"})


def main(pairs):
    heading("The slowest input of each reader, in seconds")
    chance, singles = random.Random(0), SIGNS + WORDS
    pieces = singles + chance.sample(list(map("".join, itertools.product(singles, singles))), pairs)
    for name, size, read in readers():
        times = {}
        for piece in pieces:
            began = time.process_time()
            with contextlib.suppress(InputError):
                read(piece * (size // len(piece)) + "?")
            times[piece] = time.process_time() - began
        slowest = sorted(times, key=times.get, reverse=True)[:3]
        print(f"{name:36}{size:7}", *(f"{times[x]:6.2f} {x!r}" for x in slowest), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 150)
