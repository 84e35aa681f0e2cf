"""ldcore on another platform's Python, whose command is in OTHER_PYTHON."""

import os
import shlex
import subprocess

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from ldcore import Scene, compute

from ..browser import chromium
from ..browser.visitor import Visitor
from ..processes import ROOT, serving

PYTHON = shlex.split(os.environ.get("OTHER_PYTHON", ""))
pytestmark = [
    pytest.mark.platforms,
    pytest.mark.skipif(not PYTHON, reason="OTHER_PYTHON names no other platform's Python"),
]
PRESETS = ("hopf-cycle", "double-gyre", "henon-horseshoe")
PROGRAM = """
import sys, numpy as np, ldcore
scenes = {name: ldcore.Scene.preset(name).replace(resolution=64) for name in sys.argv[2:]}
totals = {name: ldcore.compute(one.replace(resolution=12)).total for name, one in scenes.items()}
np.savez(sys.argv[1], preview=ldcore.preview(scenes[sys.argv[2]]).total, **totals)
"""
# Wine's Python cannot use files as its streams, so a shell puts pipes in between.
PIPED = ["bash", "-c", ': | "$@" 2>&1 | cat', "-"]


def test_presets_have_the_same_values(tmp_path):
    subprocess.run([*PYTHON, "-c", PROGRAM, tmp_path / "a.npz", *PRESETS], check=True, cwd=ROOT)
    with np.load(tmp_path / "a.npz") as found:
        for name in PRESETS:
            true = compute(Scene.preset(name).replace(resolution=12)).total
            np.testing.assert_allclose(found[name], true, rtol=1e-5, atol=1e-4)
        true = compute(Scene.preset(PRESETS[0]).replace(resolution=64)).total
        assert np.mean(np.abs(found["preview"] - true) < 3 * np.ptp(true) / 255) > 0.98


def test_a_page_is_served_and_follows_its_slider():
    command = [*PIPED, *PYTHON, "-m", "ldcore", "serve"]
    with serving(command=command, cwd=ROOT) as server, sync_playwright() as playwright:
        visitor = Visitor(chromium.launch(playwright), server.url)
        visitor.context.set_default_timeout(240_000)
        visitor.open("preset=linear-saddle&resolution=80")
        visitor.redraws(visitor.type, "τ_f, exact value", "3")
        true = compute(Scene.preset("linear-saddle").replace(resolution=80, tau_f=3)).total
        np.testing.assert_allclose(visitor.values("total"), true, rtol=1e-5)
        assert not visitor.errors
