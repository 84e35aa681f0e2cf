"""Descriptors against reference values, closed forms and an independent solver."""

import functools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from ldcore import Scene, Status, System, descriptor

from .. import oracle

VALUES = {c["name"]: c["points"] for c in json.loads((oracle.DATA / "values.json").read_text())}


def assert_accurate(found, true):
    errors = abs(np.asarray(found) / true - 1)
    assert np.median(errors) <= 3e-5
    assert errors.max() <= 1e-3


@functools.cache
def against_reference(name, method="auto"):
    scene, points = Scene.preset(name), VALUES[name]
    states = scene.states(*np.transpose([point["at"] for point in points]))
    np.testing.assert_allclose(states, [point["state"] for point in points], atol=1e-8)
    ld = descriptor(
        scene.system,
        states,
        scene.tau_f,
        scene.tau_b,
        scene.p,
        scene.t0,
        scene.escape_radius,
        method=method,
    )
    true = np.array([[point[way] for point in points] for way in ("forward", "backward")])
    return np.array([ld.forward, ld.backward]), true


@pytest.mark.parametrize("name", oracle.CASES)
def test_each_case_matches_its_reference(name):
    assert_accurate(*against_reference(name))


@pytest.mark.parametrize("name", ["lienard", "ueda", "van-der-pol-3", "double-well-sigma1-1"])
def test_the_method_of_high_order_matches_them_too(name):
    assert_accurate(*against_reference(name, "high-order"))


def test_nearly_all_reference_values_are_within_1e_4():
    errors = [abs(found / true - 1) for found, true in map(against_reference, oracle.CASES)]
    assert np.mean(np.array(errors) <= 1e-4) >= 0.99


def saddle(states, lam, mu, p, tau):
    """The forward descriptor of x' = λx, y' = −μy."""
    x, y = np.abs(states).T
    growing = abs(lam * x) ** p * np.expm1(p * lam * tau) / (p * lam)
    return growing - abs(mu * y) ** p * np.expm1(-p * mu * tau) / (p * mu)


@pytest.mark.parametrize("p", [0.05, 0.1, 0.3, 0.5, 0.75, 1])
@pytest.mark.parametrize("zoom", [1, 1e-9, 1e-60, 1e30])
def test_linear_saddle_closed_form_at_any_zoom(p, zoom):
    states = zoom * np.r_[np.random.default_rng(0).uniform(-1, 1, (20, 2)), [[0, 1], [1, 0]]]
    ld = descriptor(System.named("linear-saddle", lam=1, mu=2), states, 8, 5, p)
    np.testing.assert_allclose(ld.forward, saddle(states, 1, 2, p, 8), rtol=3e-5)
    np.testing.assert_allclose(ld.backward, saddle(states, -1, -2, p, 5), rtol=3e-5)


POLAR_HOPF = "r' = beta*r - r^3\ntheta' = 1\nbeta = 0"


@pytest.mark.parametrize("p", [0.3, 0.5, 2 / 3, 1])
def test_polar_hopf_at_the_bifurcation(p):
    r, tau = np.linspace(0.02, 0.24, 12), 8
    ld = descriptor(System.parse(POLAR_HOPF), np.c_[r, 0 * r], tau, tau, p)
    for found, sign in ((ld.forward, 1), (ld.backward, -1)):
        end = r / np.sqrt(1 + 2 * sign * tau * r**2)
        power = 3 * p - 2
        radial = np.log(r / end) if p == 2 / 3 else (r**power - end**power) / power
        np.testing.assert_allclose(found - tau, abs(radial), rtol=3e-5, atol=1e-6)


@pytest.mark.parametrize("p", [0.5, 2 / 3, 1])
@pytest.mark.parametrize("beta", [-0.5, 0.5])
def test_polar_hopf_away_from_the_bifurcation(p, beta):
    def speed(t, r0):
        r = (1 / beta + (r0**-2 - 1 / beta) * np.exp(-2 * beta * t)) ** -0.5
        return abs(beta * r - r**3) ** p + 1

    radii = [0.05, 0.4, 0.7, 1.5]
    ld = descriptor(System.parse(POLAR_HOPF, beta=beta), [[r, 0] for r in radii], 8, 0, p)
    np.testing.assert_allclose(ld.forward, [quad(speed, 0, 8, (r,))[0] for r in radii], rtol=1e-5)


@settings(max_examples=25)
@given(st.floats(-1.5, 1.5), st.floats(-1, 1), st.floats(0.05, 1), st.floats(-5, 5))
def test_backward_is_forward_of_the_reversed_system(x, y, p, t0):
    system = System.parse("x' = y\ny' = x - x^3 - 0.2y + sin(t)")
    reversed_system = System.parse("x' = -y\ny' = -x + x^3 + 0.2y + sin(t)")
    backward = descriptor(system, [x, y], 0, 4, p, t0).backward
    assert backward == pytest.approx(descriptor(reversed_system, [x, y], 4, 0, p, -t0).forward)


TYPED = {
    "x' = y\ny' = -tanh(2x) - 0.1y + 0.3cos(t)": lambda t, s: (
        s[1], -np.tanh(2 * s[0]) - 0.1 * s[1] + 0.3 * np.cos(t)),
    "x' = y\ny' = exp(-2x) - exp(-x) - 0.05y": lambda t, s: (
        s[1], np.exp(-2 * s[0]) - np.exp(-s[0]) - 0.05 * s[1]),
    "x' = y/sqrt(1 + y^2)\ny' = x/(1 + x^2) - x/2": lambda t, s: (
        s[1] / np.sqrt(1 + s[1] ** 2), s[0] / (1 + s[0] ** 2) - s[0] / 2),
    "x' = atan(y) + z/9\ny' = -sinh(x)\nz' = ln(2 + x^2) - (1 + y^2)^0.3": lambda t, s: (
        np.arctan(s[1]) + s[2] / 9, -np.sinh(s[0]), np.log(2 + s[0] ** 2) - (1 + s[1] ** 2) ** 0.3),
}  # fmt: skip


@pytest.mark.parametrize("p", [0.5, 0.3])
@pytest.mark.parametrize("text", TYPED)
def test_typed_systems_match_scipy(text, p):
    system = System.parse(text)
    states = np.random.default_rng(2).uniform(-1, 1, (6, len(system.variables)))
    ld = descriptor(system, states, 10, 8, p, t0=0.7)
    true = [[oracle.descriptor(TYPED[text], s, span, p, 0.7) for s in states] for span in (10, -8)]
    assert_accurate([ld.forward, ld.backward], np.array(true))


@pytest.mark.parametrize(
    ("integrand", "formula"),
    [("arclength", lambda y, f: np.hypot(*f)), ("action", lambda y, f: y[1] * f[0])],
)
def test_other_integrands_match_scipy(integrand, formula):
    def rates(t, s):
        return s[1], -np.sin(s[0]) - 0.1 * s[1]

    states = np.random.default_rng(3).uniform(-2, 2, (8, 2))
    system = System.parse("H = p^2/2 - cos(q)\ndamping = 0.1")
    ld = descriptor(system, states, 12, 6, integrand=integrand)
    true = [[oracle.descriptor(rates, s, t, integrand=formula) for s in states] for t in (12, -6)]
    assert_accurate([ld.forward, ld.backward], np.array(true))


def test_arclength_through_a_turning_point():
    ld = descriptor(System.parse("x' = cos(t)\ny' = 0"), [0, 0], 10 * np.pi, integrand="arclength")
    assert ld.forward == pytest.approx(20, rel=1e-5)


@pytest.mark.parametrize("region", [{"escape_radius": 3}, {"escape_box": [(-3, 3), (-9, 9)]}])
def test_escape_is_located_within_the_step(region):
    x = np.linspace(0.1, 2.99, 200)
    ld = descriptor(System.parse("x' = x\ny' = 0"), np.c_[x, 0 * x], 20, 0, **region)
    np.testing.assert_allclose(ld.forward, 2 * (np.sqrt(3) - np.sqrt(x)), rtol=2e-5)
    assert (ld.forward_status == Status.ESCAPED).all()


def test_a_brief_visit_outside_counts_as_an_escape():
    system, box = System.parse("x' = y\ny' = -x"), [(-2, 0.9999), (-2, 2)]
    ld = descriptor(system, [[0, 1], [1.5, 0]], 30, 0, 1, escape_box=box)
    turn = np.arcsin(0.9999)
    np.testing.assert_allclose(ld.forward, [np.sin(turn) + 1 - np.cos(turn), 0], rtol=1e-4)
    assert (ld.forward_status == Status.ESCAPED).all()


def test_eight_dimensions():
    system = System.parse("\n".join(f"x{k}' = -{k + 1}/4*x{k}" for k in range(8)))
    rates = np.arange(1, 9) / 4
    true = np.sum(-2 * np.expm1(-rates * 3 / 2) / np.sqrt(rates))
    assert descriptor(system, np.ones(8), 3, 0).forward == pytest.approx(true, rel=1e-5)
