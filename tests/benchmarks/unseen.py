"""Portraits of models that no threshold was chosen on, against a search by SciPy alone.

Only the window comes from ldcore. Do not tune on these; replace any that a fix was made for.
"""

import itertools

import numpy as np
from scipy.integrate import solve_ivp

from ldcore import Scene, System, compute, portrait

from ..dynamics.textbook import SIDE, score
from ..references import flows
from ..references.portraits import MANIFOLDS, kind_of
from .timing import heading

MODELS = {
    "Holling-Tanner": ("x*(1 - x/7) - 6*x*y/(7 + 7*x)", "0.2*y*(1 - 0.5*y/x)"),
    "Lengyel-Epstein": ("10 - x - 4*x*y/(1 + x^2)", "2*x*(1 - y/(1 + x^2))"),
    "Allee predation": ("x*(x - 0.2)*(1 - x) - x*y", "0.7*y*(x - 0.58)"),
    "Kaldor": ("3*(0.8*tanh(x) - 0.5*y - 0.3*x)", "0.8*tanh(x) - 0.7*y"),
    "Hindmarsh-Rose, fast part": ("y - x^3 + 3*x^2", "1 - 5*x^2 - y"),
    "driven generator": ("y", "0.6 - sin(x) + 0.25*sin(2*x) - 0.4*y"),
    "quintic oscillator": ("y", "-x + y*(-0.2 + x^2 - 0.4*x^4)"),
    "two neurons": ("-x + 2*tanh(x) - 0.5*tanh(y)", "-y + 0.3*tanh(x) + 1.8*tanh(y)"),
    "competition in millions": ("x*(1 - x/4e6 - y/2e6)", "0.7*y*(1 - y/3e6 - x/2.5e6)"),
    "autocatalysis in micromoles": ("0.05e-6 - 0.9*x + 1e12*x^2*y", "0.7e-6 - 1e12*x^2*y"),
}
# The time for which SciPy follows a trajectory.
LONG = 400


def reference(rates):
    """The equilibria, cycles and saddles' manifolds in the unit square."""
    grid = np.array(list(itertools.product(np.linspace(0.01, 0.99, 14), repeat=2)))
    equilibria, periods, lines = [], [], {}
    for start in grid:
        try:
            state, eigenvalues, _ = flows.equilibrium(rates, start)
        except np.linalg.LinAlgError:
            continue
        is_root = np.abs(rates(0, state)).max() < 1e-10 and np.abs(state - 0.5).max() < 2
        if is_root and not any(np.allclose(state, known, atol=1e-5) for known, _ in equilibria):
            equilibria.append((state, kind_of(eigenvalues.real)))
    for (state, kind), (name, way) in itertools.product(equilibria, MANIFOLDS.items()):
        if kind == "saddle":
            lines.setdefault(name, []).extend(branches(rates, state, way))
    for start, way in itertools.product(grid[::9], (1, -1)):
        end = settled(rates, start, way)
        known = (line for name in lines if "cycle" in name for line in lines[name])
        if end and not any(np.hypot(*(line - end).T).min() < 1e-3 for line in known):
            period, points = flows.cycle(rates, end, way, LONG / 2)
            if not any(abs(period / known - 1) < 1e-4 for known in periods):
                periods.append(period)
                lines.setdefault(f"{'un' * (way < 0)}stable cycle", []).append(points)
    return equilibria, periods, lines


def followed(rates, start, way, tolerance):
    def leaves(t, state):
        return np.abs(state).max() - 8

    leaves.terminal = True
    options = {"rtol": tolerance, "atol": tolerance / 100, "dense_output": tolerance < 1e-8}
    return solve_ivp(rates, (0, way * LONG), start, "LSODA", events=leaves, **options)


def branches(rates, state, way):
    saddle, eigenvalues, modes = flows.equilibrium(rates, state)
    mode = modes[:, np.argmax(way * eigenvalues.real)].real
    return [flows.densely(followed(rates, saddle + x * mode, way, 1e-11)) for x in (-1e-6, 1e-6)]


def settled(rates, start, way):
    """A state of the cycle that attracts the start, if one does."""
    path = followed(rates, start, way, 1e-7)
    late, last = (path.y[:, np.abs(path.t) > share * LONG] for share in (0.5, 0.75))
    if path.status == 0 and 0.01 < 0.99 * np.ptp(late[0]) < np.ptp(last[0]):
        return list(path.y[:, -1])


def compare(formulas):
    system = System.parse("x' = {}; y' = {}".format(*formulas))
    scene = Scene.suggest(system, resolution=SIDE)
    found, own = portrait(compute(scene)), flows.rates_of(dict(zip("xy", formulas, strict=True)))
    low, size, square = np.min(scene.window, axis=1), np.ptp(scene.window, axis=1), [(0, 1)] * 2
    equilibria, periods, lines = reference(lambda t, u: np.divide(own(t, low + size * u), size))

    def inside(points):
        rounded = ((tuple(np.round(state, 4) + 0), kind) for state, kind in points)
        return {(state, kind) for state, kind in rounded if min(state) >= 0 and max(state) <= 1}

    true = inside(equilibria)
    named = inside(((one.state - low) / size, one.kind) for one in found.equilibria)
    own_periods = sorted(orbit.period for orbit in found.orbits)
    has_cycles = len(own_periods) == len(periods) and np.allclose(
        own_periods, sorted(periods), 1e-4
    )
    scores = {}
    cycles = [(curve.points - low) / size for curve in found.curves if "cycle" in curve.kind]
    for kind in (*MANIFOLDS, "stable cycle", "unstable cycle"):
        drawn = [(curve.points - low) / size for curve in found.curves if curve.kind == kind]
        points = flows.evenly(lines[kind], square) if kind in lines else []
        if drawn and points:
            # A manifold that winds onto a cycle is drawn as that cycle from there on.
            precision, recall = (
                score(drawn, points, square)[0],
                score(drawn + cycles, points, square)[1],
            )
            scores[kind] = round(float(precision), 3), round(float(recall), 3)
        elif drawn or points:
            scores[kind] = 0, 0
    is_right = true == named and has_cycles and np.min([(1, 1), *scores.values()]) >= 0.95
    counts = f"{len(true & named)} of {len(true)} equilibria, {len(named - true)} false;"
    return is_right, counts, np.round(own_periods, 3), "for", np.round(periods, 3), scores


if __name__ == "__main__":
    heading("Unseen models: all equilibria and cycles, and precision and recall of 0.95 or more")
    with np.errstate(all="ignore"):
        for name, formulas in MODELS.items():
            print(f"{name:28}", *compare(formulas), flush=True)
