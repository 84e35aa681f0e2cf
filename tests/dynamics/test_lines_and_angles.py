"""Systems of one variable, on a cylinder, stiff, and with switches."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ldcore import Scene, System, compute, portrait
from ldcore.drawing import ViewOptions, draw
from ldcore.dynamics.fates.trajectories import trace


def test_a_phase_line_has_its_points_and_curves():
    field = compute(
        Scene(System.parse("x' = sin(x)"), ((-1, 4), (0, 1)), 30, 30, p=1, resolution=51)
    )
    assert [(p.kind, round(p.state[0], 6)) for p in portrait(field).equilibria] == [
        ("unstable", 0),
        ("stable", 3.141593),
    ]
    assert field.forward[7, 11:] == pytest.approx(np.abs(field.x[11:] - np.pi), abs=1e-5)
    assert set(draw(field, ViewOptions()).graphs) == {"forward", "backward", "total"}


def test_a_forced_line_has_the_starting_time_as_its_second_axis():
    field = compute(
        Scene(System.parse("x' = t"), ((0, 1), (0, 2)), 1, 0, p=1, t0=1, resolution=(20, 5))
    )
    assert field.forward[:, 3] == pytest.approx(field.y + 1.5)


def test_a_junction_has_a_rotating_cycle_beside_its_rest():
    scene = Scene.suggest(
        System.parse("x' = v; v' = 0.6 - sin(x) - 0.3v; x mod 2pi"), resolution=80
    )
    found = portrait(compute(scene))
    assert sorted(point.kind for point in found.equilibria) == ["saddle", "stable"]
    (orbit,) = found.orbits
    turns = solve_ivp(
        lambda t, y: (y[1], 0.6 - np.sin(y[0]) - 0.3 * y[1]), (0, 150), (0, 3), rtol=1e-10,
        events=lambda t, y: np.sin(y[0] / 2),
    ).t_events[0]  # fmt: skip
    assert orbit.kind == "stable" and orbit.period == pytest.approx(turns[-1] - turns[-2], rel=1e-5)
    assert max(np.abs(curve.points[:, 0]).max() for curve in found.curves) < 3 * np.pi + 0.1
    assert "stable cycle" in trace(scene, (0, 3)).fate
    assert "at x = 0.6435" in trace(scene, (0.6 + 4 * np.pi, 0)).fate


@pytest.mark.slow
def test_a_stiff_cycle_is_found_from_the_text_alone():
    scene = Scene.suggest(System.parse("x' = 1000*(y - x^3/3 + x); y' = -x/1000"), resolution=60)
    (orbit,) = portrait(compute(scene)).orbits
    # Dorodnitsyn's expansion.
    assert orbit.period == pytest.approx((3 - 2 * np.log(2)) * 1000 + 3 * 2.33811 / 10, rel=1e-4)


def test_a_relay_has_its_cycle():
    """Each half turn is a damped swing about ±1."""
    scene = Scene(System.parse("x' = v; v' = -x - 0.4v + sign(v)"), [(-5, 5)] * 2, resolution=60)
    (orbit,) = portrait(compute(scene)).orbits
    period = 2 * np.pi / np.sqrt(0.96)
    assert (orbit.period, orbit.multipliers[0]) == pytest.approx(
        (period, np.exp(-0.2 * period)), rel=1e-3
    )


def test_a_suggested_line_holds_the_negative_equilibria_too():
    (low, high), _ = Scene.suggest(System.parse("x' = 0.1 + x - x^3")).window
    assert low < np.roots([-1, 0, 1, 0.1]).min() and np.roots([-1, 0, 1, 0.1]).max() < high
