"""The flow map and its derivatives, against closed forms, SciPy's differences and identities."""

import numpy as np
import pytest
from scipy.linalg import expm

from ldcore import Status, System
from ldcore.kernel.flow_map import FlowMap

from .. import oracle

RANDOM = np.random.default_rng(3)
DUFFING = "x' = y; y' = x - x^3 - c*y + g*cos(1.2t); c = 0.3; g = 0.5"


def flow_map(text, size=1.0):
    system = System.parse(text)
    return FlowMap(system, np.full(len(system.variables), size))


def differences(function, point, gap=1e-6):
    shifts = gap * np.eye(len(point))
    return np.transpose([(function(point + s) - function(point - s)) / (2 * gap) for s in shifts])


@pytest.mark.parametrize("n", [1, 2, 5, pytest.param(32, marks=pytest.mark.slow)])
def test_a_linear_ring_has_the_matrix_exponential(n):
    rates = -np.diag(np.linspace(0.5, 1, n).round(3)) + 0.8 * np.roll(np.eye(n), 1, axis=1)
    lines = [
        f"x{i}' = " + " + ".join(f"({a:.4f})*x{j}" for j, a in enumerate(row) if a)
        for i, row in enumerate(rates)
    ]
    states, durations = RANDOM.normal(size=(3, n)), np.array([0.5, 1, 2])
    found = flow_map("\n".join(lines)).linearised(states, 0, durations)
    exact = np.array([expm(rates * duration) for duration in durations])
    ends = np.einsum("kij,kj->ki", exact, states)
    np.testing.assert_allclose(found.by_state, exact, atol=1e-9)
    np.testing.assert_allclose(found.ends, ends, atol=1e-9)
    np.testing.assert_allclose(found.by_duration, ends @ rates.T, atol=1e-9)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("way", [1, -1])
def test_logistic_growth_has_its_closed_form_in_any_units(size, way):
    """Each state has its own duration and its own parameters."""

    def exact(x, r, capacity, t):
        return capacity / (1 + (capacity / x - 1) * np.exp(-r * t))

    x, r, capacity, t = RANDOM.uniform(
        [0.1 * size, 0.5, size, 0.5], [0.9 * size, 2, 2 * size, 2], (20, 4)
    ).T
    mapping = flow_map(f"x' = r*x*(1 - x/K); r = 1; K = {size}", size)
    found = mapping.linearised(x[:, None], 0, way * t, np.column_stack([r, capacity]), ("r", "K"))
    arguments = np.array([x, r, capacity, way * t], complex)
    # Complex steps give a formula's derivatives to all digits.
    slopes = [exact(*arguments + 1e-40j * unit[:, None]).imag / 1e-40 for unit in np.eye(4)]
    np.testing.assert_allclose(found.ends[:, 0], exact(x, r, capacity, way * t), rtol=1e-9)
    computed = found.by_state[:, 0, 0], *found.by_parameter[:, 0].T, found.by_duration[:, 0]
    np.testing.assert_allclose(computed, slopes, rtol=1e-7)


@pytest.mark.parametrize(
    ("extra", "term"),
    [
        ("0", lambda t, x: 0),
        ("exp(-(t - 2.5)^2/0.01)", lambda t, x: np.exp(-((t - 2.5) ** 2) / 0.01)),
        ("0.2sign(x - 0.1)", lambda t, x: 0.2 * np.sign(x - 0.1)),
    ],
    ids=["smooth", "pulse", "jump"],
)
def test_a_forced_flow_agrees_with_differences_of_scipy(extra, term):
    def end(arguments, t0, span):
        *state, c, g = arguments

        def rates(t, s):
            return s[1], s[0] - s[0] ** 3 - c * s[1] + g * np.cos(1.2 * t) + term(t, s[0])

        return oracle.solve(rates, state, t0, span, max_step=0.05).y[:, -1]

    arguments = np.array([[0.5, -1, 0.3, 0.5], [-0.4, 1.2, 0.1, 0.2]])
    times, spans = np.array([0, 1.5]), np.array([3, 2])
    mapping = flow_map(DUFFING.replace("- c*y", f"+ {extra} - c*y"))
    found = mapping.linearised(arguments[:, :2], times, spans, arguments[:, 2:], ("c", "g"))
    for k, (point, t0, span) in enumerate(zip(arguments, times, spans, strict=True)):
        slopes = differences(lambda at, t0=t0, span=span: end(at, t0, span), point, 1e-4)
        np.testing.assert_allclose(found.ends[k], end(point, t0, span), atol=1e-8)
        computed = np.hstack([found.by_state[k], found.by_parameter[k]])
        np.testing.assert_allclose(computed, slopes, atol=2e-5)


def test_volumes_follow_liouvilles_formula():
    lorenz = FlowMap(System.named("lorenz"), np.full(3, 30.0))
    found = lorenz.linearised(RANDOM.uniform(-10, 10, (9, 3)), 0, 0.4)
    np.testing.assert_allclose(np.linalg.det(found.by_state), np.exp(-0.4 * 41 / 3), rtol=1e-6)


def test_a_hamiltonian_flow_is_symplectic():
    mapping = flow_map("H = (px^2 + py^2 + x^2 + y^2)/2 + x^2*y - y^3/3")
    matrices = mapping.linearised(RANDOM.uniform(-0.2, 0.2, (9, 4)), 0, 15).by_state
    form = np.kron([[0, 1], [-1, 0]], np.eye(2))
    assert np.abs(matrices - np.eye(4)).max() > 1
    np.testing.assert_allclose(matrices.swapaxes(1, 2) @ form @ matrices, [form] * 9, atol=1e-8)


def test_a_map_follows_the_chain_rule_both_ways():
    def twice(arguments):
        x, y, a = arguments
        for _ in range(2):
            x, y = 1 - a * x**2 + y, 0.3 * x
        return np.array([x, y])

    mapping = flow_map("x[n+1] = 1 - a*x^2 + y; y[n+1] = 0.3x; a = 1.4")
    arguments = RANDOM.uniform([-1, -0.3, 1], [1, 0.3, 1.4], (5, 3))
    ahead = mapping.linearised(arguments[:, :2], 0, 2, arguments[:, 2:], ("a",))
    slopes = [differences(twice, point) for point in arguments]
    np.testing.assert_allclose(np.dstack([ahead.by_state, ahead.by_parameter]), slopes, atol=1e-8)
    back = mapping.linearised(ahead.ends, 2, -2, arguments[:, 2:])
    np.testing.assert_allclose(back.by_state @ ahead.by_state, [np.eye(2)] * 5, atol=1e-10)


def test_a_sliding_state_forgets_its_offset_and_moves_along_the_switch():
    found = flow_map("x' = 1 + y; y' = -sign(y)").linearised(np.array([[0, 0.5]]), 0, 2)
    np.testing.assert_allclose(found.by_state[0], [[1, 0.5], [0, 0]], atol=1e-6)
    np.testing.assert_allclose(found.by_duration[0], [1, 0], atol=1e-6)


def test_a_trajectory_that_does_not_last_is_nan_and_spares_the_others():
    mapping, states = flow_map("x' = x^2"), np.array([[0.25], [2], [np.nan]])
    assert (
        mapping.move(states, 0, 2).statuses.tolist() == [Status.COMPLETED] + [Status.DIVERGED] * 2
    )
    found = mapping.linearised(states, 0, 2)
    np.testing.assert_allclose(found.ends[:, 0], [0.5, np.nan, np.nan])
    np.testing.assert_allclose(found.by_state[:, 0, 0], [4, np.nan, np.nan])


def test_paths_keep_their_own_times():
    early, late = flow_map("x' = t").paths(np.zeros((2, 1)), [0, 3], [1, 2], 10)
    assert (early.t[-1], late.t[0], late.t[-1]) == pytest.approx((1, 3, 5))
    np.testing.assert_allclose(late.states[:, 0], (late.t**2 - 9) / 2, atol=1e-12)
