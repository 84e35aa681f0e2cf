"""What the references share: rates from text, saddles' branches, cycles, and even samples."""

import json

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from ..oracle import DATA, solve

FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "tanh", "cosh")}


def stored(name):
    return json.loads((DATA / f"{name}.json").read_text())


def rates_of(equations, parameters=()):
    """`rates(t, state)` from {variable: formula}. These are the tests' own, so eval will do."""
    code = compile(",".join(equations.values()).replace("^", "**") + ",", "rates", "eval")
    constants = FUNCTIONS | dict(parameters)
    return lambda t, state: eval(code, constants, dict(zip(equations, state, strict=True), t=t))


def jacobian(function, point, gap=1e-6):
    """By central differences."""
    shifts = gap * np.eye(len(point))
    slopes = [np.subtract(function(point + s), function(point - s)) / (2 * gap) for s in shifts]
    return np.transpose(slopes)


def equilibrium(rates, guess):
    """The root, and its Jacobian's eigenvalues and eigenvectors."""
    state = fsolve(lambda x: rates(0, x), guess, xtol=1e-12, full_output=True)[0]
    return state, *np.linalg.eig(jacobian(lambda x: rates(0, x), state))


def saddle_branches(rates, guess, way, span, radius=50):
    """The two branches of the unstable manifold (way 1) or the stable one (-1), densely."""
    saddle, eigenvalues, modes = equilibrium(rates, guess)
    fastest = np.argmax(way * eigenvalues.real)
    span = way * (span + 14 / abs(eigenvalues[fastest].real))
    starts = (saddle + side * 1e-6 * modes[:, fastest].real for side in (-1, 1))
    return [densely(solve(rates, start, 0, span, radius)) for start in starts]


def cycle(rates, start, way, settling):
    """The period and the points of the cycle that attracts `start` in that direction of time."""

    def turning(t, state):
        return rates(t, state)[0]

    turning.direction = 1
    found = solve_ivp(
        rates, (0, way * settling), start, "DOP853", rtol=1e-12, atol=1e-14, events=turning
    )
    period = abs(np.diff(found.t_events[0])[-1])
    return period, densely(solve(rates, found.y_events[0][-1], 0, way * period))[::way]


def densely(solution):
    places = np.linspace(0, len(solution.t) - 1, 40 * len(solution.t))
    return solution.sol(np.interp(places, np.arange(len(solution.t)), solution.t)).T


def evenly(lines, window, spacing=1 / 600):
    """Points on the lines inside the window, that share of it apart."""
    low, size, points = np.min(window, axis=1), np.ptp(window, axis=1), []
    for line in lines:
        shares = np.clip((line - low) / size, -0.1, 1.1)
        lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(shares, axis=0).T))]
        places = np.arange(0, lengths[-1], spacing)
        even = np.column_stack([np.interp(places, lengths, x) for x in shares.T])
        points.append(low + size * even[((even >= 0) & (even <= 1)).all(axis=1)])
    return np.concatenate(points).round(5).tolist()
