"""Orbits and manifolds beyond the plane, against SciPy's."""

import functools
import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial import KDTree

from ldcore import InputError, Scene, Status, System, compute, descriptor, portrait
from ldcore.dynamics.fates.poincare import returns
from ldcore.dynamics.manifolds.space import space_around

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


JACOBI = """x'' = 2y' + x - (1 - mu)*(x + mu)/r1^3 - mu*(x - 1 + mu)/r2^3
y'' = -2x' + y - (1 - mu)*y/r1^3 - mu*y/r2^3
r1 = sqrt((x + mu)^2 + y^2); r2 = sqrt((x - 1 + mu)^2 + y^2); mu = 0.01215
conserved C = x^2 + y^2 + 2(1 - mu)/r1 + 2mu/r2 - x'^2 - y'^2"""


def test_jacobis_constant_gives_the_same_lyapunov_orbit():
    case = CASES["earth-moon"]
    plane = {"axes": ("x", "x_dot"), "solve": "y_dot", "energy": -2 * case["slice"]["energy"]}
    scene = Scene(System.parse(JACOBI), case["window"], 0, 0, resolution=9, slice=plane)
    potential = 0.25 + 2 * 0.98785 / 0.51215 + 2 * 0.01215 / 0.48785
    assert scene.states(0.5, 0.1)[3] == pytest.approx(np.sqrt(potential - 0.01 - 3.17))
    periods = [orbit.period for orbit in portrait(compute(scene)).orbits]
    assert pytest.approx(case["orbits"][0]["period"], rel=1e-5) in periods
    with pytest.raises(InputError, match="highest energy"):
        compute(scene.replace(slice=plane | {"energy": 99}))
    assert System.parse("x' = y; y' = -x - y; conserved E = x^2 + y^2").notices


def test_returns_to_a_section_stay_on_their_torus():
    """The two oscillators keep their own energies, so the returns lie on a circle."""
    system = System.parse("H = (px^2 + py^2 + x^2 + 2y^2)/2")
    plane = {"axes": ("x", "px"), "solve": "py", "energy": 1}
    points, forbidden = returns(Scene(system, slice=plane), np.array([(0.5, 0), (1.9, 0)]))
    angles = 2 * np.pi / np.sqrt(2) * np.arange(1, 101)
    assert points[:100] == pytest.approx(0.5 * np.c_[np.cos(angles), -np.sin(angles)], abs=1e-4)
    assert not len(forbidden)


def test_the_ellipsoid_has_its_volume(tmp_path):
    named = portrait_of("transition-ellipsoid")
    (ellipsoid,) = named.surfaces()
    assert ellipsoid.volume == pytest.approx(CASES["transition-ellipsoid"]["volume"], rel=0.02)
    assert ellipsoid.vertices[:, 0].min() == pytest.approx(
        CASES["transition-ellipsoid"]["tip"], 0.02
    )
    compute(named.scene).save(tmp_path / "a.svg", view="3d")
    assert "volume 0.12" in (tmp_path / "a.svg").read_text()
    with pytest.raises(InputError, match="three variables"):
        compute(Scene.preset("hopf-cycle").replace(resolution=9)).save("a.png", view="3d")


def test_the_double_wells_tubes_are_cylinders():
    tubes = portrait_of("double-well").surfaces()
    assert [(one.kind, np.sign(one.vertices[:, 0].mean())) for one in tubes] == [
        ("stable manifold", -1),
        ("unstable manifold", 1),
    ]
    for tube in tubes:
        assert np.hypot(*tube.vertices[:, 1:].T) == pytest.approx(np.sqrt(0.1), rel=1e-4)


def test_the_red_curves_come_from_the_invariant_plane():
    scene = Scene.preset("double-well-sigma1-0.25").replace(resolution=100)
    red = [c for c in portrait(compute(scene)).curves if c.kind == "unstable manifold"]
    assert {c.label for c in red} == {"unstable manifold of the invariant plane x = 0, p_x = 0"}
    rate, times = (np.sqrt(65) - 1) / 8, np.linspace(0, 60, 60_000)
    branch = solve_ivp(
        lambda t, s: (s[1], s[0] - s[0] ** 3 - s[1] / 4), (0, 60), [1e-6, 1e-6 * rate],
        t_eval=times, rtol=1e-9, atol=1e-14,
    ).y.T  # fmt: skip
    gaps = KDTree(np.r_[branch, -branch]).query(np.concatenate([c.points for c in red]))[0]
    assert np.quantile(gaps, 0.99) < 0.008


def test_a_basin_boundary_leads_to_its_saddle_cycle():
    """The cylinder r = 1/2 is invariant, and the cycle on it has the multiplier e^π."""
    system = System.parse("x' = x*g - y; y' = y*g + x; z' = x*y - z; g = x^2 + y^2 - 1/4")
    named = portrait(compute(Scene(system, [(-1, 1)] * 2, 12, 0, resolution=150, escape_radius=9)))
    (curve,) = (c for c in named.curves if c.kind == "stable manifold")
    assert np.hypot(*curve.points.T) == pytest.approx(0.5, abs=0.014)
    assert curve.source in named.orbits and curve.source.period == pytest.approx(2 * np.pi)
    assert curve.source.multipliers[-1] == pytest.approx(np.exp(np.pi), rel=1e-4)


def test_with_three_degrees_of_freedom_the_reactive_island_is_named():
    system = System.parse("H = (px^2 + py^2 + pz^2)/2 + x^4/4 - x^2/2 + y^2/2 + z^2")
    plane = {"axes": ("y", "py"), "fixed": {"x": -0.4, "z": 0.1}, "solve": "px", "energy": 0.05}
    named = portrait(compute(Scene(system, [(-0.6, 0.6)] * 2, 9, 0, resolution=150, slice=plane)))
    (curve,) = (c for c in named.curves if "react" in c.label)
    assert np.hypot(*curve.points.T) == pytest.approx(np.sqrt(0.08), abs=0.008)


@pytest.mark.slow
def test_a_chemists_model_is_framed_and_named_in_its_own_units():
    """De Leon and Berne's isomerisation. Its Lyapunov orbit is a Morse oscillation at y = 0."""
    system = System.parse(
        "H = (px^2 + py^2)/24 + 250(1 - exp(-20x))^2 + 100(y/w)^2*((y/w)^2 - 1)*exp(-20x) + 25"
        "; w = 0.05"
    )
    assert np.abs(Scene.suggest(system).window).max() < 0.2
    section = {"axes": ("x", "px"), "fixed": {"y": 0.0354}, "solve": "py", "energy": 30}
    scene = Scene.suggest(system, slice=section, resolution=60)
    allowed = np.isfinite(compute(scene).forward)
    assert allowed.mean() > 0.4 and not (allowed[[0, -1]].any() or allowed[:, [0, -1]].any())
    assert np.abs(space_around(scene).ranges[1]).max() < 0.3
    (orbit,) = portrait(compute(scene)).orbits
    frequency = 20 * np.sqrt(500 / 12)
    assert orbit.action == pytest.approx(1000 * np.pi / frequency * (1 - np.sqrt(0.98)), rel=1e-6)


def test_in_three_variables_two_that_are_held_leave_a_line():
    system = System.parse("x' = 2x; y' = -y; z' = z")
    scene = Scene(system, window=((-1, 1), (-1, 1)), tau_f=4, tau_b=0, resolution=30)
    (curve,) = portrait(compute(scene)).curves
    assert curve.label == "stable manifold of the invariant line x = 0, y = 0"
    assert curve.points[:, 0] == pytest.approx(0, abs=1e-6)
