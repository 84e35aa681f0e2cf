"""Threads, grid sizes, the extraction of curves, and their scores."""

import subprocess
import sys

import numpy as np

from ldcore import Scene, compute, extract_manifolds
from ldcore.curves.manifolds import extract_curves
from ldcore.runtime.budget import BUDGET
from ldcore.runtime.memo import RESULTS

from ..curves.reference import REFERENCE, VARIED, score, true_points
from ..kernel.test_accuracy import against_reference
from ..oracle import CASES
from .timing import fastest, heading, seconds

SCENE = Scene.preset("duffing-attractor")
COMPILING = """
import os, tempfile, time, ldcore
from ldcore.schedule import live
from ldcore.systems import catalogue
with tempfile.TemporaryDirectory() as os.environ["LDCORE_CACHE_DIR"]:
    for name in catalogue.systems():
        scene, began = ldcore.Scene(ldcore.System.named(name)), time.perf_counter()
        live.prepare(scene)
        print(time.perf_counter() - began)
"""


def computing(scene, threads=BUDGET.cores):
    def action():
        RESULTS.clear()
        usual, BUDGET.cores = BUDGET.cores, threads
        compute(scene)
        BUDGET.cores = usual

    return action


def speed():
    heading("Scaling, on duffing-attractor")
    one, two = fastest([computing(SCENE, threads) for threads in (1, 2)], 7)
    print(f"400²: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f}x")
    for side in (400, 1000, 2000):
        cost = seconds(computing(SCENE.replace(resolution=side))) / side**2
        print(f"{side}²: {cost * 1e6:.2f} µs a point", flush=True)
    times = np.array(subprocess.check_output([sys.executable, "-c", COMPILING]).split(), float)
    print(f"Compiling a built-in system: {times.min():.1f} to {times.max():.1f} s")


def accuracy():
    heading("Relative errors against the reference values, at default settings")
    errors = np.array([abs(found / true - 1) for found, true in map(against_reference, CASES)])
    print(f"Largest median {np.median(errors, axis=(1, 2)).max():.1e}, worst {errors.max():.1e}")


def curves():
    heading("Curves")
    times = {}
    for name in CASES:
        field = compute(Scene.preset(name))
        actions = [lambda w=way, f=field: extract_curves(f, w) for way in ("forward", "backward")]
        times[name] = 1e3 * fastest(actions, 3).max()
    slowest = max(times, key=times.get)
    print(f"ms a direction: median {np.median(list(times.values())):.0f}")
    print(f"  worst {times[slowest]:.0f} ({slowest})")
    groups = {
        "reference": [(Scene.preset(c["name"]), c["kind"], c["points"]) for c in REFERENCE],
        "varied": [(scene, kind, true_points(scene, kind)) for scene, kind in VARIED],
    }
    for label, group in groups.items():
        found = [score(getattr(extract_manifolds(compute(s)), k), true, s) for s, k, true in group]
        mean, least = np.mean(found, axis=0).round(3), np.min(found, axis=0).round(2)
        print(f"{len(group)} {label} curves, (precision, recall): mean {mean}, least {least}")


if __name__ == "__main__":
    accuracy()
    curves()
    speed()
