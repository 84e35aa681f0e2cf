"""The portrait's scores and times on the textbook systems, beside those of the last release."""

import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from ldcore import Scene, System, compute, portrait

from ..dynamics.textbook import TEXTBOOK, scene_of, score
from ..processes import ROOT
from .release import RELEASE, last_release

ROUNDS = 3


def timed(function, *arguments):
    began = time.perf_counter()
    return function(*arguments), time.perf_counter() - began


def times():
    """The seconds for each portrait after its field, and for each suggestion after that."""
    # This loads numba's loops.
    portrait(compute(Scene.preset("hopf-cycle")))
    seconds = {}
    for name, case in TEXTBOOK.items():
        field = compute(scene_of(case))
        seconds[name] = timed(portrait, field)[1], timed(Scene.suggest, field.scene.system)[1]
    return seconds


def times_with(source, cache):
    """The same from a new process, which imports ldcore from `source`."""
    script = f"import sys; sys.path[:0] = [{str(source)!r}]; import ldcore; del sys.path[0]\n"
    script += "import json, tests.benchmarks.portrait as own; print(json.dumps(own.times()))"
    environment = os.environ | {"LDCORE_CACHE_DIR": cache}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    return list(json.loads(output).values())


def compare_times():
    with last_release() as release, tempfile.TemporaryDirectory() as cache:
        # The first round compiles, and the others find the code on disk.
        rounds = np.array(
            [[times_with(source, cache) for source in (ROOT, release)] for _ in range(1 + ROUNDS)]
        )
    for title, (now, then) in {"Compiling": rounds[0], "Compiled": rounds[1:].min(axis=0)}.items():
        print(f"\n{title}: seconds for the portrait and for suggest, now and at {RELEASE}")
        for name, new, old in zip(TEXTBOOK, now, then, strict=True):
            print(f"  {name:20}{new[0]:6.2f}{old[0]:6.2f}  {new[1]:6.2f}{old[1]:6.2f}")
        print("  medians", np.median(now, axis=0).round(2), np.median(then, axis=0).round(2))
        print("  geometric means of the ratios", np.exp(np.log(now / then).mean(axis=0)).round(2))


def time_spaces():
    print("\nBeyond the plane: seconds for the portrait after its field, compiling included")
    scenes = {
        name: Scene.preset(name)
        for name in ("lorenz", "henon-heiles-open", "earth-moon", "ship-capsize")
    }
    scenes |= {f"Σ{k}": Scene.preset(f"double-well-sigma{k}-0.25") for k in (1, 2, 3)}
    scenes["Rössler"] = Scene.suggest(
        System.parse("x' = -y - z; y' = x + y/5; z' = 0.2 + z*(x - 5.7)")
    )
    seconds = {name: timed(portrait, compute(scene))[1] for name, scene in scenes.items()}
    print(*(f"  {name:20}{x:6.2f}" for name, x in seconds.items()), sep="\n")
    print(f"  median {np.median(list(seconds.values())):.2f}")


if __name__ == "__main__":
    for name, case in TEXTBOOK.items():
        curves = portrait(compute(scene := scene_of(case))).curves
        for kind, true in case["curves"].items():
            lines = [curve.points for curve in curves if curve.kind == kind]
            precision, recall = score(lines, true, scene.window)
            print(f"{name}, {kind}: precision {precision:.3f}, recall {recall:.3f}")
    compare_times()
    time_spaces()
