"""Scenes, slices and the errors that bad ones raise."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from ldcore import InputError, Scene, Slice, Status, System, balanced_tau_b, compute, descriptor

DUFFING, WELL = Scene.preset("duffing-damped"), Scene.preset("double-well-sigma1-0.25")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"p": 0}, "p must be greater than 0"),
        ({"p": 1.5}, "at most 1"),
        ({"tau_f": -1}, "tau_f must be at least 0"),
        ({"tau_b": float("nan")}, "tau_b must be a finite"),
        ({"t0": "now"}, "t0 must be a number"),
        ({"window": ((1, -1), (0, 1))}, "low to high"),
        ({"window": (0, 1, 0, 1)}, "window needs 2"),
        ({"window": ((1, 1 + 1e-15), (0, 1))}, "too narrow"),
        ({"resolution": (1, 9)}, "resolution must be from 2"),
        ({"resolution": 9.5}, "whole number"),
        ({"escape_radius": 0}, "escape_radius must be greater"),
        ({"escape_box": [(0, 1)]}, "escape_box needs 2"),
        ({"delt": 1}, "Did you mean 'delta'"),
        ({"integrand": "action"}, "H = "),
        ({"slice": {"axes": ("x", "z")}}, "Unknown axis variable 'z'"),
        ({"slice": {"axes": ("x", "x")}}, "must differ"),
        ({"system": "duffing"}, "System.named"),
    ],
)
def test_a_bad_setting_is_named(changes, cause):
    with pytest.raises(ValueError, match=cause):
        DUFFING.replace(**changes)


@pytest.mark.parametrize(
    ("states", "cause"),
    [([[1, 2, 3]], "shape"), ([[1, np.nan]], "not finite"), ([[1j, 0]], "real"), ("ab", "real")],
)
def test_bad_states_are_named(states, cause):
    with pytest.raises(InputError, match=cause):
        descriptor(DUFFING.system, states)


def test_no_states_give_no_values():
    assert descriptor(DUFFING.system, np.empty((0, 2))).total.shape == (0,)


def test_equal_scenes_are_one_key_however_they_were_spelled():
    spelled = DUFFING.replace(window=np.array([[-2, 2], [-1.5, 1.5]]), resolution=400.0, δ=0.3)
    assert len({DUFFING, spelled, pickle.loads(pickle.dumps(DUFFING))}) == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("section", ["Σ1", "Σ2", "Σ3"])
def test_an_energy_section_has_that_energy_and_masks_the_rest(section, sign):
    scene = WELL.on_section(section).replace(resolution=30, tau_f=1, tau_b=0, m1=2)
    scene = scene.replace(slice=vars(scene.slice) | {"sign": sign})
    field = compute(scene)
    states = scene.states(*np.meshgrid(field.x, field.y))
    x, y, px, py = np.moveaxis(np.nan_to_num(states), -1, 0)
    energy = px**2 / 4 + py**2 / 2 + x**4 / 4 - x**2 / 2 + y**2 / 2
    allowed = field.forward_status != Status.FORBIDDEN
    np.testing.assert_allclose(energy[allowed], 0.05)
    assert (energy[~allowed] > 0.05).all() and np.isnan(field.backward[~allowed]).all()
    assert 0 < allowed.mean() < 1
    assert (sign * {"px": px, "py": py}[scene.slice.solve] >= 0).all()


def test_a_momentum_is_solved_when_the_energy_is_not_quadratic_in_it():
    system = System.parse("H = sqrt(1 + px^2 + py^2) + x^2 + y^2")
    scene = Scene(system, slice=Slice(("x", "px"), {"y": 0.1}, "py", energy=2))
    py = np.sqrt((2 - 0.26) ** 2 - 1 - 0.09)
    np.testing.assert_allclose(scene.states(0.5, 0.3), [0.5, 0.1, 0.3, py])
    assert np.isnan(scene.states(1.5, 0)[3])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_magnetic_field_moves_both_branches(sign):
    system = System.parse("H = sqrt(1 + (px - y)^2 + py^2) + x^2/2")
    scene = Scene(system, slice=Slice(("x", "y"), solve="px", sign=sign, energy=1.2))
    y = np.array([1, -3, 0])
    np.testing.assert_allclose(scene.states(0, y)[:, 2], y + sign * np.sqrt(0.44))
    assert np.isnan(scene.states(0.7, 1)[2])
    assert scene.slice.least_energy(system, 1, 2, 0) == pytest.approx(1.5)


def test_any_two_variables_can_be_the_axes():
    scene = Scene(System.named("lorenz"), slice=Slice(("z", "x"), {"y": 3}))
    assert scene.states(1, 2).tolist() == [2, 3, 1]


def test_the_balanced_time_follows_the_formula_while_it_holds():
    assert balanced_tau_b(expansion=1, contraction=2, tau_f=8, p=0.5) == pytest.approx(
        4.34657, 1e-5
    )
    assert balanced_tau_b(4, 1, 0.2, 0.5) == pytest.approx(0.43974, 1e-4)
    assert balanced_tau_b(1, 2, 1e4, 0.5) == pytest.approx(5000 + np.log(2) / 2)
    assert balanced_tau_b(1, 2, 0, 0.5) == 0
    with pytest.raises(InputError, match="contraction must be greater than 0"):
        balanced_tau_b(1, -2, 8, 0.5)


@pytest.mark.parametrize(("lam", "mu", "tau_f", "p"), [(4, 1, 0.2, 0.5), (0.5, 3, 1, 0.3)])
def test_the_balanced_time_makes_both_manifolds_equally_strong(lam, mu, tau_f, p):
    system = System.named("linear-saddle", lam=lam, mu=mu)
    ld = descriptor(system, [[1, 0], [0, 1]], tau_f, balanced_tau_b(lam, mu, tau_f, p), p)
    assert ld.forward[0] == pytest.approx(ld.backward[1], rel=1e-4)


def test_the_library_never_imports_the_dashboard():
    code = """
import importlib, pkgutil, sys, ldcore
# The HoloViews painter and the server's plugin are imported only by those who ask for them.
for module in pkgutil.walk_packages(ldcore.__path__, "ldcore."):
    if not module.name.endswith(("__main__", ".elements", ".static")):
        importlib.import_module(module.name)
assert not {"panel", "holoviews", "bokeh", "app"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
