"""The sketch beside the exact picture, on systems that no preset has."""

import math

import numpy as np
import pytest

from ldcore import Scene, System, compute
from ldcore.runtime.memo import RESULTS
from ldcore.schedule import live
from ldcore.schedule.sketch import sketches

from ..benchmarks.sharpness import agreement, levels
from .test_sharing import integrated  # noqa: F401

SYSTEMS = {
    "two genes": ("u' = 3/(1 + v^2) - u; v' = 3/(1 + u^2) - v", ((0, 4), (0, 4)), 4),
    "a junction": ("x' = y; y' = 0.4 - sin(x) - 0.3y", ((-4, 4), (-3, 3)), 8),
    "in moles": ("a' = 1e-6 - 4a + 1e12 a^2 b; b' = 3a - 1e12 a^2 b", ((0, 4e-6), (0, 5e-6)), 6),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_sketch_looks_exact_and_the_last_frame_is(name, monkeypatch):
    text, window, tau = SYSTEMS[name]
    box = np.add(window, np.ptp(window, axis=1)[:, None] * [-1, 1])
    scene = Scene(System.parse(text), window, tau, tau, resolution=(250, 201), escape_box=box)
    monkeypatch.setattr(live, "_WORTH_SKETCHING", 0)
    *_, sketch, final = live.Previewer(lambda: scene, lambda *_: None, math.inf).frames(scene)
    RESULTS.clear()
    field = compute(scene)
    assert not sketch.final and sketch.true_values("total") is None
    assert agreement(sketch, field) >= 0.98
    np.testing.assert_array_equal(final.true_values("total"), field.total)


@pytest.mark.parametrize("curve", ["0.3y^2 + 0.013", "0.7y - 0.2 sin(3y)"])
def test_a_thin_crease_between_the_coarse_points_is_kept(integrated, curve):  # noqa: F811
    # Either side has the same value, and only a pixel or two near the curve has another.
    text = f"x' = 20 tanh(300 (x - ({curve}))); y' = 0"
    scene = Scene(System.parse(text), tau_f=0.002, p=1, resolution=300)
    (sketched,) = sketches(scene, ["forward"], {})
    assert integrated["forward"] < 0.15 * 300**2
    true = compute(scene).forward
    crease = levels(true, true) < 200
    assert crease.any(axis=1).mean() > 0.9 and crease.sum(axis=1).max() <= 3
    assert (
        np.mean(np.abs(levels(sketched["forward"].values, true) - levels(true, true))[crease] <= 3)
        > 0.98
    )


def test_a_scene_that_the_browser_has_drawn_gets_only_its_exact_frame():
    scene = Scene(System.parse("x' = y; y' = x - x^3 - 0.21y"), tau_f=3, tau_b=3, resolution=100)
    (frame,) = live.Previewer(lambda: scene, lambda *_: None, math.inf).frames(scene, None)
    assert frame.final
