"""Faults that users have met in other tools, each as a small input with its right answer."""

import numpy as np
import pytest

import ldcore
from ldcore import InputError, Scene, Status, System, compute, descriptor
from ldcore.schedule.methods import exact_run


def test_a_point_has_the_same_value_alone_and_in_a_grid():
    scene = Scene.preset("duffing-attractor").replace(resolution=200)
    field = compute(scene)
    for j, i in np.random.default_rng(0).integers(0, 200, (10, 2)):
        alone = descriptor(scene.system, [field.x[i], field.y[j]], 20, 20)
        assert (alone.forward, alone.backward) == (field.forward[j, i], field.backward[j, i])


def test_a_large_grid_takes_the_method_with_less_work_on_every_run():
    smooth = Scene.preset("duffing-conservative").replace(tau_b=0, resolution=320)
    field = compute(smooth)
    np.testing.assert_array_equal(
        field.forward, compute(smooth.replace(method="high-order")).forward
    )
    alone = descriptor(smooth.system, [field.x[40], field.y[70]], smooth.tau_f, 0)
    assert alone.forward == pytest.approx(field.forward[70, 40], rel=1e-5)
    assert not exact_run(Scene.preset("oregonator"), "forward").starts_at_high_order


def test_the_initial_time_counts():
    ld = descriptor(System.parse("x' = t\ny' = 0"), [[0, 0]], 1, 1, p=1, t0=2)
    assert (ld.forward[0], ld.backward[0]) == pytest.approx((2.5, 1.5))


def test_non_square_arrays_keep_their_orientation():
    system = System.parse("x' = x\ny' = 0")
    field = compute(Scene(system, ((1, 3), (0, 1)), 1, 1, p=1, resolution=(3, 2)))
    x = np.array([[1, 2, 3]] * 2)
    np.testing.assert_allclose(field.forward, (np.e - 1) * x, rtol=1e-6)
    np.testing.assert_allclose(field.backward, (1 - 1 / np.e) * x, rtol=1e-6)
    assert field.forward.shape == field.backward.shape == (2, 3)


def test_derivatives_respect_spacing_borders_and_masks():
    x, y = np.linspace(-1, 2, 31), np.linspace(0, 1, 9)
    values, radius = x**2 + y[:, None] ** 2, np.hypot(x, y[:, None])
    values[4, 10] = np.nan
    expected = {ldcore.laplacian: 4 + 0 * radius, ldcore.sobel: 2 * radius}
    for operator, true in (expected | {ldcore.gradient_norm: 2 * radius}).items():
        found = operator(values, x, y)
        known = np.isfinite(found)
        np.testing.assert_allclose(found[known], true[known])
        assert not known[4, 9:12].any() and not known[0].any() and not known[:, -1].any()
        assert known[1:-1, 13:-1].all()


def test_one_diverging_trajectory_leaves_the_others_intact():
    ld = descriptor(System.parse("x' = x^2\ny' = 0"), [[0.25, 0], [1, 0], [-1, 0]], 2, 0, p=1)
    assert ld.forward_status.tolist() == [Status.COMPLETED, Status.DIVERGED, Status.COMPLETED]
    np.testing.assert_allclose(ld.forward, [0.25, np.nan, 2 / 3], rtol=1e-5)


def test_an_impossible_energy_names_the_lowest_that_works():
    scene = Scene.preset("double-well-sigma1-0.25")
    with pytest.raises(InputError, match=r"No point .* energy -1\. .* is -0\.25\."):
        compute(scene.replace(slice=vars(scene.slice) | {"energy": -1}))


@pytest.mark.parametrize("p", [0.5, 1])
@pytest.mark.parametrize("tau", [1, 10, 25])
def test_a_centre_has_no_manifolds(tau, p):
    found = ldcore.extract_manifolds(
        compute(Scene(System.parse("x' = y\ny' = -x"), tau_f=tau, tau_b=tau, p=p))
    )
    assert found.stable == found.unstable == []


def test_a_trajectory_that_would_never_finish_runs_out_of_steps():
    ld = descriptor(System.named("duffing", delta=1, gamma=0), [1, 1], 0, 50)
    assert ld.backward_status == Status.OUT_OF_STEPS and np.isnan(ld.backward)
    assert ld.forward == 0


def test_leaving_the_domain_of_the_equations_is_reported():
    ld = descriptor(System.parse("x' = -1\ny' = sqrt(x)"), [[1, 0], [-1, 0], [9, 0]], 2, 0)
    assert ld.forward_status.tolist() == [Status.OUT_OF_DOMAIN] * 2 + [Status.COMPLETED]
