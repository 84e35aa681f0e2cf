"""The named portrait, against SciPy's curves and closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ldcore import Scene, Status, System, compute, portrait, trajectory
from ldcore.curves.artefacts import creases_of, verdicts
from ldcore.dynamics.core.contours import nullcline
from ldcore.dynamics.fates.endings import bisect_boundary

from .textbook import TEXTBOOK, in_pixels, scene_of, score

NAMED = ("stable manifold", "unstable manifold", "stable cycle", "unstable cycle")
CASES = [
    pytest.param(case, id=name, marks=[pytest.mark.slow] * case.get("partial", False))
    for name, case in TEXTBOOK.items()
]


def swapped(kind):
    return kind[2:] if kind.startswith("un") else "un" * kind.startswith("stable") + kind


def portrait_of(text, window, tau=10, **settings):
    scene = Scene(System.parse(text), window, tau, tau, resolution=100, **settings)
    return portrait(compute(scene))


def assert_same_points_and_orbits(found, case, size=1.0, pace=1.0):
    """The system's states are `size` times the case's, and it runs `pace` times as fast."""
    rename = swapped if pace < 0 else str
    for true in case["equilibria"]:
        places = in_pixels([point.state / size for point in found.equilibria], case["window"])
        misses = np.hypot(*(places - in_pixels(true["state"], case["window"])).T)
        assert misses.min() < 0.1
        assert found.equilibria[misses.argmin()].kind == rename(true["kind"])
    for true in case["orbits"]:
        periods = [o.period * abs(pace) for o in found.orbits if o.kind == rename(true["kind"])]
        assert pytest.approx(true["period"], rel=1e-4) in periods
    assert case.get("partial") or len(found.orbits) == len(case["orbits"])


def assert_matches(found, case, size=1.0, pace=1.0):
    assert_same_points_and_orbits(found, case, size, pace)
    for kind in NAMED:
        named = swapped(kind) if pace < 0 else kind
        lines = [curve.points / size for curve in found.curves if curve.kind == named]
        assert bool(lines) == (kind in case["curves"]), kind
        if lines:
            precision, recall = score(lines, case["curves"][kind], case["window"])
            assert recall >= 0.98 and (precision >= 0.98 or case.get("partial")), kind


@pytest.mark.parametrize("case", CASES)
def test_a_textbook_portrait_is_right_to_a_pixel(case):
    assert_matches(portrait(compute(scene_of(case))), case)


@pytest.mark.parametrize("case", CASES)
def test_the_text_alone_gives_the_same_structures(case):
    scene = Scene.suggest(System.parse(case["equations"]), resolution=150)
    field = compute(scene)
    found = portrait(field)
    assert_same_points_and_orbits(found, case)
    assert {curve.kind for curve in found.curves} & set(NAMED) == set(case["curves"])
    assert np.isnan(field.total).mean() < 0.02
    seen = np.concatenate([[p.state] for p in found.equilibria] + [o.states for o in found.orbits])
    if len(seen) > 1:
        assert (np.ptp(seen, axis=0) > np.ptp(scene.window, axis=1) / 4).all()


@pytest.mark.parametrize(("size", "pace"), [(1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6), (1, -1)])
@pytest.mark.parametrize("name", ["toggle", "brusselator", "subcritical-hopf"])
def test_units_and_the_direction_of_time_change_nothing_else(name, size, pace):
    case = TEXTBOOK[name]
    usual = scene_of(case)
    a, b = usual.system.variables
    lines = [line.strip().split("' = ") for line in case["equations"].split(";")]
    text = "; ".join(f"big{variable}' = K*R*({rate})" for variable, rate in lines)
    system = System.parse(f"{text}; {a} = big{a}/K; {b} = big{b}/K; K = {size}; R = {pace}")
    tau, box = case["tau"] / abs(pace), size * np.array(usual.escape_box)
    scene = Scene(system, size * np.array(usual.window), tau, tau, resolution=100, escape_box=box)
    assert_matches(portrait(compute(scene)), case, size, pace)
    suggested = portrait(compute(Scene.suggest(system, resolution=60)))
    assert_same_points_and_orbits(suggested, case, size, pace)


def test_a_toggle_in_micromolar_has_its_sinks():
    text = "u' = 3K/(1 + (v/K)^2) - u; v' = 3K/(1 + (u/K)^2) - v; K = 1e-6"
    found = portrait_of(text, [(0, 4e-6)] * 2).equilibria
    sinks = sorted(point.state[0] for point in found if point.kind == "stable")
    assert sinks == pytest.approx([1e-6 * (3 + s * 5**0.5) / 2 for s in (-1, 1)], rel=1e-9)


@pytest.mark.parametrize(
    ("text", "width", "kinds"),
    [
        ("x' = 1e-8*y; y' = 1e-8*(x - x^3 - 0.2y)", 2, ["saddle", "stable", "stable"]),
        ("x' = y; y' = -sin(x) - 0.2y", 25, ["saddle"] * 8 + ["stable"] * 7),
        ("x' = y; y' = 1 - sin(x) - 0.5y", np.pi, ["neutral"]),
        ("x' = -0.1x + y; y' = -x - 0.1y", 2, ["stable"]),
    ],
)
def test_every_equilibrium_is_found_with_its_kind(text, width, kinds):
    found = portrait_of(text, [(-width, width), (-2, 2)])
    assert sorted(point.kind for point in found.equilibria) == kinds
    assert found.orbits == []
    if kinds == ["neutral"]:
        assert found.equilibria[0].state == pytest.approx([np.pi / 2, 0], abs=1e-6)


@pytest.mark.parametrize("k", [0.01, 1])
def test_a_bisected_boundary_does_not_depend_on_the_time_scale(k):
    system = System.parse(f"u' = k*(6/(1 + v^2) - u); v' = k*(5/(1 + u^2) - v); k = {k}")
    scene = Scene(system, [(0, 8)] * 2, 2000, 2000)
    assert bisect_boundary(scene, (0.2, 4), (7, 4))[0] == pytest.approx(2.69747, abs=1e-5)


def test_an_epidemic_has_a_line_of_equilibria():
    found = portrait_of("S' = -0.3*S*I; I' = 0.3*S*I - 0.1*I", [(0, 1)] * 2)
    (line,) = [curve.points for curve in found.curves if curve.kind == "equilibria"]
    assert np.abs(line[:, 1]).max() < 1e-9 and np.ptp(line[:, 0]) > 0.97


def test_the_brusselator_as_typed_shows_its_cycle_alone():
    system = System.parse(TEXTBOOK["brusselator"]["equations"])
    found = portrait(compute(Scene(system, TEXTBOOK["brusselator"]["window"], resolution=150)))
    assert [curve.kind for curve in found.curves] == ["stable cycle"]


def test_rosslers_curves_are_put_down_to_the_escape_region():
    system = System.parse("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - 5.7)")
    scene = Scene(system, [(-12, 12)] * 2, resolution=200, escape_radius=20)
    creases = creases_of(field := compute(scene), 0.5)
    judged = list(zip(creases, verdicts(field, creases), strict=True))
    walled, stayed = (
        sum(len(crease.points) for crease, verdict in judged if verdict == name)
        for name in ("of escape", "stays")
    )
    assert walled > 4 * stayed and "made by the escape region" in portrait(field).notes[0]


def test_a_slow_manifold_and_a_basin_boundary_are_confirmed():
    found = portrait(compute(Scene.preset("slow-manifold").replace(resolution=200)))
    (slow,) = [curve.points for curve in found.curves if curve.kind == "slow manifold"]
    mu, lam = sorted(found.scene.system.parameters.values(), reverse=True)
    assert slow[:, 1] == pytest.approx(lam / (lam - 2 * mu) * slow[:, 0] ** 2, abs=0.01)
    wells = "x' = x - x^3 + z; y' = -y; z' = -2z"
    found = portrait_of(wells, [(-1.01, 1)] * 2, escape_radius=50)
    (line,) = [curve.points for curve in found.curves if curve.kind == "stable manifold"]
    assert np.abs(line[:, 0]).max() < 1e-4
    # This boundary belongs to a saddle cycle.
    ring = "x' = x*g - y; y' = y*g + x; z' = -2z; g = (x^2 + y^2 - 1)*(4 - x^2 - y^2)/8"
    curves = portrait_of(ring, [(-1.4, 1.4)] * 2).curves
    boundary = np.concatenate([curve.points for curve in curves if "saddle cycle" in curve.label])
    assert np.hypot(*boundary.T) == pytest.approx(1, abs=0.02)


def test_nullclines_may_be_vertical_or_horizontal():
    scene = Scene(System.parse("x' = x*(1 - y); y' = y*(x - 2)"), [(0, 3)] * 2)
    lines = nullcline(scene, "x")
    assert len(lines) == 2 and all(np.ptp(line, axis=0).max() > 2.9 for line in lines)
    assert max(np.abs(line[:, 0] * (1 - line[:, 1])).max() for line in lines) < 1e-9


def test_a_trajectory_runs_both_ways():
    found = trajectory(Scene(System.parse("x' = y; y' = -x"), tau_f=3, tau_b=2), (1, 0))
    assert found.t[[0, -1]] == pytest.approx([-2, 3]) and found.status == Status.COMPLETED
    assert found.states[:, 0] == pytest.approx(np.cos(found.t), abs=1e-9)


def with_radial_rate(growth, size=1, speed=1):
    """r' = r × growth(r²), turning once in 2π, and then in other units."""
    text = f"s = (x^2 + (y/{size})^2); g = {growth}; k = {speed}"
    text += f"; x' = k*(x*g - y/{size}); y' = k*(y*g + {size}*x)"
    return portrait_of(text, [(-2, 2), (-2 * size, 2 * size)], 10 / speed)


@pytest.mark.parametrize(
    ("growth", "size", "speed", "radius"),
    [
        ("(1 - s)^2", 1, 1, 1),
        ("-(1 - s)^2", 1e5, 1e-3, 1),
        ("-1/4 + s - s^2", 1, 1, 0.5**0.5),
    ],
)
def test_a_half_stable_cycle_is_called_so(growth, size, speed, radius):
    found = with_radial_rate(growth, size, speed)
    (orbit,) = found.orbits
    assert orbit.kind == "neutral" and orbit.label.startswith("half-stable cycle")
    assert np.hypot(*orbit.state / [1, size]) == pytest.approx(radius, rel=1e-4)
    assert orbit.period == pytest.approx(2 * np.pi / speed)
    assert {curve.kind for curve in found.curves} - {"crease"} == {"unstable cycle"}


def test_two_cycles_about_to_merge_keep_their_kinds():
    found = with_radial_rate("1e-4 - (1 - s)^2")
    radii = {orbit.kind: np.hypot(*orbit.state) for orbit in found.orbits}
    assert radii == pytest.approx({"unstable": 0.99**0.5, "stable": 1.01**0.5}, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (
            "N' = J - N/a - g*(N - M)*S; S' = 0.3g*(N - M)*S - S/b"
            "; J = 2e33; a = 2e-9; g = 2e-12; M = 1e24; b = 2e-12",
            [(1e24 + 1e24 / 1.2, 0.6e-12 * (2e33 - (1e24 + 1e24 / 1.2) / 2e-9)), (4e24, 0)],
        ),
        ("x' = x*(1 - x/3e20) - x*y/1e20; y' = y*(x/1e20 - 1)", [(1e20, 2e20 / 3), (3e20, 0)]),
        ("x' = x*(1 - x/3e-20) - x*y/1e-20; y' = y*(x/1e-20 - 1)", [(1e-20, 2e-20 / 3)]),
    ],
)
def test_a_window_is_suggested_in_extreme_units(text, states):
    (low, high) = np.transpose(Scene.suggest(System.parse(text)).window)
    assert (low <= states).all() and (states <= high).all()
    assert (high - low < 20 * np.max(states, axis=0)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "start", "span"),
    [
        ("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - 5.7)", (1, 1, 0), 200),
        (
            "x' = y - x^3 + 3x^2 - z + 3.2; y' = 1 - 5x^2 - y; z' = 0.006*(4x + 6.4 - z)",
            (0, 0, 3),
            800,
        ),
    ],
    ids=["rossler", "hindmarsh-rose"],
)
def test_a_suggested_slice_frames_and_cuts_the_attractor(text, start, span):
    system = System.parse(text)
    late = np.linspace(span / 2, span, 2000)
    states = solve_ivp(lambda _, s: system.velocity(s), (0, span), start, "LSODA", late).y.T
    scene = Scene.suggest(system)
    (low, high), ((_, level),) = np.transpose(scene.window), scene.slice.fixed
    assert (low < states[:, :2]).all() and (states[:, :2] < high).all()
    assert states[:, 2].min() < level < states[:, 2].max()


@pytest.mark.parametrize("recovered", ["", "; R' = 0.1I"])
@pytest.mark.parametrize("population", [1e-3, 1, 1e6])
def test_a_suggested_window_holds_an_epidemics_threshold(population, recovered):
    text = f"S' = -0.3S*I/N; I' = 0.3S*I/N - 0.1I{recovered}; N = {population}"
    (low, high), _ = Scene.suggest(System.parse(text)).window
    assert low < population / 3 < high < 3 * population


def test_a_maps_fixed_point_on_an_axis_lies_on_it():
    text = "x[n+1] = x*exp(1.5 - x - 1.5y); y[n+1] = y*exp(1.5 - y - 1.5x)"
    labels = {point.label for point in portrait_of(text, [(0, 2)] * 2).equilibria}
    assert {"stable fixed point at (0, 1.5)", "stable fixed point at (1.5, 0)"} <= labels
