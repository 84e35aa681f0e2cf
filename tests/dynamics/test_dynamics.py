"""The checks that are drawn over a field."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from ldcore import InputError, Scene, System, compute
from ldcore.advice import nearest_saddle
from ldcore.dynamics.core import contours
from ldcore.dynamics.fates.endings import bisect_boundary
from ldcore.dynamics.fates.poincare import poincare_section
from ldcore.dynamics.fates.trajectories import trace
from ldcore.dynamics.sets.equilibria import equilibria_of

from .. import oracle

ISLAND = Scene.preset("double-well-sigma3-0.25")


def test_the_equilibria_of_damped_duffing():
    saddle, *foci = equilibria_of(Scene.preset("duffing-damped")).points
    assert saddle.kind == "saddle" and [focus.kind for focus in foci] == ["stable", "stable"]
    np.testing.assert_allclose(saddle.eigenvalues, [0.8612, -1.1612], atol=5e-5)
    np.testing.assert_allclose(sorted(focus.state[0] for focus in foci), [-1, 1])


def test_a_saddles_rates_come_from_its_eigenvalues_and_not_from_names():
    assert nearest_saddle(Scene.preset("nonlinear-saddle"))[1:] == pytest.approx((1, 2))
    assert nearest_saddle(Scene.preset("hopf-cycle")) is None
    assert nearest_saddle(Scene.preset("ueda")) is None


@pytest.mark.parametrize(
    ("name", "changes", "residual"),
    [
        ("linear-saddle", {}, lambda x, y: x * y),
        ("nonlinear-saddle", {"lam": -3}, lambda x, y: x * (y - 0.6 * x**2)),
        ("hopf-cycle", {"beta": 0.3}, lambda x, y: x**2 + y**2 - 0.3),
        ("slow-manifold", {"lam": -1, "mu": -0.1}, lambda x, y: x * (y - 1.25 * x**2)),
        ("bead", {"mu": 2}, lambda x, y: y - (2 * np.cos(x) - 1) * np.sin(x)),
        ("lienard", {}, lambda x, y: y - x**3 / 3 + x),
    ],
)
def test_known_curves_follow_the_parameters(name, changes, residual):
    curves = contours.known_curves(Scene.preset(name).replace(**changes))
    points = np.concatenate([line for curve in curves for line in curve.lines])
    assert len(points) > 200 and abs(residual(*points.T)).max() < 2e-3


def test_no_cycle_is_drawn_before_the_bifurcation():
    assert contours.known_curves(Scene.preset("hopf-focus")) == []


def test_the_energy_boundary_of_sigma3():
    (line,) = contours.energy_boundary(ISLAND)
    radius = np.sqrt(2 * (0.05 - 0.4**4 / 4 + 0.4**2 / 2))
    np.testing.assert_allclose(np.hypot(*line.T), radius, atol=1e-4)


def test_the_fates_on_either_side_of_the_island():
    assert "right well" in trace(ISLAND, (0.2354, 0)).fate
    assert "left well" in trace(ISLAND, (0.2356, 0)).fate
    assert "forbidden" in trace(ISLAND, (0.5, 0.5)).fate


def test_bisection_finds_the_trajectory_that_ends_at_the_saddle():
    edge = bisect_boundary(ISLAND, (0, 0.1), (0, 0.4))
    assert edge == pytest.approx((0, 0.235467), abs=1e-6)
    assert "saddle" in trace(ISLAND, edge).fate
    with pytest.raises(InputError, match="different attractors"):
        bisect_boundary(ISLAND, (0, 0.1), (0, 0.2))


def test_a_sink_in_line_with_a_saddle_is_not_taken_for_it():
    scene = Scene(System.parse("x' = x*(0.4 - y)\ny' = y*(y - 0.5)*(1 - y)"))
    assert trace(scene, (1, 0.9)).fate == "ends at the stable equilibrium at y = 1"


def test_the_poincare_section_follows_the_trajectory_from_its_own_time():
    scene = Scene.preset("duffing-attractor").replace(gamma=0.1, t0=2.6)

    def rates(t, s):
        return s[1], -0.3 * s[1] + s[0] - s[0] ** 3 + 0.1 * np.cos(1.2 * t)

    # This point reaches one well from t = 0, and the other from t = 2.6.
    ends = [oracle.solve(rates, [0, 0], t, 40 * np.pi / 1.2 + 2.6 - t).y[:, -1] for t in (0, 2.6)]
    assert ends[0][0] * ends[1][0] < 0
    for time, end in zip((0, 2.6), ends, strict=True):
        np.testing.assert_allclose(poincare_section(scene, (0, 0), time, 3)[0], end, atol=1e-4)


def forced_duffing(t, s):
    return s[1], -0.3 * s[1] + s[0] - s[0] ** 3 + 0.5 * np.cos(1.2 * t)


def test_a_trajectory_matches_scipy_in_both_directions():
    track = trace(Scene.preset("duffing-attractor").replace(t0=1, tau_f=6, tau_b=3), (0.3, 0.2))
    for states, span in ((track.forward, 6), (track.backward, -3)):
        true = oracle.solve(forced_duffing, [0.3, 0.2], 1, span).y[:, -1]
        np.testing.assert_allclose(states[[0, -1]], [[0.3, 0.2], true], atol=1e-5)


@pytest.mark.parametrize(
    ("forcing", "period"),
    [
        ("cos(2t)", np.pi),
        ("sin(2t + x) + cos(3t)", 2 * np.pi),
        ("cos(t) + cos(sqrt(2)*t)", None),
        ("t*cos(t)", None),
        ("a*cos(t)\na = 0", None),
        ("cos(2pi*t/T)\nT = 0", None),
    ],
)
def test_the_period_of_a_forcing(forcing, period):
    assert System.parse(f"x' = y\ny' = {forcing}").period == pytest.approx(period)


@pytest.mark.parametrize(
    ("name", "t0"), [("duffing-attractor", 0), ("duffing-attractor", 2), ("ueda", 0)]
)
def test_poincare_points_lie_in_the_valleys_of_the_backward_field(name, t0):
    scene = Scene.preset(name).replace(resolution=250, tau_f=0, t0=t0)
    field, points = compute(scene), poincare_section(scene)
    assert len(points) == 15_000
    under = RegularGridInterpolator((field.y, field.x), field.backward, bounds_error=False)
    low = np.quantile(field.backward, 0.3)
    assert np.mean(under(points[:, ::-1]) < low) > 0.95
    # The same points at another phase do not, so the check can fail.
    assert np.mean(under(poincare_section(scene.replace(t0=t0 + 1.5))[:, ::-1]) < low) < 0.8
