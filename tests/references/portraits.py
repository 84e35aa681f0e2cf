"""The equilibria, orbits and curves of the textbook systems.

A stored state serves as a first guess only, to two digits. Each is solved for, and classed, here.
"""

import numpy as np
from scipy.optimize import fsolve

from ..oracle import solve
from .flows import cycle, equilibrium, evenly, jacobian, rates_of, saddle_branches, stored

MANIFOLDS = {"unstable manifold": 1, "stable manifold": -1}


def kind_of(growths):
    grows, shrinks = growths > 1e-6, growths < -1e-6
    if grows.any():
        return "saddle" if shrinks.any() else "unstable"
    return "stable" if shrinks.all() else "neutral"


def rounded(state):
    return np.array([float(f"{x:.2g}") for x in state])


def autonomous(case, rates):
    equilibria, orbits, lines = [], [], {}
    for guess in case["equilibria"]:
        state, eigenvalues, _ = equilibrium(rates, rounded(guess["state"]))
        equilibria.append({"state": state.tolist(), "kind": kind_of(eigenvalues.real)})
        for name, way in MANIFOLDS.items() if equilibria[-1]["kind"] == "saddle" else ():
            lines.setdefault(name, []).extend(saddle_branches(rates, state, way, 60))
    for guess in case["orbits"]:
        way = 1 if guess["kind"] == "stable" else -1
        period, points = cycle(rates, rounded(guess["state"]), way, 60 * guess["period"])
        orbits.append({"state": points[0].tolist(), "period": period, "kind": guess["kind"]})
        lines.setdefault(f"{guess['kind']} cycle", []).append(points)
    return equilibria, orbits, lines


def forced(case, rates):
    """One saddle orbit, and the first 0.6 windows of each of its four branches."""
    (guess,) = case["orbits"]
    period, size = guess["period"], np.ptp(case["window"], axis=1)

    def image(state, way=1):
        return solve(rates, state, 0, way * period).y[:, -1]

    state = fsolve(lambda x: image(x) - x, np.round(guess["state"], 3), xtol=1e-11)
    multipliers, modes = np.linalg.eig(jacobian(image, state))
    orbit = {"state": state.tolist(), "period": period, "kind": kind_of(np.log(abs(multipliers)))}
    lines = {}
    for name, way in MANIFOLDS.items():
        mode = modes[:, np.argmax(way * abs(multipliers))]
        for side in (-1, 1):
            line, length, gap = [state], 0, 1e-9
            while length < 0.6:
                point = image(image(state + side * gap * mode, way), way)
                chord = np.linalg.norm((point - line[-1]) / size)
                line.append(point)
                length, gap = length + chord, gap * (1 + min(0.5, 0.004 / (length + chord)))
            lines.setdefault(name, []).append(np.array(line))
    return [], [orbit | {"multipliers": sorted(multipliers.tolist(), key=abs)}], lines


def entries():
    for case in stored("portraits"):
        rates = rates_of(dict(line.strip().split("' = ") for line in case["equations"].split(";")))
        equilibria, orbits, lines = (forced if case.get("partial") else autonomous)(case, rates)
        curves = {name: evenly(parts, case["window"]) for name, parts in lines.items()}
        yield case | {"equilibria": equilibria, "orbits": orbits, "curves": curves}
