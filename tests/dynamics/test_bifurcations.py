"""Bifurcation diagrams, against AUTO-07p's points, closed forms and SciPy."""

import csv
import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from ldcore import InputError, Scene, Slice, System, bifurcations, compute, descriptor, portrait
from ldcore.cli import main
from ldcore.drawing import draw_diagram
from ldcore.dynamics.continuation.orbit_diagram import orbit_diagram
from ldcore.dynamics.sets.invariant_sets import invariant_sets

from ..oracle import DATA

CASES = {case["name"]: case for case in json.loads((DATA / "bifurcations.json").read_text())}
slow = pytest.mark.slow


def diagram_of(text, parameter, ends=None):
    return bifurcations(Scene.suggest(System.parse(text)), parameter, ends)


def rescaled(case, state, time, parameter):
    """The case's text in other units. Every other variable takes the state's factor."""
    system, name = System.parse(case["equations"]), sympy.Symbol(case["parameter"])
    factors = {sympy.Symbol(v): (state, 1)[k % 2] for k, v in enumerate(system.variables)}
    old = {v: v / factor for v, factor in factors.items()} | {name: name / parameter}
    head, sides = ("{}'", system.equations.rates)
    if system.is_discrete:
        head, sides, time = "{}[n+1]", system.equations.images, 1
    lines = [
        f"{head.format(v)} = {factor * time}*({side.subs(old, simultaneous=True)})"
        for (v, factor), side in zip(factors.items(), sides, strict=True)
    ]
    return "; ".join([*lines, f"{name} = {system.parameters[name.name] * parameter}"])


def assert_points(diagram, case, unit=1):
    def agree(point, true):
        bound = np.ptp(case["span"]) * (1e-3 if point.kind == "infinite period" else 1e-4)
        return point.kind == true["kind"] and abs(point.value / unit - true["value"]) < bound

    assert [t for t in case["points"] if not any(agree(p, t) for p in diagram.points)] == []
    assert [p for p in diagram.points if not any(agree(p, t) for t in case["points"])] == []


@pytest.mark.parametrize(
    "name",
    [x if x in ("budworm", "bogdanov-takens") else pytest.param(x, marks=slow) for x in CASES],
)
def test_every_point_is_found_and_no_other(name):
    case = CASES[name]
    assert_points(diagram_of(case["equations"], case["parameter"], case["span"]), case)


@slow
@pytest.mark.parametrize(("number", "name"), list(enumerate(CASES)))
def test_the_points_are_the_same_in_other_units(number, name):
    """Between them, the cases take each of the eight combinations."""
    case, units = CASES[name], [(1e-6, 1e6)[number >> bit & 1] for bit in range(3)]
    ends = np.multiply(case["span"], units[2])
    assert_points(diagram_of(rescaled(case, *units), case["parameter"], ends), case, units[2])


@slow
@pytest.mark.parametrize(
    "name", ["morris-lecar-homoclinic", "reactor", "bogdanov-takens", "budworm"]
)
def test_between_two_marks_the_portrait_keeps_its_counts_and_kinds(name):
    case = CASES[name]
    diagram = diagram_of(case["equations"], key := case["parameter"], case["span"])
    for low, high in pairwise(
        [case["span"][0], *(p.value for p in diagram.points), case["span"][1]]
    ):
        for value in np.linspace(low, high, 6)[1:-1:3]:
            sets = invariant_sets(diagram.scene.replace(parameters={key: value}))
            seen = [("rest", p.kind == "stable") for p in sets.equilibria.points]
            seen += [("cycle", orbit.kind == "stable") for orbit in sets.orbits]
            drawn = [
                ("rest" if branch.periods is None else "cycle", branch.stable[k])
                for branch in diagram.branches
                for k in np.flatnonzero(np.diff(branch.values > value))
            ]
            assert Counter(drawn) == Counter(seen), value


@pytest.mark.parametrize(("sign", "word"), [(-1, "supercritical"), (1, "subcritical")])
def test_the_normal_form_of_a_hopf_point(sign, word):
    text = f"x' = g*x - 2y; y' = g*y + 2x; g = b + s*(x^2 + y^2); s = {sign}; b = 0.5 in [-1, 1]"
    diagram = bifurcations(Scene(System.parse(text)), "b")
    assert [point.label for point in diagram.points] == [f"{word} Hopf point at b = 0"]
    rest, cycles = diagram.branches
    assert (rest.stable == (rest.values < 0))[np.abs(rest.values) > 1e-6].all()
    assert (cycles.stable == (sign < 0)).all()
    assert cycles.high[:, 0] == pytest.approx(np.sqrt(np.abs(cycles.values)), abs=1e-3)
    assert cycles.low == pytest.approx(-cycles.high, abs=1e-3)
    assert cycles.periods == pytest.approx(np.pi)
    (drawn,) = (one.points for one in draw_diagram(diagram, "x").lines if "cycles" in one.label)
    values, radii = ((drawn[1:] + drawn[:-1]) / 2).T
    assert np.nanmax(np.abs(np.abs(values) - radii**2)) < 3e-3


@pytest.mark.parametrize(
    ("text", "ends", "labels"),
    [
        ("x' = a*x - x^3", (-1, 1), ["pitchfork point at a = 0"]),
        ("x' = a*x - x^2", (-1, 1), ["transcritical point at a = 0"]),
        ("x' = 1 - x^2 - a^2", (-2, 2), ["fold at a = -1", "fold at a = 1"]),
        (
            "x' = a - sin(x); x mod 2pi",
            (0, 2),
            ["fold at a = 1", "saddle-node on the cycle at a = 1"],
        ),
        ("x[n+1] = a*x*(1 - y); y[n+1] = x", (1.5, 2.1), ["torus (Neimark-Sacker) point at a = 2"]),
        ("H = p^2/2 + x^3/3 - a*x", (-1, 1), ["fold at a = 0"]),
        ("x' = y; y' = x - a*y", (-1, 1), []),
    ],
)
def test_points_that_have_closed_forms(text, ends, labels):
    diagram = diagram_of(f"{text}; a = 0.5", "a", ends)
    assert [point.label for point in diagram.points] == labels


@slow
def test_a_canard_explosion_is_crossed_without_a_mark():
    diagram = diagram_of("x' = (y - x^3/3 + x)/0.005; y' = a - x; a = 0.5", "a", (0, 1.5))
    assert [point.label for point in diagram.points] == ["supercritical Hopf point at a = 1"]
    (cycles,) = (branch for branch in diagram.branches if branch.periods is not None)
    assert cycles.stable.all() and not diagram.notes and cycles.values.min() == 0
    canards = cycles.values[(cycles.low[:, 0] < 0.5) & (cycles.low[:, 0] > -1)]
    assert len(canards) and canards == pytest.approx(1 - 0.005 / 8 - 3 * 0.005**2 / 32, abs=1e-6)


@slow
def test_the_logistic_maps_cascade_and_its_window_of_period_three():
    def doubling(count, x, r):
        def equations(unknowns):
            x, slope = unknowns[0], 1
            for _ in range(count):
                x, slope = unknowns[1] * x * (1 - x), slope * unknowns[1] * (1 - 2 * x)
            return x - unknowns[0], slope + 1

        return fsolve(equations, [x, r], xtol=1e-12)[1]

    diagram = diagram_of("x[n+1] = r*x*(1 - x); r = 3.2", "r", (2.5, 4))
    values = [point.value for point in diagram.points]
    true = [3, 1 + np.sqrt(6), doubling(4, 0.52, 3.544), doubling(8, 0.49, 3.564)]
    assert values[:4] == pytest.approx(true, abs=1e-6)
    assert pytest.approx(1 + np.sqrt(8), abs=1e-6) in values
    r, x = orbit_diagram(diagram, 0).T
    assert r.min() > 3.56 and (x <= r / 4).all() and (x >= r * r / 4 * (1 - r / 4) - 1e-9).all()


@slow
def test_forced_duffings_first_doublings():
    def equations(unknowns, count):
        def rates(t, s):
            x, v, a, b, c, d = s
            force, k = unknowns[2] * np.cos(1.2 * t), 1 - 3 * x * x
            return v, x - x**3 - 0.3 * v + force, b, k * a - 0.3 * b, d, k * c - 0.3 * d

        start, span = [*unknowns[:2], 1, 0, 0, 1], (0, count * 2 * np.pi / 1.2)
        *end, a, b, c, d = solve_ivp(rates, span, start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
        return *(end - unknowns[:2]), (a + 1) * (d + 1) - b * c

    diagram = diagram_of("x'' = -0.3x' + x - x^3 + g*cos(1.2t); g = 0.2", "g", (0.1, 0.29))
    right = [p for p in diagram.points if p.kind == "period doubling" and p.state[0] > 0.1]
    for count, near in ((1, 0.2656), (2, 0.2867)):
        point = min(right, key=lambda point: abs(point.value - near))
        true = fsolve(equations, [*point.state.round(2), near], (count,), xtol=1e-10)
        assert [*point.state, point.value] == pytest.approx(true, abs=1e-5)


@slow
def test_a_cascade_that_is_entered_from_its_far_end():
    diagram = diagram_of("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - c); c = 4", "c", (1, 7))
    assert {point.kind for point in diagram.points} == {"period doubling"}
    gaps = np.diff([point.value for point in diagram.points])
    assert gaps[2] / gaps[3] == pytest.approx(4.669, rel=0.03) and len(gaps) >= 4


@slow
def test_the_forcings_frequency_may_vary():
    diagram = diagram_of("x'' = -0.2x' - x + cos(w*t); w = 1", "w", (0.5, 2))
    (branch,) = diagram.branches
    response = 1 / (1 - branch.values**2 + 0.2j * branch.values)
    assert branch.states[:, 0] == pytest.approx(response.real, abs=1e-5)
    assert branch.periods == pytest.approx(2 * np.pi / branch.values)


@slow
def test_the_energy_gives_the_lyapunov_family():
    scene = Scene.preset("double-well-sigma3-0.25").replace(gamma_x=0, gamma_y=0)
    diagram = bifurcations(scene, "energy", (-0.05, 0.2))
    # The other two families are those of the wells.
    (birth,), (family,) = (
        diagram.points,
        [b for b in diagram.branches if abs(b.states[-1, 0]) < 1e-6],
    )
    assert birth.value == 0 and not family.stable.any()
    assert family.high[:, 1] == pytest.approx(np.sqrt(2 * family.values.clip(0)), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "parameter", "ends", "cause"),
    [
        ("x' = a - x; a = 1", "b", None, "parameter"),
        ("x' = a - x; a = 1", "a", (1, 1), "from low to high"),
        ("dx = a dt + dW; a = 1", "a", None, "noise"),
        ("x' = a*t - x; a = 1", "a", None, "without a period"),
    ],
)
def test_what_has_no_diagram_says_why(text, parameter, ends, cause):
    with pytest.raises(InputError, match=cause):
        bifurcations(Scene(System.parse(text)), parameter, ends)


@pytest.mark.parametrize(
    "text",
    [
        "x' = a*x - y; y' = x - y^3 + cos(t)",
        "x[n+1] = a*x + y; y[n+1] = x/2",
        "dx = a*x dt + dW; dy = -y dt",
        "H = p^2/2 + a*x^2 + x^4",
        "x' = a*x - x^3",
    ],
)
def test_along_a_parameters_axis_each_column_has_its_own_value(text):
    system, times = System.parse(f"{text}; a = 9"), {"tau_f": 2, "tau_b": 1, "escape_radius": 2.5}
    scene = Scene(system, ((-1, 2), (0.5, 1)), resolution=(4, 3), slice=Slice(("a", "x")), **times)
    field = compute(scene)
    for column, value in enumerate(field.x):
        states = np.outer(field.y, np.equal(system.variables, "x"))
        own = descriptor(system.replace(a=value), states, **times)
        assert field.total[:, column] == pytest.approx(own.total, rel=1e-4)
    assert "bifurcations" in portrait(field).notes[0]


def test_the_command_and_the_files(tmp_path, capsys):
    system = System.parse("x' = a - x^2; y' = -y; a = 1 in [-1, 2]")
    scene = Scene.suggest(system, slice=Slice(("a", "x")), resolution=20)
    assert scene.window[0] == (-1, 2)
    scene.save(path := tmp_path / "a.toml")
    for kind in ("csv", "json", "svg"):
        assert main(["bifurcations", str(path), "--over", "a", "-o", f"{tmp_path}/a.{kind}"]) == 0
    assert capsys.readouterr().out.count("fold at a = 0") == 3
    fold, *rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert fold["kind"] == "fold"
    for row in rows:
        assert float(row["a"]) == pytest.approx(float(row["x"]) ** 2, abs=1e-6)
        assert abs(float(row["x"])) < 1e-4 or int(row["stable"]) == (float(row["x"]) > 0)
    assert json.loads((tmp_path / "a.json").read_text())["points"][0]["kind"] == "fold"
    assert Scene.load(tmp_path / "a.json") == Scene.load(tmp_path / "a.svg") == scene
    compute(scene).save(tmp_path / "b.svg", view="total")
    assert "fold at a = 0" in (tmp_path / "b.svg").read_text()
