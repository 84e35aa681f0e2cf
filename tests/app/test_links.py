"""Links, and the limits that hold however a value arrives."""

from urllib.parse import parse_qsl

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.state.description import describe
from app.state.limits import limits
from app.state.links import from_query, to_query
from app.state.state import preset_state
from ldcore import InputError, Scene
from ldcore.systems import catalogue


def opened(query):
    return from_query(dict(parse_qsl(query, keep_blank_values=True)))


@pytest.fixture
def deployed(monkeypatch):
    def forget():
        limits.cache_clear()
        preset_state.cache_clear()

    def deploy(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        forget()

    yield deploy
    forget()


def test_a_link_holds_only_what_differs():
    state = preset_state("duffing-damped").changed("tau_f", "10").changed("delta", "0.3")
    assert to_query(state) == "preset=duffing-damped&tau_f=10"


def test_a_link_of_format_version_1_still_opens():
    state, problems = opened(
        "preset=double-well-sigma1-0.25&section=sigma2&energy=0.1&window=-1,1,-0.5,0.5&gamma_x=0.5"
        "&fixed.py=0.1&mode=present&view=edges&overlays=boundary,potential&points=-1,0.2&version=1"
    )
    plane = {"axes": ("x", "y"), "fixed": {"py": 0.1}, "solve": "px", "energy": 0.1}
    changes = {"slice": plane, "window": ((-1, 1), (-0.5, 0.5)), "gamma_x": 0.5}
    assert state.scene == Scene.preset("double-well-sigma1-0.25").replace(**changes)
    look = state.look
    assert (look.mode, look.view, look.points) == ("present", "edges", ((-1, 0.2),))
    assert look.overlays == ("boundary", "potential") and problems == []


EDITS = [
    ("tau_f", "3.25"), ("tau_b", "0"), ("p", "0.3"), ("t0", "-1e-7"), ("window", "-1,2,0.5,0.75"),
    ("resolution", "30x20"), ("escape_radius", "none"), ("escape_radius", "7"), ("delta", "0.11"),
    ("escape_box", "-9,9,-8,8"), ("section", "sigma2"), ("axes", "y,x"), ("axes", "px,py"),
    ("solve", ""), ("solve", "py"), ("energy", "0.2"), ("sign", "-1"), ("fixed.y", "0.1"),
    ("integrand", "action"), ("overlays", ""), ("overlays", "flow"), ("points", "0.1,0.2,0,0"),
    ("points", ""), ("view", "3d"), ("mode", "embed"), ("colours", "magma"), ("balanced", "on"),
    ("expansion", "2"), ("param.p", "4"), ("param.view", "5"),
    ("equations", "x' = y + p\ny' = -view*x # &é=%\np = 1\nview = 2"),
    ("equations", "H = (px^2 + py^2)/2 + x^2*y^2"),
]  # fmt: skip


@settings(max_examples=250)
@given(st.sampled_from(list(catalogue.presets())), st.lists(st.sampled_from(EDITS), max_size=7))
def test_a_link_restores_everything(name, edits):
    state = preset_state(name)
    for key, text in edits:
        try:
            state = state.changed(key, text).settled()
        except InputError:
            continue
    again, problems = opened(to_query(state))
    assert (again.scene, again.look, problems) == (state.scene, state.look, [])


def test_reset_zoom_outlasts_a_reload_and_the_preset_follows_its_section():
    state = preset_state("double-well-sigma1-0.25").changed("section", "sigma3")
    zoomed = state.changed("fixed.x", "-0.3").zoomed(0.5)
    again, _ = opened(to_query(zoomed))
    assert again.at_home().scene.window == state.scene.window and "sigma3" in again.preset
    own = preset_state("ueda").with_typed("x' = x(1 - x/50); y' = -y")
    assert opened(to_query(own.zoomed(0.5)))[0].at_home().scene == own.scene


def test_another_model_gets_its_own_scene_after_a_zoom():
    zoomed = preset_state("duffing-damped").zoomed(0.5)
    assert zoomed.with_typed("x' = x(1 - x/50); y' = 7 - y").scene.window[0][1] > 50
    noisy = "dx = 100(x - x^3) dt + 0.3 dW1; dy = -100y dt + 0.3 dW2"
    assert zoomed.with_typed(noisy).scene.time_step < 1e-3


def test_pasted_latex_stays_as_it_is_and_an_edit_keeps_its_sliders():
    latex = r"\dot{x} = y \\ \dot{y} = -a \sin x - b y \\ a = 2 \\ b = 0.5"
    state = preset_state("ueda").with_typed(latex).changed("a", "3").changed("b", "1")
    assert describe(state).equations == latex
    edited = state.with_typed(latex.replace("0.5", "0.25"))
    assert edited.scene.system.parameters == {"a": 3, "b": 0.25}


def test_new_equations_bring_their_own_values():
    state, _ = opened("preset=duffing-damped&equations=x'=y%0Ay'=gamma%0Agamma=0.5")
    assert state.scene.system.parameters == {"gamma": 0.5}


def test_a_new_energy_section_is_partly_allowed():
    state, _ = opened("equations=H=(px^2%2Bpy^2%2Bx^2%2By^2)/2%2B5&resolution=50")
    scene = state.with_momentum_solved("px").scene
    assert 0.1 < np.isfinite(scene.states(*np.meshgrid(*scene.grid()))).all(axis=2).mean() < 0.5


def test_bad_values_are_named_and_the_good_ones_apply():
    state, problems = opened("preset=ueda&p=2&tau_f=7&delt=1&view=top&tau_b=1e9&version=2")
    assert state.scene == Scene.preset("ueda").replace(tau_f=7)
    for cause in ("p must be", "'delt'", "view 'top'", "tau_b may be 200 at most", "version 2"):
        assert sum(cause in problem for problem in problems) == 1


def test_whoever_deploys_sets_the_limits(deployed):
    deployed(LDCORE_MAX_RESOLUTION="100", LDCORE_MAX_TAU="12", LDCORE_TYPING="off")
    state, problems = opened("preset=ueda&resolution=101&equations=x'=y;y'=x")
    assert state.scene == Scene.preset("ueda").replace(resolution=100, tau_f=12, tau_b=12)
    assert "built-in" in problems[0] and "100 at most" in problems[1]
    with pytest.raises(InputError, match="12 at most"):
        limits().check(state.scene.replace(tau_f=13))


def test_keep_balanced_follows_the_sliders():
    state, _ = opened("preset=linear-saddle&balanced=on")
    assert state.scene.tau_b == 4.34657
    assert state.changed("mu", "1").settled().scene.tau_b == 8
