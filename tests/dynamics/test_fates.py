"""Stops and fates, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import ndtr

from ldcore import Field, InputError, Scene, Status, System, chaos, compute, descriptor, fates
from ldcore.cli import main


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_a_stop_is_located_and_its_time_is_exact(unit):
    text = f"x' = x; y' = -y; c = {3 * unit}; stop left when x < -c; stop right when x >= c"
    system = System.parse(text)
    ld = descriptor(system, [[unit, 0], [4 * unit, 0]], tau_f=5, tau_b=0, p=1)
    assert ld.forward / unit == pytest.approx([2, 0], abs=1e-5)
    assert list(ld.forward_status) == [Status.ESCAPED] * 2
    scene = Scene(system, np.multiply(unit, [(-1, 2), (-1, 1)]), resolution=(12, 3))
    ends, x = fates(scene), scene.grid()[0]
    assert ends.shares == pytest.approx({"left": 1 / 3, "right": 2 / 3})
    np.testing.assert_allclose(ends.time[1], np.log(3 * unit / abs(x)), rtol=1e-5)


def test_conditions_join_and_a_map_and_noise_stop_too():
    corner = System.parse("x' = 1; y' = 1; stop far when (x > 1 and y > 2) or x^2 > 9")
    ld = descriptor(corner, [[0, 0], [0, -9]], tau_f=9, tau_b=0, p=1)
    assert ld.forward == pytest.approx([4, 6], rel=1e-4)
    doubling = System.parse("x[n+1] = 2x; y[n+1] = y/2; stop up when x > 9; stop down when x < -9")
    assert fates(Scene(doubling, resolution=10)).shares == {"up": 0.5, "down": 0.5}
    noisy = System.parse("dx = 1 dt + 1e-6 dW; dy = -y dt; stop out when x > 3")
    ends = fates(Scene(noisy, resolution=3))
    assert ends.names == ["out"] and ends.time[0] == pytest.approx([5, 3, 1], abs=0.03)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("stop when x > 1", "Write a stop"),
        ("stop a when x", "needs one < or >"),
        ("stop a when t > 1", "not on time"),
        ("stop a when x > 1; stop a when y > 1", "two stops"),
        ("stop a when z > 1", "'z'"),
    ],
)
def test_a_bad_stop_is_named(line, cause):
    with pytest.raises(InputError, match=cause):
        System.parse(f"x' = y; y' = -x; {line}")


@pytest.mark.parametrize("motion", ["x' = -9x", "x[n+1] = x/10", "dx = -900x dt + dW"])
def test_a_start_at_which_a_stop_holds_ends_at_once(motion):
    ended = descriptor(System.parse(f"{motion}; stop hit when x > 3"), [[5]], tau_f=2, tau_b=0)
    assert ended.forward_status == Status.ESCAPED and ended.forward == 0


def test_the_new_words_are_still_names():
    system = System.parse("x' = stop*y; y' = -when*x; stop = 2; when = 3")
    assert system.parameters == {"stop": 2, "when": 3} and not system.stops


def test_backward_fates_are_the_sources():
    scene = Scene(System.parse("x' = -x + x^3; y' = y"), ((-0.7, 0.3), (-1, 1)), resolution=(6, 4))
    sources = {"unstable node at (-1, 0)": 4 / 6, "unstable node at (1, 0)": 2 / 6}
    assert fates(scene, "backward").shares == pytest.approx(sources)


@pytest.mark.slow
def test_the_share_that_transits_on_sigma3():
    """On Σ3, x moves on its own. A start transits if p_x is enough to reach the saddle."""

    def furthest(px):
        path = solve_ivp(
            lambda t, s: (s[1], s[0] - s[0] ** 3 - s[1] / 4),
            (0, 12),
            [-0.4, px],
            rtol=1e-10,
            atol=1e-12,
        )
        return path.y[0].max()

    room = 0.05 - 0.4**4 / 4 + 0.4**2 / 2
    true = 1 - brentq(furthest, 0.3, 0.6) ** 2 / 2 / room
    shares = fates(Scene.preset("double-well-sigma3-0.25").replace(resolution=150)).shares
    assert shares["stable focus at (1, 0, 0, 0)"] == pytest.approx(true, abs=0.005)


@pytest.mark.slow
def test_three_exits_and_two_strange_attractors_are_told_apart():
    plane = {"axes": ("x", "y"), "fixed": {"py": 0}, "solve": "px", "energy": 0.25}
    scene = Scene(System.named("henon-heiles"), ((-0.5, 0.5),) * 2, resolution=30, slice=plane)
    assert sum(name.startswith("escape towards") for name in fates(scene).names) == 3
    chua = """x' = 8.5(y - x - f); y' = x - y + z; z' = -14.286y
    f = -(5/7)*x - (3/14)*(abs(x + 1) - abs(x - 1))"""
    shares = fates(Scene(System.parse(chua), ((-2, 2), (-0.3, 0.3)), resolution=20)).shares
    strange = [share for name, share in shares.items() if name.startswith("strange")]
    assert strange == pytest.approx([0.5, 0.5], abs=0.05), shares


def test_a_sweep_gives_the_shares_against_a_setting(tmp_path):
    system = System.parse(
        "x' = x - c; y' = -y; c = 0; stop left when x < -3; stop right when x > 3"
    )
    Scene(system, resolution=(8, 2)).save(tmp_path / "a.toml")
    output = tmp_path / "shares.csv"
    main(
        ["sweep", str(tmp_path / "a.toml"), "--over=c=0:1:2", f"-o{output}", "--beside=fates", "-q"]
    )
    assert output.read_text().split()[1:] == [
        "0.0,left,0.5,1", "0.0,right,0.5,1", "1.0,left,0.75,1", "1.0,right,0.25,1",
    ]  # fmt: skip


@pytest.mark.parametrize("kind", ["nc", "npz"])
def test_an_export_holds_the_fates(tmp_path, kind):
    system = System.parse("x' = x; y' = -y; stop left when x < -3; stop right when x > 3")
    compute(Scene(system, resolution=(4, 2))).save(tmp_path / f"a.{kind}", beside="fates")
    layers = Field.load(tmp_path / f"a.{kind}").layers
    assert layers["fate_names"][layers["fate"][0]].tolist() == ["left", "left", "right", "right"]
    assert layers["fate_time"][0] == pytest.approx(np.log([1.5, 4.5, 4.5, 1.5]), rel=1e-5)


def test_probabilities_are_those_of_a_noisy_repeller(tmp_path):
    a, s, stops = 1.5, 0.7, "stop left when x < -4; stop right when x > 4; stop never when x > 9"
    system = System.parse(f"dx = {a}*x dt + {s} dW; {stops}")
    scene = Scene(system, ((-1, 1), (0, 1)), resolution=(21, 3), tau_f=12, tau_b=0, paths=400)
    ends, exact = fates(scene), ndtr(scene.grid()[0] * np.sqrt(2 * a) / s)
    right, errors = ends.probabilities["right"], ends.errors["right"]
    assert right.shape == (3, 21) and (np.abs(right - exact) < 4 * errors).all()
    assert errors[0, 10] == pytest.approx(0.5 / np.sqrt(400), rel=0.03) and errors.min() > 0
    assert sum(ends.probabilities.values()) == pytest.approx(1)
    assert not ends.probabilities["never"].any()
    assert [ends.names[k] for k in ends.index[0, [0, -1]]] == ["left", "right"]
    compute(scene).save(tmp_path / "a.nc", beside="fates")
    layers = Field.load(tmp_path / "a.nc").layers
    assert (layers[f"fate_probability_{list(layers['fate_names']).index('right')}"] == right).all()


def test_rate_induced_tipping_over_two_parameters():
    # In the frame of the ramp, y = x + r t has y' = y² - m + r, so it tips just where r > m.
    system = System.parse("x' = (x + r*t)^2 - m; r = 1; m = 1; stop tipped when x > 20")
    plane = {"axes": ("r", "m"), "fixed": {"x": -1}}
    scene = Scene(system, ((0.1, 2), (0.13, 2.03)), slice=plane, resolution=20, tau_f=80, tau_b=0)
    r, m = np.meshgrid(*scene.grid())
    assert (fates(scene).probabilities["tipped"] == (r > m)).all()


def test_one_forced_variable_has_a_fate_for_each_starting_time():
    # The one bounded solution is cos(t), from which the others part as exp(t).
    system = System.parse("x' = x - cos(t) - sin(t); stop up when x > 5; stop down when x < -5")
    scene = Scene(system, ((-1.5, 1.5), (0, 6)), resolution=(14, 9), tau_f=20, t0=1)
    x, t = np.meshgrid(*scene.grid())
    assert (fates(scene).probabilities["up"] == (x > np.cos(1 + t))).all()


def test_without_stops_a_parameters_axis_has_no_fates():
    scene = Scene(System.parse("x' = r - x^2; r = 1"), slice={"axes": ("r", "x")})
    with pytest.raises(InputError, match="stop tipped when x"):
        fates(scene)


def test_a_maps_time_counts_the_iteration_that_meets_the_stop():
    system = System.parse("x[n+1] = x + 1; y[n+1] = y; stop out when x > 3.9")
    ends = fates(Scene(system, ((0, 4), (0, 1)), resolution=(5, 2)))
    assert ends.time[0].tolist() == [4, 3, 2, 1, 0]


def test_one_noisy_variable_has_its_basins():
    system = System.parse("dx = (x - x^3) dt + 0.1 dW")
    ends = fates(Scene(system, ((-1, 1), (0, 1)), resolution=(3, 2), paths=100))
    left, right = (ends.probabilities[name][0] for name in sorted(ends.names))
    assert left == pytest.approx([1, 0.5, 0], abs=0.15) and left + right == pytest.approx(1)


def test_noisy_wells_share_the_fates_and_are_regular():
    system = System.parse("dx = (x - x^3) dt + 0.2 dW1; dy = -y dt + 0.2 dW2")
    scene = Scene(system, window=((-1.5, 1.5), (-1, 1)), resolution=20)
    shares = fates(scene).shares
    assert set(shares) == {f"basin of the stable node at ({x}, 0)" for x in (-1, 1)}
    assert list(shares.values()) == pytest.approx([0.5, 0.5], abs=0.1)
    assert chaos(scene).share == 0


@pytest.mark.parametrize(("lowest", "name"), [(0, "line"), (0.05, "continuum")])
def test_an_epidemic_without_births_ends_on_its_line_of_equilibria(lowest, name):
    system = System.parse("S' = -S*I/2; I' = S*I/2 - I/10")
    scene = Scene(system, window=((0.3, 1), (lowest, 1)), resolution=12)
    found = fates(scene)
    # On the line itself, these starts are unstable.
    assert {found.names[k] for k in found.index[1:].ravel()} == {f"{name} of equilibria"}


def test_the_time_to_an_attractor_is_that_of_the_arrival():
    """From x, the node of x' = -x is reached after log|x| plus a constant."""
    scene = Scene(System.parse("x' = -x; y' = -3y"), window=((-1, 1), (-1, 1)), resolution=21)
    times, x = fates(scene).time[10, 12:], scene.grid()[0][12:]
    assert np.ptp(times - np.log(x)) < 0.01
