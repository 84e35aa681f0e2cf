"""Maps of two parameters, against closed forms, AUTO-07p, and normal forms by SymPy."""

import csv
import functools
import json

import numpy as np
import pytest
import sympy
from scipy.optimize import fsolve

from ldcore import InputError, Scene, System, bifurcation_curves
from ldcore.cli import main

from ..oracle import DATA

BUDWORM = "x' = r*x*(1 - x/k) - x^2/(1 + x^2); r = 0.5; k = 10"
GRAY_SCOTT = "u' = -u*v^2 + f*(1 - u); v' = u*v^2 - (f + k)*v; f = 0.04; k = 0.06"
CASES = {case["name"]: case for case in json.loads((DATA / "charts.json").read_text())}


# It gives "cusp" where folds meet the branch points at which the predators appear, and "Bautin"
# at the pole that the first Lyapunov coefficient has at a zero-Hopf point.
MISNAMED_BY_AUTO = {("Holling IV", "cusp"), ("Lorenz 1984", "Bautin")}


@functools.cache
def chart_of(text, **ranges):
    return bifurcation_curves(Scene.suggest(System.parse(text)), ranges)


def points_of(chart):
    return {point.kind: point.values for point in chart.points}


def test_the_budworms_cusp_and_its_regions():
    chart = chart_of(BUDWORM, k=(1, 40), r=(0, 0.8))
    (cusp,), (folds,) = chart.points, chart.curves
    assert cusp.kind == "cusp" and cusp.values == pytest.approx([27**0.5, 27**0.5 / 8], rel=1e-8)
    x = folds.states[:, 0]
    exact = np.column_stack([2 * x**3 / (x**2 - 1), 2 * x**3 / (1 + x**2) ** 2])
    assert folds.values == pytest.approx(exact, rel=1e-5)
    assert folds.values[[0, -1], 0].tolist() == [40, 40] and not chart.notes
    # The positive equilibria are the roots of a cubic, and its discriminant counts them.
    k, r = np.meshgrid(*chart.axes)
    c = 1 + k / r
    has_three = 18 * k**2 * c - 4 * k**4 + k**2 * c**2 - 4 * c**3 - 27 * k**2 > 0
    assert (chart.stable != 1 + has_three).sum() < 10 and (chart.counts == 2 * chart.stable).all()


def test_gray_and_scott():
    chart = chart_of(GRAY_SCOTT, k=(0, 0.08), f=(0, 0.3))
    exact = {"Bogdanov-Takens": [1 / 16, 1 / 16], "Bautin": [9 / 256, 3 / 256]}
    assert len(chart.points) == 2 and not chart.notes
    assert points_of(chart) == {kind: pytest.approx(x, rel=1e-6) for kind, x in exact.items()}
    folds, hopf = chart.curves
    k, f = folds.values.T
    assert f == pytest.approx(4 * (f + k) ** 2, abs=1e-7)
    k, f = hopf.values.T
    assert (f + k) ** 2 == pytest.approx(f * np.sqrt(k), abs=1e-7)
    is_clear = (np.abs(k - 9 / 256) > 1e-4) & (k > 2e-3)
    assert (hopf.criticality == np.sign(k - 9 / 256))[is_clear].all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_points_are_the_same_in_other_units(seed):
    u, v, t, a, b = 10.0 ** np.random.default_rng(seed).integers(-6, 7, 5)
    text = (
        f"U = u/{u}; V = v/{v}; F = f/{b}; K = k/{a}; f = {0.04 * b}; k = {0.06 * a};"
        f"u' = {u * t}*(-U*V^2 + F*(1 - U)); v' = {v * t}*(U*V^2 - (F + K)*V)"
    )
    chart = chart_of(text, k=(0, 0.08 * a), f=(0, 0.3 * b))
    exact = {"Bogdanov-Takens": [a / 16, b / 16], "Bautin": [9 * a / 256, 3 * b / 256]}
    assert len(chart.points) == 2
    assert points_of(chart) == {k: pytest.approx(x, rel=1e-5, abs=0) for k, x in exact.items()}


def planar_bautin(system, names, guess):
    """By Guckenheimer and Holmes's formula 3.4.11, with exact derivatives."""
    x, y, *others = unknowns = sympy.symbols([*system.variables, *names])
    scope = {str(symbol): symbol for symbol in unknowns}
    rates = sympy.Matrix([sympy.sympify(str(rate), scope) for rate in system.equations.rates])
    (a, b), (c, d) = rates.jacobian([x, y]).tolist()
    w = sympy.sqrt(a * d - b * c)
    # In the coordinates along these two vectors, the linear part is a rotation.
    ways = {"x": (b, -a), "y": (0, -w)}

    def slope(order):
        result = sympy.zeros(2, 1)
        for picks in np.ndindex(*[2] * len(order)):
            weight = sympy.prod(ways[way][k] for way, k in zip(order, picks, strict=True))
            result += weight * rates.diff(*([x, y][k] for k in picks))
        return result[0] / b, -(result[1] + a * result[0] / b) / w

    f, g = (
        {order: slope(order)[k] for order in ("xx", "xy", "yy", "xxx", "xxy", "xyy", "yyy")}
        for k in range(2)
    )
    cubic = f["xxx"] + f["xyy"] + g["xxy"] + g["yyy"]
    mixed = f["xy"] * (f["xx"] + f["yy"]) - g["xy"] * (g["xx"] + g["yy"])
    first = cubic + (mixed - f["xx"] * g["xx"] + f["yy"] * g["yy"]) / w
    residual = sympy.lambdify([[x, y, *others]], [*rates, a + d, first / b**2], cse=True)
    return fsolve(residual, guess, xtol=1e-12)[2:]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_points_are_autos(name):
    case = CASES[name]
    chart = chart_of(case["equations"], **{k: tuple(x) for k, x in case["ranges"].items()})
    due = [one for one in case["points"] if (name, one["kind"]) not in MISNAMED_BY_AUTO]
    assert [point.kind for point in chart.points] == [one["kind"] for one in due]
    for point, one in zip(chart.points, due, strict=True):
        values = one["values"]
        if one["spread"] > 1e-5:
            # AUTO's own runs disagree on this Bautin point.
            values = planar_bautin(chart.scene.system, chart.parameters, [*point.state, *values])
        assert point.values == pytest.approx(values, rel=1e-5)
    assert not chart.notes


def test_branch_points_and_the_folds_that_end_on_them():
    chart = chart_of("x' = x*(a + b*x^2 - x^4); y' = -y; a = 1; b = 0", a=(-1, 1), b=(-1, 1.5))
    pitchforks, folds = chart.curves
    assert (pitchforks.kind, folds.kind, chart.points, chart.notes) == (
        "branch point",
        "fold",
        [],
        [],
    )
    assert np.abs(pitchforks.values[:, 0]).max() < 1e-7 and np.ptp(pitchforks.values[:, 1]) == 2.5
    assert folds.values[:, 0] == pytest.approx(-(folds.values[:, 1] ** 2) / 4, abs=1e-6)


def test_a_closed_curve_and_a_centre():
    chart = chart_of(
        "x' = y; y' = 0.04 - (a - 0.3)^2 - b^2 - x^2; a = 0; b = 0", a=(-1, 1), b=(-1, 1)
    )
    (folds,) = chart.curves
    assert np.hypot(*(folds.values - (0.3, 0)).T) == pytest.approx(0.2, abs=1e-6)
    assert folds.values[0] == pytest.approx(folds.values[-1]) and not chart.points


def test_no_bautin_point_is_seen_where_the_frequency_dwindles():
    chart = chart_of(
        "x' = a - (b + 1)*x + x^2*y; y' = b*x - x^2*y; a = 1; b = 3", a=(0, 2), b=(0, 6)
    )
    (hopf,), a = chart.curves, chart.curves[0].values[:, 0]
    assert hopf.values[:, 1] == pytest.approx(1 + a**2, rel=1e-6) and not chart.points
    assert (hopf.criticality <= 0).all() and (hopf.criticality[a > 0.01] == -1).all()


def test_a_change_with_no_curve_is_noted():
    chart = chart_of("x' = a - abs(x) + 0.1b*x; a = 1; b = 0", a=(-1, 1), b=(-1, 1))
    assert not chart.curves and "change with no curve" in chart.notes[0]


@pytest.mark.parametrize(
    ("text", "ranges", "words"),
    [
        ("x(n+1) = a - b*x^2", "ab", "not for a map"),
        ("x' = a - b*x + cos(t)", "ab", "not for a forced flow"),
        ("dx = (a - b*x) dt + dW", "ab", "noise"),
        ("x' = a - b*x", "a", "two different parameters"),
        ("x' = a - b*x", "ac", "Unknown parameter"),
    ],
)
def test_other_kinds_are_refused(text, ranges, words):
    with pytest.raises(InputError, match=words):
        bifurcation_curves(
            Scene(System.parse(f"{text}; a = 1; b = 1")), dict.fromkeys(ranges, (0, 1))
        )


def test_the_command_line_writes_every_format(tmp_path, capsys):
    for kind in ("json", "csv", "svg"):
        options = ["--over", "k", "--against", "r=0.1:0.8", "-o", str(tmp_path / f"a.{kind}")]
        assert main(["bifurcations", "budworm", *options]) == 0
    assert "cusp at k = 5.1962, r = 0.64952" in capsys.readouterr().out
    content = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert (content["format_version"], content["ranges"]) == (1, [[1, 40], [0.1, 0.8]])
    assert Scene.load(tmp_path / "a.json") == Scene.preset("budworm")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert rows[0]["kind"] == "cusp" and float(rows[0]["x"]) == pytest.approx(3**0.5)
    assert len(rows) == 1 + len(content["curves"][0]["values"])
    assert "4 equilibria, 2 stable" in (tmp_path / "a.svg").read_text("utf-8")
