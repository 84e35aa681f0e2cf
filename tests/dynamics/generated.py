"""Seeded models of one variable with a slave, whose bifurcations a dense sweep gives."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq


class Model(NamedTuple):
    """`folds` are all that lie in the range `ends` of the parameter a."""

    text: str
    ends: tuple[float, float]
    folds: list[float]


def model(seed, widest=1e5):
    """x' = a - g(x) has its folds at the values of g where g' = 0. All the units are random."""
    random = np.random.default_rng(seed)
    heights, places = random.uniform(0.5, 3, 2), np.sort(random.uniform(0.5, 4, 2))
    slope = random.uniform(0.5, 1.5)

    def g(x):
        return (
            slope * x
            - sum(h * np.tanh(2 * (x - c)) for h, c in zip(heights, places, strict=True))
            + 1
        )

    def turning(x):
        return (g(x + 1e-6) - g(x - 1e-6)) / 2e-6

    grid = np.linspace(-3, 9, 4001)
    signs = np.sign(turning(grid))
    folds = [g(brentq(turning, grid[k], grid[k + 1])) for k in np.flatnonzero(np.diff(signs))]
    state, time, unit = 10.0 ** random.choice([-6, 0, 6], 3)
    reach = 8 * widest ** random.random()
    ends = -reach * random.uniform(1, 2), reach * random.uniform(1, 2)
    start = random.uniform(*ends) if random.random() < 0.5 else random.uniform(-4, 4)
    steps = " + ".join(f"{h}*tanh(2*(X - {c}))" for h, c in zip(heights, places, strict=True))
    text = (
        f"x' = {state * time}*(a/{unit} - {slope}*X + {steps} - 1); y' = {time}*(X - 2y);"
        f"X = x/{state}; a = {start * unit}"
    )
    return Model(text, (ends[0] * unit, ends[1] * unit), sorted(x * unit for x in folds))
