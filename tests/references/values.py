"""The descriptors at the sample points of the paper's cases."""

import numpy as np
from scipy.integrate import solve_ivp

from ..oracle import CASES, descriptor
from .flows import rates_of, stored


def state_at(case, point):
    """On an energy section of the double well, the last momentum comes from the energy."""
    if "section" not in case:
        return list(point)
    section, c = case["section"], case["parameters"]
    s = dict(zip(section["axes"], point, strict=True)) | section["fixed"] | {section["solve"]: 0}
    energy = s["px"] ** 2 / (2 * c["m1"]) + s["py"] ** 2 / (2 * c["m2"])
    energy += c["a"] * s["x"] ** 4 / 4 - c["b"] * s["x"] ** 2 / 2 + (c["omega"] * s["y"]) ** 2 / 2
    mass = c["m1"] if section["solve"] == "px" else c["m2"]
    s[section["solve"]] = section["sign"] * float(np.sqrt(2 * mass * (section["energy"] - energy)))
    return [s[name] for name in case["equations"]]


def spinning_bead(case, rates, state):
    """Backward, the bead spins ever faster, and no solver can follow its ripple to the end.

    Once Ω is 1e5, the ripple changes the rest of the integral by under 1e-7, and Ω' = -Ω/ε does.
    """

    def is_fast(t, y):
        return abs(y[1]) - 1e5

    is_fast.terminal = True
    p, epsilon, tau = case["p"], case["parameters"]["epsilon"], case["tau_b"]
    start = solve_ivp(rates, (0, -tau), state, "DOP853", rtol=1e-12, atol=1e-14, events=is_fast)
    speed, rest = abs(start.y[1, -1]), tau + start.t[-1]
    tail = speed**p * (1 + epsilon**-p) * epsilon / p * np.expm1(p * rest / epsilon)
    return descriptor(rates, state, start.t[-1], p) + tail


def values_at(case, point):
    rates, state = rates_of(case["equations"], case["parameters"]), state_at(case, point)
    settings = case["p"], case["t0"], case["escape_radius"]
    forward = descriptor(rates, state, case["tau_f"], *settings)
    if case["system"] == "bead":
        backward = spinning_bead(case, rates, state)
    else:
        backward = descriptor(rates, state, -case["tau_b"], *settings)
    return {"at": point, "state": state, "forward": forward, "backward": backward}


def entries():
    for entry in stored("values"):
        points = [values_at(CASES[entry["name"]], one["at"]) for one in entry["points"]]
        yield {"name": entry["name"], "points": points}
