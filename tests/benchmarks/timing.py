"""What the benchmarks share: timing, and a line about the machine."""

import platform
import time
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np

from ldcore.runtime.budget import usable_cores

RESULTS = Path("build/benchmarks")


def seconds(action, clock=time.perf_counter):
    began = clock()
    action()
    return clock() - began


def fastest(actions, rounds, clock=time.perf_counter):
    """The least time of each action. They take turns, so that all meet the same noise."""
    return np.min([[seconds(action, clock) for action in actions] for _ in range(rounds)], axis=0)


def heading(title):
    vectors = "AVX-512" if llvm.get_host_cpu_features().get("avx512f") else "no AVX-512"
    machine = f"{llvm.get_host_cpu_name()}, {vectors}, {usable_cores()} cores"
    print(f"\n## {title} ({machine}, Python {platform.python_version()})", flush=True)


def random_states(scene, count):
    """Allowed states, uniform over the window."""
    low, high = np.transpose(scene.window)
    states = scene.states(*np.random.default_rng(1).uniform(low, high, (4 * count, 2)).T)
    return states[np.isfinite(states).all(axis=1)][:count]
