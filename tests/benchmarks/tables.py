"""Müller and Brown's surface as a table of 200 × 200 points, beside its formula."""

import time

import numpy as np

from ldcore import Scene, Slice, System, compute
from ldcore.runtime.memo import RESULTS

from ..test_tables import MULLER_BROWN, muller_brown, sampled
from .timing import heading


def tabulated(unevenness):
    x, y = np.linspace(-1.7, 1.3, 200), np.linspace(-0.5, 2.2, 200)
    x, y = (axis + unevenness * np.sin(40 * axis) for axis in (x, y))
    return System.parse(
        "table V(x, y); H = (px^2 + py^2)/2 + V(x, y)", V=sampled(muller_brown, x=x, y=y)
    )


def cost(system):
    plane = Slice(("x", "px"), fixed={"y": 0.45}, solve="py", energy=-35)
    scene = Scene(system, ((-1.2, 1), (-15, 15)), slice=plane, tau_f=1.5, tau_b=1.5, resolution=150)
    RESULTS.clear()
    began = time.process_time()
    compute(scene)
    return time.process_time() - began


if __name__ == "__main__":
    heading("Seconds for the formula, and the multiples for an even and an uneven table")
    systems = System.parse(f"H = (px^2 + py^2)/2 + {MULLER_BROWN}"), tabulated(0), tabulated(0.002)
    formula, *tables = np.min([list(map(cost, systems)) for _ in range(4)], axis=0)
    print(f"  {formula:.2f}", *(f"{x / formula:.1f}" for x in tables))
