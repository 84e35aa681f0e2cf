"""A preview looks exact for every kind of system, and is never taken for exact."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import ldcore
from ldcore import Field, Scene, Slice, System, compute, preview
from ldcore.cli import main
from ldcore.files.figures import content_of, figure_of
from ldcore.kernel.steppers import stepper_for
from ldcore.runtime.memo import RESULTS
from ldcore.schedule import sketch
from ldcore.schedule.layers import cached

from ..benchmarks.sharpness import VIEWS, levels

PLANE = ((-2, 2), (-2, 2))
DUFFING = "x' = y; y' = x - x^3 - 0.2y"


def scene_of(text, window=PLANE, tau=4, **settings):
    return Scene(System.parse(text), window, tau, tau, **{"resolution": (200, 180), **settings})


@pytest.fixture
def chosen(monkeypatch):
    """The runs that the probes choose."""
    runs, quickest = [], sketch.quickest

    def choose(*arguments):
        run, cost = quickest(*arguments)
        runs.append(run)
        return run, cost

    RESULTS.clear()
    monkeypatch.setattr(sketch, "quickest", choose)
    return runs


def assert_looks_exact(scene):
    quick, field = preview(scene), compute(scene)
    for view in VIEWS:
        values, true = getattr(quick, view), getattr(field, view)
        assert np.mean(np.abs(levels(values, true) - levels(true, true)) <= 3) >= 0.98
    for name in ("forward_status", "backward_status"):
        assert np.mean(quick.layers[name] == field.layers[name]) > 0.99


IN_SINGLE_PRECISION = {
    "flow": lambda: scene_of(DUFFING),
    "another p": lambda: scene_of(DUFFING, p=0.8),
    "arclength": lambda: scene_of(DUFFING, integrand="arclength"),
    "forced, late": lambda: scene_of("x'' = -sin(x) - 0.1x' + 0.5cos(1.3t)", t0=1e9),
    "functions": lambda: scene_of("x' = tanh(y) + atan(x)/9; y' = -x*exp(-y^2) + log(2 + x^2)/5"),
    "a box": lambda: scene_of("x' = x + y/3; y' = -y", escape_box=((-1.5, 3), (-3, 3))),
    "a stop": lambda: scene_of("x' = y; y' = x; stop out when x > 30"),
    "a section": lambda: scene_of(
        "H = (px^2 + py^2 + x^2 + 2y^2)/2 + x^2*y^2",
        slice=Slice(("x", "px"), solve="py", energy=1.5),
    ),
    "a parameter as axis": lambda: scene_of(
        "x' = y; y' = a*x - x^3; a = 1", slice=Slice(("a", "x"), {"y": 0.3})
    ),
}
OTHERWISE = {
    "stiff": lambda: scene_of("x' = -y; y' = 1e5*(x - y)").replace(tau_b=0),
    "switches": lambda: scene_of("x' = y; y' = -x - 0.4sign(y)").replace(tau_b=0),
    "overflow": lambda: scene_of("x' = 30x; y' = 25y").replace(tau_b=0),
    "deep zoom": lambda: scene_of(DUFFING, ((0.7, 0.700001), (0.4, 0.400001)), tolerance=1e-11),
    "extreme units": lambda: scene_of("x' = y; y' = x - 1e100x^3", 1e-50 * np.array(PLANE)),
    "map": lambda: scene_of("y[n+1] = y + 0.6sin(x); x[n+1] = x + y[n+1]", tau=20),
    "noise": lambda: scene_of("dx = y dt; dy = (x - x^3) dt + 0.2 dW", tau=2),
    "data": lambda: Scene.preset("sample-currents").replace(resolution=200, tau_f=3, tau_b=3),
    "one variable": lambda: scene_of("x' = x - x^3 + 0.3cos(t)", tau=2).replace(tau_b=0),
    "action": lambda: scene_of("H = p^2/2 - cos(x)", integrand="action"),
    "ftle": lambda: scene_of(DUFFING, integrand="ftle", tau=2),
}


@pytest.mark.parametrize("name", IN_SINGLE_PRECISION)
def test_a_smooth_flows_preview_takes_equal_steps_and_looks_exact(name, chosen):
    assert_looks_exact(IN_SINGLE_PRECISION[name]())
    assert chosen[0].rk4_steps


@pytest.mark.parametrize("name", OTHERWISE)
def test_where_equal_steps_will_not_do_the_preview_still_looks_exact(name, chosen):
    assert_looks_exact(OTHERWISE[name]())
    assert not any(run.rk4_steps for run in chosen)


def test_equal_steps_give_the_closed_form_and_hand_on_what_overflows():
    run = replace(scene_of("x' = 20x; y' = 0", p=1).run("forward"), rk4_steps=2000)
    values = stepper_for(run).integrate(np.array([[1e-20, 0], [1e20, 0]])).values
    assert values == pytest.approx(np.expm1(80) * np.array([1e-20, 1e20]), rel=1e-3)


def test_a_preview_is_never_cached_exported_or_hovered_as_exact(tmp_path):
    RESULTS.clear()
    quick = preview(scene := scene_of(DUFFING))
    content_of(figure_of(quick, {"view": "total", "dpi": 30}).figure, "png")
    assert quick.is_preview and not cached(scene, "forward") and not cached(scene, "backward")
    quick.save(tmp_path / "a.npz")
    true = compute(scene).total
    assert not np.array_equal(quick.total, true)
    hovered = quick.to_holoviews("total").get(0).dimension_values(2, flat=False)
    for values in (Field.load(tmp_path / "a.npz").total, quick.to_xarray().total, hovered):
        np.testing.assert_array_equal(values, true)
    curves = (ldcore.extract_manifolds(one).stable[0] for one in (quick, compute(scene)))
    np.testing.assert_array_equal(*curves)


def test_an_animation_of_one_descriptor_is_made_of_previews(tmp_path, chosen):
    words = "sweep duffing-damped --over delta=0.1:0.3:2 --view total --set resolution=100 tau_b=3"
    assert main([*words.split(), "-o", str(tmp_path / "a.gif")]) == 0
    with Image.open(tmp_path / "a.gif") as film:
        assert film.n_frames == 2 and len(chosen) == 4
