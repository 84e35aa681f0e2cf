"""The player's numbers, in a bare page, against closed forms and the server's."""

import numpy as np
import pytest

from app.jobs.pictures import TICKS
from app.state.description import balance_of
from app.state.ranges import main_rows
from app.state.state import preset_state
from ldcore import InputError, Scene, System, compute, descriptor, trajectory
from ldcore.drawing.colours import colour_range
from ldcore.kernel.codegen.functions import FUNCTIONS
from ldcore.notation.evaluation import parts
from ldcore.schedule.browser import slider_values

from .bare_player import agreement, at_rest, numbers, open_page, plan_for

# Each is defined for 0 < x < 1 and 0 < y < 1.
TERMS = [
    *(f"{name}(x)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")),
    *(f"{name}(x)" for name in ("log10", "log2", "sqrt", "cbrt", "atan", "asin", "acos", "asinh")),
    *("atanh(x)", "erf(3x)", "erfc(3x - 1)", "acosh(1 + x)", "x^y", "atan2(x - 0.5, y - 0.5)"),
    *("abs(x - y)", "min(x, y)", "max(x, y)", "sin(x)/x"),
]
JUMPS = [
    *("sign(x - y)", "heaviside(x - y)", "floor(5x)", "ceil(5x)", "mod(7x, y)"),
    "if(x > y, x, -y)",
]
DESCRIPTORS = """async ({plan, task}) => {
    const workers = await startWorkers(plan)
    const found = await workers.run("descriptors", task)
    workers.end()
    return [...found]
}"""


@pytest.fixture(scope="module")
def page(browser):
    opened = open_page(browser)
    yield opened
    opened.close()


def picking(head, terms):
    """Only z moves, by a weighted sum of the terms, whose size is the descriptor for p = 1."""
    still = [head.format(name, name if "[" in head else 0) for name in "xy"]
    weights = [f"w{k}" for k in range(len(terms))]
    mixed = " + ".join(f"{weight}*({term})" for weight, term in zip(weights, terms, strict=True))
    moving = head.format("z", f"z + {mixed}" if "[" in head else mixed)
    return System.parse("\n".join([*still, moving, *(f"{weight} = 1" for weight in weights)]))


@pytest.mark.parametrize(
    ("head", "terms", "error"), [("{}' = {}", TERMS, 2e-5), ("{}[n+1] = {}", TERMS + JUMPS, 1e-12)]
)
def test_every_function_has_the_servers_values(page, head, terms, error):
    system, (xs, ys) = picking(head, terms), np.random.default_rng(0).uniform(0.05, 0.95, (2, 21))
    scene = Scene(system, ((0.1, 0.9), (0.1, 0.8)), 1, 0, p=1)
    plan = plan_for(scene)
    for k, term in enumerate(terms):
        one = scene.replace(parameters=dict.fromkeys(system.parameters, 0) | {f"w{k}": 1})
        task = {"values": slider_values(one), "span": 1, "steps": 4, "xs": [*xs], "ys": [*ys]}
        true = descriptor(one.system, one.states(xs, ys), 1, 0, p=1).forward
        found = page.evaluate(DESCRIPTORS, {"plan": plan, "task": task})
        np.testing.assert_allclose(found, true, rtol=error, atol=error, err_msg=term)


def test_those_are_all_the_functions():
    used = {type(x).__name__ for x in parts(picking("{}' = {}", TERMS + JUMPS).equations.rates)}
    # The first stands only in the steps that follow the rates themselves. No browser has tables.
    assert set(FUNCTIONS) - used <= {"standing_for", "table"}


@pytest.mark.parametrize(
    "name",
    [
        *("duffing-attractor", "hopf-focus", "double-well-sigma2-0.25", "lorenz", "morris-lecar"),
        *("standard-map", "henon-horseshoe", "noisy-duffing", "van-der-pol-0.5"),
    ],
)
def test_after_any_moves_a_picture_is_right_or_in_doubt(page, name):
    """The plan is the preset's, and every slider jumps at once."""
    state, random = preset_state(name).changed("resolution", "64"), np.random.default_rng(1)
    scene, shown = state.scene, 0
    for _ in range(3):
        moved = state
        for row in main_rows(state):
            value = row.value + random.uniform(-0.1, 0.1) * (row.high - row.low)
            value = round(np.clip(value, row.low, row.high) / row.step) * row.step
            moved = moved.changed(row.key, f"{value:.6g}")
        if "doubt" not in (pictures := at_rest(page, scene, moved.scene)):
            field, shown = compute(moved.scene), shown + 1
            assert agreement(pictures["finest"], field) >= 0.98
            assert agreement(pictures["first"], field) >= 0.8
    assert shown >= 2


@pytest.mark.parametrize(
    "scene",
    [
        Scene(
            System.parse("x' = y; y' = x - x^3; stop right when x > 1.2"), tau_f=5, tau_b=4, p=0.3
        ),
        Scene(System.parse("x' = y; y' = -sin(x)"), integrand="arclength", tau_b=0),
        Scene.preset("noisy-saddle").replace(paths=3, seed=4, t0=1.5, tau_f=2.004, tau_b=2),
        Scene(System.parse("x[n+1] = y; y[n+1] = 0.9sin(x*y) + cos(t)"), tau_f=7, t0=3),
        Scene.preset("hopf-cycle").replace(slice={"axes": ("beta", "x"), "fixed": {"y": 0.1}}),
    ],
    ids=["stop", "arclength", "paths", "irreversible", "parameter axis"],
)
def test_a_picture_at_rest_looks_exact(page, scene):
    scene = scene.replace(resolution=(80, 70))
    assert agreement(at_rest(page, scene)["finest"], compute(scene)) >= 0.98


def test_a_linear_saddle_has_its_closed_form(page):
    scene = Scene(System.parse("x' = x; y' = -2y"), tau_f=3, tau_b=0, resolution=20)
    picture, (x, y) = at_rest(page, scene)["finest"], np.abs(np.meshgrid(*scene.grid()))
    true = 2 * np.sqrt(x) * np.expm1(1.5) - np.sqrt(2 * y) * np.expm1(-3)
    np.testing.assert_allclose(numbers(picture["forward"], picture["shape"]), true, rtol=2e-3)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        (Scene(System.parse("x' = 1e7*(y - x); y' = -x"), tau_b=0), "cannot follow"),
        (Scene(System.parse("x' = 1 + x^2; y' = -y")), "cannot follow"),
        (Scene.preset("duffing-damped").replace(window=((1, 1.00001), (0, 1e-5))), "too deep"),
        (
            Scene(System.parse("x' = 1e-30*x*y*1e-30; y' = 0"), ((1e25, 2e25), (1, 2))),
            "single precision",
        ),
    ],
    ids=["stiff", "blow-up", "deep zoom", "underflow"],
)
def test_what_equal_single_steps_cannot_do_is_not_shown(page, scene, cause):
    assert cause in at_rest(page, scene.replace(resolution=64), slowest=400)["doubt"]


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        (Scene.preset("stick-slip"), "jump"),
        (Scene.preset("sample-currents"), "files"),
        (Scene(System.parse("x' = exp(-1e4*(t - 3)^2) - x; y' = -y")), "pulses"),
    ],
)
def test_a_scene_without_a_plan_says_why(scene, cause):
    with pytest.raises(InputError, match=cause):
        plan_for(scene)


def test_a_clicked_trajectory_ends_where_the_servers_does(page):
    scene = Scene.preset("duffing-attractor").replace(tau_f=6, tau_b=3, t0=1, resolution=8)
    tracks = at_rest(page, scene, points=[[0.3, 0.2]])["finest"]["tracks"]
    true = trajectory(scene, (0.3, 0.2)).states
    np.testing.assert_allclose(tracks["forward"][0][-2:], true[-1], atol=1e-3)
    np.testing.assert_allclose(tracks["backward"][0][-2:], true[0], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "key", "text"),
    [
        ("linear-saddle", "mu", "0.5"),
        ("linear-saddle", "tau_f", "0.4"),
        ("lorenz", "rho", "20"),
        ("double-well-sigma1-0.25", "gamma_x", "0.6"),
    ],
)
def test_a_balance_follows_its_saddle(page, name, key, text):
    state = preset_state(name).changed("resolution", "8").looking(balanced=True).settled()
    moved = state.changed(key, text)
    found = at_rest(page, state.scene, moved.scene, balance=balance_of(state))["first"]
    assert found["values"]["tau_b"] == pytest.approx(moved.settled().scene.tau_b, rel=1e-5)


@pytest.mark.parametrize("scale", ["clipped", "full", "log"])
def test_a_bar_has_the_servers_labels(page, scale):
    random = np.random.default_rng(2)
    for size, offset in ((1, 0), (1e-7, 0), (1e9, 0), (1, 5000), (1e-14, 7)):
        values = offset + size * random.lognormal(size=(150, 300))
        labels = page.evaluate(
            "([text, scale]) => colours.barLabels(colours.colourRange("
            "Float64Array.from(text.split(',')), 300, scale))",
            [",".join(map(repr, values.ravel().tolist())), scale],
        )
        assert tuple(labels) == colour_range(values, scale).labels(TICKS)


def test_a_thin_stiff_layer_does_not_shift_all_the_colours(page):
    system = System.parse("x' = x*(1 - x/7) - 6x*y/(7 + 7x); y' = 0.2y*(1 - 0.5y/x)")
    scene = Scene(system, ((0, 9), (0, 5)), tau_f=7, tau_b=0, escape_radius=30)
    assert agreement(at_rest(page, scene)["finest"], compute(scene)) >= 0.98
