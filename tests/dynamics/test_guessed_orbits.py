"""Orbits from a guess, against published values, closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import ellipk

import ldcore
from ldcore import InputError, Scene, System

# The shortest orbit of the Lorenz system, as Viswanath (2003) gives it.
LORENZ_STATE, LORENZ_PERIOD = (-13.763610682, -19.578751942, 27), 1.558652211


def planar(text, **settings):
    return Scene(System.parse(text), window=((-2, 2), (-2, 2)), resolution=40, **settings)


@pytest.mark.parametrize(
    ("guess", "period"), [((-13.76, -19.58, 27), 1.56), ((-13.5, -19, 27), None), ((-14, -20), 1.4)]
)
def test_the_shortest_lorenz_orbit(guess, period):
    found = ldcore.orbit(Scene.preset("lorenz"), guess, period)
    assert found.kind == "saddle" and found.period == pytest.approx(LORENZ_PERIOD, abs=1e-8)
    assert found.state == pytest.approx(LORENZ_STATE, abs=1e-7)


@pytest.mark.parametrize(("sign", "kind"), [(1, "stable"), (-1, "unstable")])
@pytest.mark.parametrize("unit", [1, 1e-6, 1e7])
def test_a_cycle_is_found_whether_it_attracts_or_repels(sign, kind, unit):
    text = f"x' = -2y + g*x; y' = 2x + g*y; g = s*(1 - (x^2 + y^2)/u^2); s = {sign}; u = {unit}"
    scene = Scene(System.parse(text), window=[(-2 * unit, 2 * unit)] * 2)
    found = ldcore.orbit(scene, (0.9 * unit, 0.2 * unit))
    assert (found.kind, found.period) == (kind, pytest.approx(np.pi, rel=1e-8))
    assert np.hypot(*found.state) == pytest.approx(unit, rel=1e-8)


def test_a_map_and_a_forced_flow():
    a, b = 1.4, 0.3
    x = (1 - b + np.sqrt(4 * a - 3 * (1 - b) ** 2)) / (2 * a)
    found = ldcore.orbit(planar(f"x(n+1) = 1 - {a}x^2 + y; y(n+1) = {b}x"), (1, -0.15))
    assert found.period == 2 and found.state[0] == pytest.approx(x, abs=1e-10)
    found = ldcore.orbit(planar("x' = y; y' = x - cos(t)"), (0.4, 0.1))
    assert found.kind == "saddle" and found.state == pytest.approx([0.5, 0], abs=1e-8)


def test_without_a_section_the_guess_sets_the_energy():
    found = ldcore.orbit(planar("H = p^2/2 - cos(q)"), (1, 0))
    assert found.period == pytest.approx(4 * ellipk(np.sin(0.5) ** 2), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "guess", "period", "words"),
    [
        ("x' = y; y' = -x - y", (1, 0), None, "No periodic orbit was found near"),
        ("x' = y; y' = -x + (1 - x^2)y", (2, 0), 30, "but a stable cycle, period 6.663 was"),
        ("x' = y; y' = -x + t", (1, 0), None, "without a period"),
        ("dx = y dt; dy = -x dt + 0.1 dW", (1, 0), None, "noise"),
        ("x' = y; y' = -x", (1, 0, 0), None, "must be a state"),
        ("x' = y; y' = -x", (1, 0), -1, "period"),
    ],
)
def test_a_failure_says_why(text, guess, period, words):
    with pytest.raises(InputError, match=words):
        ldcore.orbit(planar(text), guess, period)


def test_a_portrait_refuses_the_orbit_of_other_parameters():
    scene = planar("x' = y; y' = -x + a*(1 - x^2)y; a = 1")
    other = ldcore.compute(scene.replace(parameters={"a": 2}))
    with pytest.raises(InputError, match="no orbit of this field"):
        ldcore.portrait(other, orbits=[ldcore.orbit(scene, (2, 0))])


def roaming_energy(r, theta, pr, ptheta):
    s, c1, c2 = r / 1.1, 7.37, 1.61
    bond = 2 * (3 - c2) * np.exp(c1 * (1 - s)) - (4 * c2 - c1 * c2 + c1) / s**6
    bond = 47 / (c1 - 6) * (bond - (c1 - 6) * c2 / s**4)
    hindrance = 27.5 * np.exp(-((r - 1.1) ** 2)) * (1 - np.cos(2 * theta))
    return pr**2 / 1.889 + ptheta**2 / 2 * (1 / (0.9445 * r**2) + 1 / 2.373409) + bond + hindrance


def roam(r, pr, event, way=1):
    """The times and the states of an event, from the section. The rates come by complex steps."""

    def rates(t, state):
        slopes = roaming_energy(*(state[:, None] + 1e-30j * np.eye(4))).imag / 1e-30
        return np.r_[slopes[2:], -slopes[:2]]

    def is_lost(t, state):
        return (state[0] - 1.3) * (15 - state[0])

    is_lost.terminal, events = True, [lambda t, state: event(*state), is_lost]
    start = [r, 0, pr, brentq(lambda p: roaming_energy(r, 0, pr, p) - 1, 0, 50, xtol=1e-14)]
    path = solve_ivp(rates, (0, 9 * way), start, "DOP853", events=events, rtol=1e-12, atol=1e-12)
    return path.t_events[0], path.y_events[0]


@pytest.mark.parametrize(
    ("guess", "bracket", "quarter"),
    [
        (2.5, (2.53, 2.54), lambda r, theta, pr, ptheta: ptheta),
        (9.3, (9, 10), lambda r, theta, pr, ptheta: theta - np.pi / 2),
    ],
)
def test_the_bottlenecks_of_roaming_agree_with_scipy(guess, bracket, quarter):
    # The inner orbit swings, and the outer circles. By symmetry, r turns after a quarter of each.
    r = brentq(lambda r: roam(r, 0, quarter)[1][0, 2], *bracket, xtol=1e-13)
    found = ldcore.orbit(Scene.preset("roaming"), (guess, 0.02))
    assert found.kind == "saddle" and found.state[[0, 2]] == pytest.approx([r, 0], abs=1e-6)
    assert found.period == pytest.approx(4 * roam(r, 0, quarter)[0][0], rel=1e-7)


@pytest.mark.slow
def test_the_tubes_of_roaming_lead_to_their_orbits():
    scene = Scene.preset("roaming").replace(resolution=40)
    orbits = [ldcore.orbit(scene, (r, 0)) for r in (2.537, 9.54)]
    curves = ldcore.portrait(ldcore.compute(scene), orbits=orbits).curves
    for orbit in orbits:
        for kind, way in (("stable manifold", 1), ("unstable manifold", -1)):
            own = np.concatenate([c.points for c in curves if c.source is orbit and c.kind == kind])
            gaps = np.hypot(*(own - orbit.state[[0, 2]]).T)
            start = own[np.abs(gaps - 0.5).argmin()]
            times, states = roam(*start, lambda r, theta, pr, ptheta: np.sin(theta / 2), way)
            end = states[(times != 0) & (states[:, 3] > 0)][0, [0, 2]]
            before, after = (np.hypot(*(x - orbit.state[[0, 2]])) for x in (start, end))
            assert 0.4 < before < 0.6 and after < 0.85 * before
