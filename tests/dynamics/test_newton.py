"""Newton's method and the merging of its roots, on equations whose roots are known."""

import numpy as np
import pytest

from ldcore.dynamics.core.merging import distinct
from ldcore.dynamics.core.newton import Control, Ending, Evaluation, are_isolated, newton
from ldcore.dynamics.core.stability import product_eigenvalues


def scalar(function, slope, noise=0.0):
    return lambda x: Evaluation(function(x), slope(x)[:, :, None], np.full(x.shape, noise))


def solve(residual, starts, size=1.0, **control):
    starts = np.array(starts, float).reshape(len(starts), -1)
    return newton(residual, starts, Control(np.full(starts.shape[1], size), **control))


def test_it_converges_quadratically():
    errors = []

    def function(x):
        errors.append(abs(x.item() - 2**0.5))
        return x**2 - 2

    found = solve(scalar(function, lambda x: 2 * x), [1.6])
    assert found.converged.all() and found.points.item() == pytest.approx(2**0.5, rel=1e-15)
    assert np.divide(errors[1:4], np.square(errors[:3])) == pytest.approx(8**-0.5, rel=0.15)


@pytest.mark.parametrize("units", [(1, 1), (1e-9, 1e12), (1e15, 1e-6)])
def test_each_start_finds_its_own_root_in_any_units(units):
    def circle_and_line(points):
        x, y = (points / units).T
        jacobians = np.array([[2 * x, 2 * y], [1e8 + 0 * x, -1e8 + 0 * x]]).transpose(2, 0, 1)
        values = np.column_stack([x**2 + y**2 - 2, 1e8 * (x - y)])
        return Evaluation(values, jacobians / units, 0 * values)

    found = newton(
        circle_and_line, np.array([[3, 0.5], [-0.2, -4]]) * units, Control(np.array(units))
    )
    assert found.converged.all()
    np.testing.assert_allclose(found.points / units, [[1, 1], [-1, -1]], rtol=1e-12)


@pytest.mark.parametrize(
    ("function", "slope", "start", "ending"),
    [
        (np.sqrt, lambda x: 0.5 / np.sqrt(x), -1, Ending.UNDEFINED),
        (lambda x: x + 1 + 0 * np.sqrt(x), lambda x: 1 + 0 * x, 0, Ending.UNDEFINED),
        (lambda x: x**2 + 1, lambda x: 2 * x, 0, Ending.STALLED),
        (lambda x: x**2 + 1, lambda x: 2 * x, 0.3, Ending.OUT_OF_ROUNDS),
        (lambda x: 1 / x, lambda x: -1 / x**2, 1e12, Ending.RAN_AWAY),
        (lambda x: 1 / x, lambda x: -1 / x**2, 1e-20, Ending.OUT_OF_ROUNDS),
    ],
    ids=["no value", "edge of the domain", "singular", "no root", "to infinity", "beside a pole"],
)
def test_each_way_of_failing_is_named(function, slope, start, ending):
    found = solve(scalar(function, slope), [start])
    assert Ending(found.endings.item()) == ending and not found.converged.any()


def test_a_step_out_of_the_domain_is_taken_back():
    found = solve(scalar(lambda x: np.log(x) + 5, lambda x: 1 / x), [0.4])
    assert found.converged.all() and found.points.item() == pytest.approx(np.exp(-5))


def test_a_triple_root_is_one_root_with_an_honest_error():
    residual = scalar(lambda x: x**3 - 3 * x**2 + 3 * x - 1, lambda x: 3 * (x - 1) ** 2, 1e-14)
    found = solve(residual, np.linspace(0, 2, 41))
    assert found.converged.all() and (abs(found.points - 1) <= 10 * found.errors).all()
    assert len(distinct(found.points, found.errors)) == 1
    assert are_isolated(residual, found, Control(np.ones(1))).all()


def test_on_a_curve_of_roots_it_goes_to_a_near_one_and_knows_it():
    def circle(points):
        excess = (points**2).sum(axis=1, keepdims=True) - 1
        values, jacobians = excess * [1, 2], 2 * points[:, None] * [[1], [2]]
        return Evaluation(values, jacobians, 0 * values + 1e-15)

    found = solve(circle, [[1.1, 1.1], [0, -0.8]])
    np.testing.assert_allclose(found.points, [[0.5**0.5] * 2, [0, -1]], atol=1e-12)
    assert not are_isolated(circle, found, Control(np.ones(2))).any()


def test_a_vague_point_does_not_join_two_accurate_ones():
    points, errors = (
        np.array([[0.5], [0], [1], [1 + 1e-9]]),
        np.array([[1], [1e-9], [1e-8], [1e-9]]),
    )
    assert sorted(distinct(points, errors)) == [1, 3]


@pytest.mark.parametrize("seed", range(5))
def test_a_products_small_eigenvalues_keep_their_digits_and_signs(seed):
    """Each factor is one matrix, seen from other bases at its two ends."""
    random = np.random.default_rng(seed)
    core = np.diag([-1e-3, 0.0, 0.0, 50.0])
    core[1:3, 1:3] = [[0.6, -0.7], [0.7, 0.6]]
    bases = random.normal(size=(9, 4, 4))
    factors = np.roll(bases, -1, axis=0) @ core @ np.linalg.inv(bases)
    exact = np.sort_complex(np.linalg.eigvals(core) ** 9)
    np.testing.assert_allclose(
        np.sort_complex(product_eigenvalues(factors, np.zeros(9))), exact, 1e-6
    )
