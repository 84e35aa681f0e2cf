"""Switches, pulses, friction, stiffness, 0/0 and the edge of the domain, at default settings."""

# A case reads best on one line.
# ruff: noqa: E501

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import ldcore
from ldcore import Scene, Status, System, compute, descriptor
from ldcore.kernel.steppers import stepper_for

from .. import oracle


def forward(text, state, tau, p=0.5, **options):
    found = descriptor(System.parse(text), state, tau, 0, p, **options)
    return found.forward, found.forward_status


def stiff_reference(rates, state, tau):
    """The descriptor from the derivative of Radau's dense output."""
    solution = solve_ivp(rates, (0, tau), state, "Radau", rtol=1e-10, atol=1e-20, dense_output=True)
    t = np.interp(np.arange(0, len(solution.t) - 0.99, 0.125), range(len(solution.t)), solution.t)
    return (np.sqrt(np.abs(np.diff(solution.sol(t))) * np.diff(t))).sum()


@pytest.mark.parametrize(
    ("text", "state", "tau", "p", "true"),
    [
        ("x' = -x + 10*(sign(t-1) - sign(t-1.05)); y' = 0", (1, 0), 2, 0.5, 1.87633),
        ("x' = v; v' = -x - 10*sign(v)", (0, 5), 10, 0.5, 2.22072),
        ("x' = y; y' = 1000*(1 - x^2)*y - x", (2, 0), 2000, 0.5, 78.8817),
        ("v' = 0; m' = 0.1*(v + 40)/(1 - exp(-(v + 40)/10))", (-40, 0), 1, 0.5, 1),
        ("v' = 0; m' = 0.1*(v + 40)/(1 - exp(-(v + 40)/10))", (-40 + 7e-15, 0), 1, 0.5, 1),
        ("x' = -(x + 65); y' = 0", (-64, 0), 50, 0.1, 9.93262),
        (
            "x' = -(x - 0.1)*(1 + (x - 0.1)^2); y' = 1",
            (0.1001, 0),
            300,
            0.05,
            300 + 20 * 1e-4**0.05,
        ),
        ("x' = 0; y' = (1 - cos(x))/x^2 + sin(x)/x", (0, 0), 1, 1, 1.5),
        ("x' = x*y/(x + y) - x*log(x); y' = 0", (0, 0), 1, 1, 0),
        # Pulses: in time, narrow and smooth; by kinks; in the state; and from a level that grazes.
        ("x' = exp(-((t - 7.3)/0.001)^2)", (0,), 10, 1, 0.001 * np.pi**0.5),
        ("x' = x/(1 + ((t - 3.1)/1e-4)^2)^2", (1,), 10, 1, np.expm1(np.pi / 2 * 1e-4)),
        ("x' = max(0, 1 - 1000*|t - 6.1|)", (0,), 10, 0.5, 4 / 3000),
        ("x' = 1; y' = if(5 < x < 5.001, 1000, 0)", (0.123, 0), 10, 1, 11),
        ("x' = 1; y' = 500*heaviside(1e-6 - (x - 5)^2)", (0.123, 0), 10, 1, 11),
        ("x' = 1; y' = heaviside(sin(40x))", (0, 0), 2 * np.pi, 1, 3 * np.pi),
        ("x' = 100*(mod(t, 1) < 0.001)", (0,), 9.5, 1, 1),
        ("x' = floor(x)", (1,), 1 + 1 / 2 + 1 / 3, 0.5, 1 + 2**-0.5 + 3**-0.5),
        # Sliding: along a line, on two at once, for a small p, and until the force breaks it loose.
        ("x' = 1; y' = 0.5 - sign(y - 0.3x)", (0, 0.8), 5, 1, 5 + 0.5 + 4 * 0.3),
        ("x' = -sign(x); y' = -2*sign(y)", (1, 3), 10, 0.1, 1 + 1.5 * 2**0.1),
        ("v' = t - 2*sign(v)", (0,), 3, 0.5, 2 / 3),
        # A tank runs dry and stays so.
        ("h' = -sqrt(h)", (4,), 10, 0.5, 8 / 3 * 2**0.5),
        ("x' = -1; y' = if(x > 0, sqrt(x), 0)", (1, 0), 2, 1, 2 + 2 / 3),
    ],
)
def test_a_hard_case_has_its_exact_value(text, state, tau, p, true):
    assert forward(text, state, tau, p) == (
        pytest.approx(true, rel=1e-4, abs=1e-12),
        Status.COMPLETED,
    )


def test_a_way_on_that_is_not_unique_is_said_to_be():
    assert forward("x' = sign(x)", [0], 1)[1] == Status.UNDEFINED
    crossed = "x' = -sign(x); y' = -sign(y); z' = sign(x)*sign(y)"
    assert forward(crossed, (1, 2, 0), 5)[1] == Status.UNDEFINED


def test_the_domain_is_named_unless_a_wall_stands_there():
    system = System.parse("x' = 2*y^n/(1 + y^n) - x; y' = 2*x^n/(1 + x^n) - y; n = 2.5")
    scene = Scene(system, [(0, 3)] * 2, resolution=40)
    walled = compute(scene.replace(escape_box=[(0, 10)] * 2)).backward_status
    assert walled.max() == Status.ESCAPED
    free = compute(scene).backward_status
    assert set(free.flat) == {Status.COMPLETED, Status.OUT_OF_DOMAIN}
    for rate in ("sqrt(x)", "log(x)"):
        text = f"x' = -1; y' = {rate}"
        assert forward(text, (1, 0), 2)[1] == Status.OUT_OF_DOMAIN
        value, status = forward(text, (1, 0), 2, 1, escape_box=[(0, 7.3), (-9, 9)])
        assert status == Status.ESCAPED
        assert value == pytest.approx(5 / 3 if "sqrt" in rate else 2, rel=1e-4)


def test_a_kicked_oscillator_matches_scipy_piece_by_piece():
    text = "x' = y; y' = -sin(x) - 0.1y + 30*heaviside(0.02 - mod(t + 1, 2))"
    states = np.stack(np.meshgrid([-2, 0.3, 1.7], [-1, 0.2, 1.4]), axis=-1).reshape(-1, 2)
    for state, value in zip(states, forward(text, states, 6)[0], strict=True):
        true, times = 0, [0, 1, 1.02, 3, 3.02, 5, 5.02, 6]
        for k, (start, span) in enumerate(zip(times, np.diff(times), strict=False)):

            def rates(t, y, kick=30 * (k % 2)):
                return y[1], -np.sin(y[0]) - 0.1 * y[1] + kick

            true += oracle.descriptor(rates, state, span, t0=start)
            state = oracle.solve(rates, state, start, span).y[:, -1]
        assert value == pytest.approx(true, rel=1e-4)


STIFF = {
    "Robertson": (
        "a' = -0.04a + 1e4*b*c; b' = 0.04a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2",
        lambda t, y: [-0.04 * y[0] + 1e4 * y[1] * y[2], 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2, 3e7 * y[1] ** 2],
        (1, 0, 0),
        1e5,
    ),
    "Oregonator": (
        "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)); y' = (z - (1 + x)*y)/77.27; z' = 0.161*(x - z)",
        lambda t, y: [77.27 * (y[1] + y[0] * (1 - 8.375e-6 * y[0] - y[1])), (y[2] - (1 + y[0]) * y[1]) / 77.27, 0.161 * (y[0] - y[2])],
        (1, 2, 3),
        360,
    ),
    "flame": ("x' = x^2 - x^3", lambda t, y: y**2 - y**3, (1e-6,), 2e6),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", STIFF)
def test_a_stiff_system_matches_radau(name):
    text, rates, state, tau = STIFF[name]
    assert forward(text, state, tau)[0] == pytest.approx(
        stiff_reference(rates, state, tau), rel=1e-3
    )


def test_rates_nine_orders_apart():
    """A and B balance at once, and then drain together."""
    value, _ = forward("A' = 1e9*(B - A); B' = 1e9*(A - B) - B", (1, 1), 10)
    assert value == pytest.approx(8 * 0.5**0.5 * (1 - np.exp(-2.5)), rel=1e-3)
    value, _ = forward("x' = -1e9*(x - cos(t))", [1], 3)
    assert value == pytest.approx(quad(lambda t: np.sin(t) ** 0.5, 0, 3)[0], rel=1e-3)


def test_a_method_can_be_forced_and_no_point_affects_another():
    text, states = "x' = y; y' = 1000*(1 - x^2)*y - x", [(2, 0), (0, 0), (0.5, 3)]
    assert forward(text, states[0], 2000, method="explicit")[1] == Status.OUT_OF_STEPS
    assert list(forward(text, states, 900)[0]) == [forward(text, one, 900)[0] for one in states]
    mild = "x' = y; y' = -sin(x) + 0.3cos(t)"
    true = oracle.descriptor(lambda t, y: (y[1], -np.sin(y[0]) + 0.3 * np.cos(t)), (1, 0), 9)
    assert forward(mild, (1, 0), 9, method="stiff")[0] == pytest.approx(true, rel=1e-4)


@pytest.mark.slow
def test_thirty_two_variables():
    text = "\n".join(
        f"x{k}' = (x{(k + 1) % 32} - x{(k - 2) % 32})*x{(k - 1) % 32} - x{k} + 8" for k in range(32)
    )
    state = np.random.default_rng(0).normal(size=32)

    def rates(t, x):
        return (np.roll(x, -1, 0) - np.roll(x, 2, 0)) * np.roll(x, 1, 0) - x + 8

    true = oracle.descriptor(rates, state, 1)
    for method in ("auto", "stiff"):
        assert forward(text, state, 1, method=method)[0] == pytest.approx(true, rel=1e-4)


def test_an_angle_does_not_escape():
    found = forward("x' = 2; y' = 0; x mod 2pi", (0, 0), 100, 1, escape_radius=5)
    assert found == (pytest.approx(200), Status.COMPLETED)


def test_a_pace_that_picks_up_again_is_not_given_up_if_the_steps_allow():
    bead, start = System.named("bead"), (1.0, 0.5)
    tight = descriptor(bead, start, 0, 10, tolerance=1e-10, max_steps=10**6).backward
    assert tight == pytest.approx(descriptor(bead, start, 0, 10).backward, rel=1e-4)


def test_a_long_ring_that_starts_at_rest_takes_about_the_steps_of_a_short_one():
    def outcome(n):
        text = "; ".join(f"x{k}' = x{(k - 1) % n} - x{k}" for k in range(n))
        run = ldcore.Scene(System.parse(text), tau_f=5).run("forward")
        return stepper_for(run).integrate(np.eye(n)[:1])

    matrix = np.roll(np.eye(30), 1, axis=0) - np.eye(30)
    true, _ = quad(
        lambda t: np.sqrt(np.abs(matrix @ expm(t * matrix)[:, 0])).sum(), 0, 5, points=range(1, 5)
    )
    assert outcome(30).values[0] == pytest.approx(true, rel=2e-5)
    assert outcome(30).steps < 3 * outcome(3).steps
