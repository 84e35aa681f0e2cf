"""The scripts give what is stored."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from ..oracle import CASES
from . import curves, portraits, values
from .flows import stored

pytestmark = pytest.mark.slow


def assert_same_curve(new, old, window, name):
    """The stored points lie within a pixel of the new ones, at 300 × 300, and cover most of them.

    A branch has no end, so the new one may be followed somewhat further.
    """
    new, old = (np.divide(points, np.ptp(window, axis=1)) * 300 for points in (new, old))
    assert (KDTree(new).query(old)[0] < 1).mean() > 0.99, name
    assert (KDTree(old).query(new)[0] < 1).mean() > 0.7, name


def test_the_values():
    # One point of each case. The bead's takes two minutes, and is left out.
    for old in stored("values"):
        case, point = CASES[old["name"]], old["points"][0]
        if case["system"] != "bead":
            for key, value in values.values_at(case, point["at"]).items():
                assert value == pytest.approx(point[key], rel=2e-6), (old["name"], key)


def test_the_curves():
    for new, old in zip(curves.entries(), stored("curves"), strict=True):
        name = old["name"], old["kind"]
        assert_same_curve(new["points"], old["points"], CASES[old["name"]]["window"], name)


def test_the_portraits():
    for new, old in zip(portraits.entries(), stored("portraits"), strict=True):
        for one, twin in zip(new["equilibria"], old["equilibria"], strict=True):
            assert one == twin | {"state": pytest.approx(twin["state"], abs=1e-9)}
        for one, twin in zip(new["orbits"], old["orbits"], strict=True):
            assert (one["kind"], one["period"]) == (twin["kind"], pytest.approx(twin["period"]))
        assert new["curves"].keys() == old["curves"].keys()
        for kind, points in old["curves"].items():
            assert_same_curve(new["curves"][kind], points, old["window"], (old["name"], kind))
