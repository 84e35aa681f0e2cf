"""Equilibria and orbits of every kind of system: their number, kinds and multipliers."""

import itertools

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from ldcore import Scene, Status, System, compute, portrait
from ldcore.drawing import ViewOptions, draw
from ldcore.dynamics.fates.trajectories import trace
from ldcore.dynamics.portrait import outline
from ldcore.dynamics.sets.equilibria import equilibria_of

from .. import oracle


def suggested(text):
    return portrait(compute(Scene.suggest(System.parse(text), resolution=30)))


def in_window(text, window=((-2, 2), (-2, 2))):
    return outline(Scene(System.parse(text), window))


def test_henons_fixed_points_have_their_signs_and_no_false_chord():
    preset = outline(Scene.preset("henon-attractor")).equilibria
    assert sorted(p.eigenvalues[1].real for p in preset) == pytest.approx(
        [-0.092, 0.1559], abs=1e-4
    )
    found = in_window("x[n+1] = 1 - 1.4x^2 + y; y[n+1] = 0.3x", [(-1.5, 1.5), (-0.45, 0.45)])
    assert len(found.equilibria) == 2
    for point in found.equilibria:
        slope = 1.4 * point.state[0]
        exact = sorted(-slope + np.array([1, -1]) * np.sqrt(slope**2 + 0.3), key=abs)
        np.testing.assert_allclose(point.eigenvalues[::-1], exact, rtol=1e-9)
    # Every chord's middle on a stable manifold comes to the orbit, as its ends do.
    for orbit in (orbit for orbit in found.orbits if orbit.period == 1):
        name = f"stable manifold of the saddle orbit at ({orbit.state[0]:.4g}"
        (line,) = [curve.points for curve in found.curves if curve.label.startswith(name)]
        x, y = ((line[1:] + line[:-1]) / 2)[(np.abs(line[1:]) < (1.5, 0.45)).all(axis=1)].T
        nearest = np.full(len(x), np.inf)
        for _ in range(8):
            nearest = np.fmin(nearest, np.hypot(x - orbit.state[0], y - orbit.state[1]))
            x, y = (1 - 1.4 * x**2 + y).clip(-9, 9), 0.3 * x
        assert len(x) > 100 and nearest.max() < 0.1


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x' = -y; y' = x; z' = z", "unstable"),
        ("x' = x^2; y' = y", "unstable"),
        ("x' = -y; y' = x; z' = -z", "neutral"),
        ("x[n+1] = -y; y[n+1] = x; z[n+1] = 2z", "unstable"),
        ("x[n+1] = x + x^2; y[n+1] = y/2", "neutral"),
    ],
)
def test_one_growing_direction_makes_a_point_unstable(text, kind):
    (point,) = in_window(text).equilibria
    assert point.kind == kind and point.label.startswith("unstable") == (kind == "unstable")


@pytest.mark.parametrize("second", ["", "; y[n+1] = y/2"])
def test_a_whole_turn_is_a_fixed_point(second):
    found = suggested("x[n+1] = x + 1 + 0.1 sin(2pi x); x mod 1" + second)
    slopes = {abs(round(p.state[0], 9)): p.eigenvalues.real for p in found.equilibria}
    assert slopes.keys() == {0, 0.5}
    assert pytest.approx(1 + 0.2 * np.pi) in slopes[0].tolist()
    assert pytest.approx(1 - 0.2 * np.pi) in slopes[0.5].tolist()


@pytest.mark.parametrize("window", [None, [(0, 4)] * 2, [(0.9999, 1.0001)] * 2])
def test_a_degenerate_point_is_listed_once(window):
    text = "u' = 2/(1 + v^2) - u; v' = 2/(1 + u^2) - v"
    found = in_window(text, window) if window else suggested(text)
    (point,) = found.equilibria
    assert point.kind == "neutral" and point.state == pytest.approx([1, 1], abs=1e-4)
    assert window or np.ptp(found.scene.window, axis=1).min() > 0.5


def test_rounding_error_in_a_hidden_variable_makes_no_duplicates():
    found = suggested("x' = x - x^3; y' = -y; z' = -0.25z - (z-0.8)/(1+x^2) - (z+0.8)/(1+x^2)")
    states = sorted(point.state.tolist() for point in found.equilibria)
    np.testing.assert_allclose(states, [[-1, 0, 0], [0, 0, 0], [1, 0, 0]], atol=1e-12)


@pytest.mark.parametrize("n", [3, 4, 5])
def test_every_equilibrium_of_a_lattice_is_found(n):
    system = System.parse("; ".join(f"x{k}' = x{k} - x{k}^3" for k in range(n)))
    found = equilibria_of(Scene.suggest(system))
    states = sorted(tuple(point.state.round(9)) for point in found.points)
    assert states == list(itertools.product((-1, 0, 1), repeat=n))


def test_a_search_that_cannot_be_complete_says_so():
    many = in_window("; ".join(f"x{k}' = x{k} - x{k}^3" for k in range(7)))
    assert len(many.equilibria) == 400 and any("Only the 400" in note for note in many.notes)
    assert any("without a period" in note for note in in_window("x' = t - x; y' = -y").notes)
    assert any("marked on z = 0" in note for note in in_window("x' = -x; y' = -y; z' = 0").notes)
    assert in_window("x' = y; y' = x - x^3 - y").notes == []


@pytest.mark.slow
@pytest.mark.parametrize("start", ["", "x(0) = 1; y(0) = 1; z(0) = 1", "z(0) = 5000"])
def test_starting_values_do_not_hide_a_cycle(start):
    """The period is LSODA's, at a tolerance of 1e-9."""
    found = suggested(
        "x' = 77.27*(y - x*y + x - 8.375e-6*x^2); y' = (z - y - x*y)/77.27; z' = 0.161*(x - z)\n"
        + start
    )
    assert [orbit.period for orbit in found.orbits] == pytest.approx([302.858], rel=1e-5)
    assert found.scene.tau_f > 30


def test_the_logistic_map_has_its_two_cycle_and_a_cobweb():
    found = suggested("x[n+1] = 3.2*x*(1 - x)")
    (orbit,) = [orbit for orbit in found.orbits if orbit.period > 1]
    assert orbit.kind == "stable" and orbit.multipliers == pytest.approx([4 + 2 * 3.2 - 3.2**2])
    exact = (4.2 + np.array([-1, 1]) * np.sqrt(0.2 * 4.2)) / 6.4
    np.testing.assert_allclose(np.sort(orbit.states[:, 0]), exact)
    assert sorted(p.eigenvalues[0].real for p in found.equilibria) == pytest.approx([-1.2, 3.2])
    lines = {line.label: line.points for line in draw(compute(found.scene), ViewOptions()).curves}
    (left, right), (bottom, top) = found.scene.window
    x, heights = lines["Next x against x"][:-1].T
    inside = (bottom < heights) & (heights < top)
    values = left + (heights - bottom) / (top - bottom) * (right - left)
    np.testing.assert_allclose(values[inside], (3.2 * x * (1 - x))[inside], atol=1e-12)
    assert "Diagonal" in lines and any(label.startswith("Cobweb") for label in lines)


def test_one_forced_variable_has_its_orbit_and_one_angle_its_turn():
    (orbit,) = suggested("x' = -x/2 + cos(t)").orbits
    assert (*orbit.state, *orbit.multipliers) == pytest.approx((0.4, np.exp(-np.pi)))
    (turn,) = suggested("x' = 2 + sin(x); x mod 2pi").orbits
    assert turn.period == pytest.approx(2 * np.pi / np.sqrt(3))


def test_wells_are_named_by_where_they_are():
    system = System.parse("H = px^2/2 + py^2/2 + x^2/2 + (y^2 - 1)^2/4; damping = 0.5")
    endings = [trace(Scene(system), (0.3, y)).fate for y in (-0.8, 0.8)]
    assert endings == ["ends in the well at y = -1", "ends in the well at y = 1"]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("growth", [1e-4, 0.3, 5])
def test_a_planar_cycle_has_its_closed_form_multiplier(growth, way):
    text = f"g = {way * growth}*(1 - x^2 - y^2); x' = g*x - y; y' = g*y + x"
    (orbit,) = in_window(text).orbits
    exact = sorted([np.exp(-4 * np.pi * growth * way), 1])
    np.testing.assert_allclose(orbit.multipliers, exact, rtol=1e-5)
    assert orbit.kind == ("stable" if way > 0 else "unstable")


@pytest.mark.parametrize(("c", "turns"), [(2.5, 1), (2.8, 1), (3.5, 2)])
def test_rosslers_cycles_have_scipys_multipliers(c, turns):
    """Near a period doubling they are negative, and a trajectory closes better after two turns."""

    def rates(t, s):
        x, y, z = s[:3]
        jacobian = np.array([[0, -1, -1], [1, 0.2, 0], [z, 0, x - c]])
        return -y - z, x + 0.2 * y, 0.2 + z * (x - c), *(jacobian @ s[3:].reshape(3, 3)).ravel()

    text = f"x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - {c})"
    (orbit,) = (one for one in in_window(text, [(-8, 8)] * 2).orbits if one.kind == "stable")
    end = oracle.solve(rates, [*orbit.state, *np.eye(3).ravel()], 0, orbit.period).y[:, -1]
    np.testing.assert_allclose(end[:3], orbit.state, atol=1e-7)
    exact = sorted(np.linalg.eigvals(end[3:].reshape(3, 3)), key=abs)
    np.testing.assert_allclose(orbit.multipliers, exact, rtol=1e-4, atol=1e-11)
    assert round(orbit.period / 5.8) == turns


def test_a_parametric_resonance_has_scipys_negative_multipliers():
    def rates(t, s):
        return s[1], -0.1 * s[1] - (1 + 0.6 * np.cos(2 * t)) * s[0]

    (orbit,) = in_window("x'' = -0.1x' - (1 + 0.6cos(2t))*x").orbits
    columns = [oracle.solve(rates, unit, 0, np.pi).y[:, -1] for unit in np.eye(2)]
    exact = sorted(np.linalg.eigvals(columns), key=abs)
    assert orbit.kind == "saddle" and max(exact) < 0
    np.testing.assert_allclose(orbit.multipliers, exact, rtol=1e-8)


@pytest.mark.parametrize("window", [(0, 1.3), (0, 2.8), (0, 6)])
def test_the_closed_orbits_around_a_centre_are_no_cycles(window):
    assert in_window("x' = x*(1 - y); y' = y*(x - 1)", [window] * 2).orbits == []


def test_a_locked_oscillator_has_the_saddle_that_was_born_with_its_orbit():
    found = in_window("x'' = 3(1 - x^2)*x' - x + 1.2cos(2t)", [(-3.4, 3.4), (-10, 10)])
    kinds = sorted((round(orbit.period / np.pi), orbit.kind) for orbit in found.orbits)
    assert kinds == [(1, "unstable"), (3, "saddle"), (3, "stable")]


def test_a_sticking_cycle_forgets_everything():
    (orbit,) = outline(Scene.preset("stick-slip")).orbits
    assert orbit.kind == "stable" and orbit.multipliers.tolist() == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.slow
def test_thirty_two_variables_go_through_the_same_search():
    """A cycle drives a chain of thirty filters, each of which adds a multiplier."""
    rates = np.linspace(0.1, 0.4, 30).round(3)
    chain = [f"z{k}' = {rate}*({f'z{k - 1}' if k else 'x'} - z{k})" for k, rate in enumerate(rates)]
    head = "g = 0.1*(1 - x^2 - y^2); x' = g*x - y; y' = g*y + x"
    (orbit,) = in_window("\n".join([head, *chain])).orbits
    assert orbit.period == pytest.approx(2 * np.pi) and orbit.kind == "stable"
    exact = -2 * np.pi * (0.2 + rates.sum())
    assert np.log(np.abs(orbit.multipliers)).sum() == pytest.approx(exact, rel=1e-5)


# The right-hand sides in a, b, c and d, whether they are a map's, and the equilibria and orbits.
MODELS = {
    "line": (["a - a**3"], False, 3, 0),
    "forced line": (["a - a**3 + cos(2*t)/5"], False, 0, 3),
    "map of a line": (["3.2*a*(1 - a)"], True, 2, 3),
    "two cycles": (["-b + a*G", "a + b*G"], False, 1, 2),
    "forced wells": (["b", "a - a**3 - b/2 + cos(2*t)/10"], False, 0, 3),
    "planar map": (["1 - 0.8*a**2 + b", "0.3*a"], True, 2, 3),
    "cycle in space": (["-b + a*R", "a + b*R", "a**2/4 - c/3"], False, 1, 1),
    "wells in four": (["b", "a - a**3 - b/2", "a - c", "c**2 - 2*d"], False, 3, 0),
    "cycle in four": (["-b + a*R", "a + b*R", "a - c/4 - d", "c - d/4"], False, 1, 1),
}


def transformed(name, seed):
    """The model in u = A x + shift, with x = 0 on the slice. Seed 0 leaves it as it is."""
    sides, is_map, *_ = MODELS[name]
    n, random = len(sides), np.random.default_rng(seed)
    matrix, shift, sizes = np.eye(n), np.zeros(n), np.ones(n)
    if seed:
        sizes = 10 ** random.uniform(-4, 4, n)
        turn = np.linalg.qr(random.normal(size=(n, n)))[0]
        matrix = sizes[:, None] * turn @ np.diag(random.uniform(0.8, 1.2, n))
        shift = sizes * random.uniform(-3, 3, n)
    lines = ["R = (1 - a^2 - b^2)/5", "G = -(a^2 + b^2 - 0.25)*(a^2 + b^2 - 1)/2"] * (n > 1)
    names = sympy.symbols(f"u:{n}")
    olds = sympy.Matrix(np.linalg.inv(matrix)) * sympy.Matrix(names - shift)
    lines += [f"{letter} = {old}" for letter, old in zip("abcd", olds, strict=False)]
    for k, row in enumerate(matrix):
        side = " + ".join(f"({weight})*({one})" for weight, one in zip(row, sides, strict=True))
        lines.append(f"u{k}[n+1] = {side} + ({shift[k]})" if is_map else f"u{k}' = {side}")
    window = [*(shift[:2, None] + sizes[:2, None] * (-2.2, 2.2)), (0, 1)][:2]
    plane = {"fixed": {f"u{k}": shift[k] for k in range(2, n)}}
    return outline(Scene(System.parse("\n".join(lines)), window, slice=plane))


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MODELS)
def test_an_affine_change_of_variables_changes_no_count_kind_or_multiplier(name, seed):
    def described(found):
        points = [(p.kind, 0, np.sort_complex(p.eigenvalues.round(7))) for p in found.equilibria]
        orbits = [(o.kind, o.period, np.sort_complex(o.multipliers)) for o in found.orbits]
        return sorted(points + orbits, key=lambda one: (one[0], round(one[1], 3), one[2][0].real))

    plain, other = transformed(name, 0), transformed(name, seed)
    for found in (plain, other):
        assert (len(found.equilibria), len(found.orbits)) == MODELS[name][2:]
    for one, twin in zip(described(plain), described(other), strict=True):
        assert one[:2] == (twin[0], pytest.approx(twin[1]))
        np.testing.assert_allclose(one[2], twin[2], rtol=1e-5, atol=1e-9)


def framed(text):
    scene = Scene.suggest(System.parse(text), resolution=30)
    return scene, *np.transpose(scene.window)


def test_a_suggested_window_holds_an_epidemics_peak():
    text = (
        "S' = m*N - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; b = 0.5; g = 0.1; m = 0.02; N = 1000"
    )
    scene, low, high = framed(text)
    course = solve_ivp(lambda _, s: scene.system.velocity(s), (0, 200), (999, 1), rtol=1e-8).y.T
    assert ((low <= course) & (course <= high)).all() and (high < 2 * course.max(axis=0)).all()


def test_a_suggested_window_has_room_around_a_centre():
    _, low, high = framed("x' = 1.1x - 0.4x*y; y' = 0.1x*y - 0.4y")
    shares = ((4, 2.75) - low) / (high - low)
    assert ((shares > 0.15) & (shares < 0.6)).all()


def test_most_of_a_suggested_window_leads_to_rosslers_attractor():
    scene, *_ = framed("x' = -y - z; y' = x + 0.2y; z' = 0.2 + z*(x - 5.7)")
    assert (compute(scene).forward_status == Status.COMPLETED).mean() > 0.7


def test_a_suggested_window_frames_the_earth_and_the_moon():
    _, low, high = framed(
        "x'' = 2y' + x - (1 - mu)*(x + mu)/r1^3 - mu*(x - 1 + mu)/r2^3\n"
        "y'' = -2x' + y - (1 - mu)*y/r1^3 - mu*y/r2^3\n"
        "r1 = sqrt((x + mu)^2 + y^2); r2 = sqrt((x - 1 + mu)^2 + y^2); mu = 0.01215"
    )
    assert -4 < low[0] < -1.01 and 1.16 < high[0] < 4 and high[1] - low[1] < 10
