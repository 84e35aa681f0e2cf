"""Orbits and manifolds beyond the plane, against SciPy's."""

import functools
import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ldcore import Scene, Status, System, compute, descriptor, portrait

from ..oracle import DATA
from .textbook import score

pytestmark = pytest.mark.slow
CASES = {case["name"]: case for case in json.loads((DATA / "spaces.json").read_text())}


@functools.cache
def portrait_of(name):
    case = CASES[name]
    settings = {key: case[key] for key in ("window", "slice", "escape_radius")}
    times = {"tau_f": case["tau"], "tau_b": case["tau"]}
    return portrait(
        compute(Scene(System.parse(case["equations"]), resolution=300, **times, **settings))
    )


@pytest.mark.parametrize("name", CASES)
def test_the_manifolds_are_named_where_they_are(name):
    named = portrait_of(name)
    for kind, pieces in CASES[name]["curves"].items():
        lines = [curve.points for curve in named.curves if curve.kind == kind]
        assert score(lines, np.concatenate(pieces), named.scene.window)[1] >= 0.95, kind


@pytest.mark.parametrize("name", CASES)
def test_the_orbits_have_their_periods_multipliers_and_actions(name):
    for true in CASES[name]["orbits"]:
        alike = [o for o in portrait_of(name).orbits if abs(o.period / true["period"] - 1) < 1e-5]
        orbit = min(alike, key=lambda o: np.linalg.norm(o.states - true["state"], axis=1).min())
        assert np.linalg.norm(orbit.states - true["state"], axis=1).min() < 0.02 * np.ptp(
            orbit.states
        )
        assert orbit.kind == "saddle"
        assert orbit.multipliers[-1] == pytest.approx(true["multiplier"], rel=1e-3)
        assert orbit.action == (
            pytest.approx(true["action"], rel=1e-5) if "action" in true else None
        )


@pytest.mark.parametrize("name", ["double-well", "coupled-well", "henon-heiles"])
def test_a_first_islands_area_is_its_orbits_action(name):
    islands = [c for c in portrait_of(name).curves if c.area and c.order == 1]
    assert {curve.kind for curve in islands} == {"stable manifold", "unstable manifold"}
    for curve in islands:
        assert curve.area == pytest.approx(curve.source.action, rel=0.01)


def test_points_of_lorenzs_manifold_come_to_the_origin():
    def rates(t, s):
        return 10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]

    def nearest(point):
        """How near the origin the trajectory comes, signed by the side on which it leaves."""
        path = solve_ivp(rates, (0, 4), [*point, 27], "DOP853", rtol=1e-11, atol=1e-12).y
        distances = np.linalg.norm(path, axis=0)
        return distances.min() * np.sign(path[0, min(distances.argmin() + 3, len(distances) - 1)])

    named = portrait_of("lorenz")
    curves = [c for c in named.curves if c.kind == "stable manifold"]
    assert {tuple(curve.source.state) for curve in curves} == {(0, 0, 0)}
    for curve in sorted(curves, key=lambda curve: -len(curve.points))[:4]:
        middle = len(curve.points) // 2
        point, along = curve.points[middle], curve.points[middle + 1] - curve.points[middle - 1]
        across = 0.02 * along[::-1] * (-1, 1) / np.linalg.norm(along)
        share = brentq(lambda s, p=point, a=across: nearest(p + s * a), -1, 1, xtol=1e-9)
        assert abs(nearest(point + share * across)) < 0.5


def test_a_near_collision_is_computed_again_and_a_closer_one_is_named():
    earth_moon = System.parse(
        """H = (px^2 + py^2)/2 + y*px - x*py - (1 - mu)/r1 - mu/r2; mu = 0.01215
        r1 = sqrt((x + mu)^2 + y^2); r2 = sqrt((x - 1 + mu)^2 + y^2)"""
    )
    # It passes 9e-7 from the Moon. The value is SciPy's.
    ld = descriptor(earth_moon, [0.865, 0, 0.1, 1.0007776336965348], tau_f=4, tau_b=0)
    assert ld.forward == pytest.approx(12.8456, rel=1e-3)
    kepler = System.parse("H = (px^2 + py^2)/2 - 1/sqrt(x^2 + y^2)")
    starts = [(1, 0, 0, momentum) for momentum in np.geomspace(1, 1e-5, 21)]
    statuses = descriptor(kepler, starts, tau_f=3, tau_b=0, tolerance=1e-12).forward_status
    assert (statuses[:8] == Status.COMPLETED).all() and Status.INACCURATE in statuses[8:]
