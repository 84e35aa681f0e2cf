"""The invariant curves of some of the paper's cases."""

import numpy as np
from scipy.optimize import brentq

from ..oracle import CASES, solve
from .flows import cycle, evenly, rates_of, saddle_branches, stored


def island(case):
    """On Σ3, x moves on its own, so the island's edge is where p_x just reaches the saddle."""
    x, damping = case["section"]["fixed"]["x"], case["parameters"]["gamma_x"]

    def furthest(px):
        return (
            solve(lambda t, s: (s[1], s[0] - s[0] ** 3 - damping * s[1]), [x, px], 0, 14).y[0].max()
        )

    px = brentq(furthest, 0.3, 0.6)
    radius = np.sqrt(2 * (case["section"]["energy"] - px**2 / 2 - x**4 / 4 + x**2 / 2))
    angles = np.linspace(0, 2 * np.pi, 2000)
    return [radius * np.column_stack([np.cos(angles), np.sin(angles)])]


def lines_of(case, kind):
    rates, c = rates_of(case["equations"], case["parameters"]), case["parameters"]
    if "section" in case:
        return island(case)
    if case["system"] in ("hopf", "van-der-pol"):
        return [cycle(rates, [1, 0], 1, 100)[1]]
    if case["name"] == "slow-manifold":
        # The slow parabola, and the fast axis, which the backward descriptor shows too.
        s = np.linspace(-2, 2, 4000)
        parabola = np.column_stack([s, c["lam"] / (c["lam"] - 2 * c["mu"]) * s**2])
        return [parabola, np.column_stack([0 * s, s])]
    return saddle_branches(rates, [0, 0], *((1, 30) if kind == "unstable" else (-1, 25)))


def entries():
    for entry in stored("curves"):
        case = CASES[entry["name"]]
        yield entry | {"points": evenly(lines_of(case, entry["kind"]), case["window"])}
