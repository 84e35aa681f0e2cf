"""FTLE and the sorting of chaos."""

import csv

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ldcore import Scene, Status, System, chaos, cli, ftle


@pytest.mark.parametrize(
    ("text", "tau", "forward", "backward"),
    [
        ("x' = 0.7x; y' = -2y", 5, 0.7, 2),
        ("x' = 3y; y' = 0", 4, np.arcsinh(6) / 4, np.arcsinh(6) / 4),
        (
            "x' = 3y + 0*sign(x - 100); y' = sign(y - 50) + 1",
            4,
            np.arcsinh(6) / 4,
            np.arcsinh(6) / 4,
        ),
        (
            "x[n+1] = 2x + y; y[n+1] = x + y; x mod 1; y mod 1",
            3000,
            *[np.log((3 + 5**0.5) / 2)] * 2,
        ),
        ("x' = -x; y' = -y; z' = 5z", 3, -1, 1),
        ("dx = x dt + dW; dy = -2y dt", 2, np.log(1.01) / 0.01, np.log(1.02) / 0.01),
    ],
)
def test_exponents_that_are_known(text, tau, forward, backward):
    found = ftle(Scene(System.parse(text), tau_f=tau, tau_b=tau, resolution=3))
    assert found.forward == pytest.approx(np.full((3, 3), forward), rel=1e-4)
    assert found.backward == pytest.approx(np.full((3, 3), backward), rel=1e-4)


def test_nothing_overflows_and_an_escape_is_marked():
    scene = Scene(
        System.parse("x' = x; y' = -y"), [(0, 1)] * 2, 1500, 0, resolution=2, escape_radius=9
    )
    found = ftle(scene)
    assert found.forward[:, 0] == pytest.approx([1, 1], rel=1e-4)
    assert (
        np.isnan(found.forward[:, 1]).all() and (found.forward_status[:, 1] == Status.ESCAPED).all()
    )


def test_the_double_gyre_against_scipy():
    def rates(t, state):
        x, y = state.reshape(2, -1)
        s = 0.25 * np.sin(np.pi / 5 * t)
        f = np.pi * (s * x * x + (1 - 2 * s) * x)
        return (
            0.1
            * np.pi
            * np.r_[
                -np.sin(f) * np.cos(np.pi * y),
                np.cos(f) * np.sin(np.pi * y) * (2 * s * x + 1 - 2 * s),
            ]
        )

    found = ftle(Scene.preset("double-gyre").replace(window=[(0.2, 1.7), (0.1, 0.8)], resolution=3))
    for (j, i), value in np.ndenumerate(found.forward):
        starts = np.array([[found.x[i]], [found.y[j]]]) + 1e-20j * np.eye(2)
        ends = solve_ivp(rates, (0, 15), starts.ravel(), "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        assert value == pytest.approx(
            np.log(np.linalg.norm(ends.imag.reshape(2, 2) * 1e20, 2)) / 15, abs=1e-4
        )


def test_on_an_energy_section_offsets_keep_the_energy():
    """A harmonic oscillator turns every offset without stretching it."""
    plane = {"axes": ("x", "y"), "solve": "px", "energy": 3, "fixed": {"py": 0.5}}
    scene = Scene(
        System.parse("H = (px^2 + py^2 + x^2 + y^2)/2"),
        [(-1, 1)] * 2,
        2,
        2,
        resolution=4,
        slice=plane,
    )
    assert np.abs(ftle(scene).forward).max() < 1e-5


def test_the_mask_agrees_with_lyapunov_exponents_on_the_standard_map():
    scene = Scene.preset("standard-map").replace(tau_f=1000, tau_b=0, resolution=60)
    (x, y), u, v, growth = np.meshgrid(*scene.grid()), 0.6, 0.8, 0
    for _ in range(1000):
        v = v + 1.2 * np.cos(x) * u
        y = y + 1.2 * np.sin(x)
        x, u = (x + y) % (2 * np.pi), u + v
        size = np.hypot(u, v)
        u, v, growth = u / size, v / size, growth + np.log(size)
    found = chaos(scene)
    assert (found.chaotic == (growth > 2 * np.log(1000))).mean() > 0.95
    assert found.share == found.chaotic.mean() and 0.3 < found.share < 0.8


@pytest.mark.parametrize(
    ("text", "share"),
    [
        ("x[n+1] = 2x + y; y[n+1] = x + y; x mod 1; y mod 1", 1),
        ("x' = y; y' = -x - x^3", 0),
        ("x[n+1] = x + y; y[n+1] = y; x mod 1", 0),
    ],
)
def test_a_system_of_one_kind_is_not_cut_in_two(text, share):
    scene = Scene(System.parse(text), [(0.0123, 0.9)] * 2, 300, 0, resolution=20)
    assert chaos(scene).share == pytest.approx(share, abs=0.01)


@pytest.mark.slow
def test_a_henon_heiles_section_against_scipy():
    scene = Scene.preset("henon-heiles").replace(tau_f=1000, tau_b=0, resolution=16)
    scene = scene.replace(slice=vars(scene.slice) | {"energy": 1 / 8})
    states = scene.states(*np.meshgrid(*scene.grid()))
    allowed = np.isfinite(states).all(axis=-1)

    def rates(t, state):
        x, y, px, py, a, b, c, d = state.reshape(8, -1)
        return np.r_[
            px,
            py,
            -x - 2 * x * y,
            -y - x * x + y * y,
            c,
            d,
            -a - 2 * (a * y + x * b),
            -b - 2 * (x * a - y * b),
        ]

    start = np.r_[states[allowed].T, np.full((4, allowed.sum()), 0.5)]
    end = solve_ivp(rates, (0, 1000), start.ravel(), "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
    true = np.linalg.norm(end.reshape(8, -1)[4:], axis=0) > 1e5
    score = (chaos(scene).chaotic[allowed] == true).mean()
    print("Hénon-Heiles:", score, "of", allowed.sum(), "with a chaotic share of", true.mean())
    assert score > 0.9 and 0.1 < true.mean() < 0.9


def test_a_sweep_gives_the_share_against_a_parameter(tmp_path):
    arguments = [
        "sweep",
        "standard-map",
        "--over",
        "K=0.1:9:2",
        "-o",
        str(tmp_path / "a.csv"),
        "-q",
    ]
    assert cli.main([*arguments, "--set", "tau_f=500", "tau_b=0", "resolution=30"]) == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["chaotic_share"]) for row in rows] == pytest.approx([0, 1], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "share"),
    [
        ("x'' = -0.3x' + x - x^3 + 0.65cos(1.2t)", 0),
        ("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - 5.7)", 1),
        ("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - 3.5)", 0),
        ("x[n+1] = 1 - 1.7abs(x) + y; y[n+1] = 0.5x", 1),
        ("x' = x*(3 - x - 2.2y); y' = y*(2 - x - y)", 0),
        ("x'' = 0.5(1 - x^2)*x' - x + 0.2cos(1.7t)", 0),
    ],
)
def test_a_dissipative_system_is_judged_by_its_attractors(text, share):
    sorting = chaos(Scene.suggest(System.parse(text), resolution=30))
    assert sorting.share == share and np.isfinite(sorting.indicator).mean() > 0.3


def test_a_handful_of_points_gives_no_share():
    sorting = chaos(Scene(System.parse("x[n+1] = x^3; y[n+1] = y/2"), [(-9, 9)] * 2, resolution=12))
    assert np.isnan(sorting.share)
    assert sorting.notes[0].startswith("120 of 144 points escape")
