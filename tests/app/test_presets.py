"""The built-in systems are the paper's, and no slider can hang them."""

import numpy as np
import pytest

from app.jobs.pictures import Painter
from app.state.ranges import main_rows
from app.state.state import preset_state
from ldcore import InputError, Scene, Status, System, compute
from ldcore.drawing import draw
from ldcore.schedule.live import Frame
from ldcore.systems import catalogue

from ..oracle import CASES


@pytest.mark.parametrize("name", CASES)
def test_a_preset_is_the_papers_case(name):
    case, scene = CASES[name], Scene.preset(name)
    assert catalogue.preset(name).figure == case["figure"]
    assert scene.system == System.named(case["system"], **case["parameters"])
    for key in ("p", "t0", "tau_f", "tau_b", "escape_radius"):
        assert getattr(scene, key) == case[key]
    assert np.array_equal(scene.window, case["window"])
    assert scene == scene.replace(slice=case.get("section"))
    lines = [f"{variable}' = {rate}" for variable, rate in case["equations"].items()]
    printed = System.parse("\n".join(lines + [f"{k} = {v}" for k, v in case["parameters"].items()]))
    states = np.random.default_rng(0).normal(size=(9, len(printed.variables)))
    np.testing.assert_allclose(scene.system.velocity(states, 0.4), printed.velocity(states, 0.4))


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue.presets())
def test_every_preset_draws_four_views(name):
    state = preset_state(name)
    assert state.scene.resolution == (400, 400)
    field = compute(state.scene.replace(resolution=160))
    pictures = Painter()(Frame(field.scene, field, {}), state.look)
    for view in ("forward", "backward", "total"):
        assert len(np.unique(pictures.views[view].shades)) > 50, view
    # A focus has no manifolds, so its edge view shows just the equilibrium.
    layer = {"hopf-focus": "markers", "hopf-critical": "points"}.get(name, "curves")
    assert getattr(draw(field, state.look), layer)


def test_the_presets_follow_the_papers_order():
    assert list(catalogue.presets())[: len(CASES)] == list(CASES)


@pytest.mark.parametrize("name", catalogue.presets())
def test_every_slider_end_gives_values_or_a_status(name):
    state = preset_state(name).changed("resolution", "5")
    for row in main_rows(state):
        for end in (row.low, row.high):
            try:
                field = compute(state.changed(row.key, repr(end)).scene)
            except InputError as error:
                assert "No point in this window has the energy" in str(error)
                continue
            for way in ("forward", "backward"):
                values, statuses = getattr(field, way), getattr(field, f"{way}_status")
                assert set(statuses.flat) <= set(Status)
                assert np.array_equal(np.isfinite(values), statuses <= Status.ESCAPED)
                assert not (values < 0).any()


@pytest.mark.parametrize("name", catalogue.presets())
def test_every_point_of_a_preset_has_a_value_unless_forbidden(name):
    field = compute(Scene.preset(name).replace(resolution=40))
    statuses = {Status(code) for code in np.unique([field.forward_status, field.backward_status])}
    coastal = {Status.ON_LAND, Status.ASHORE, Status.OFF_GRID} if field.scene.system.data else set()
    assert max(statuses - coastal) <= Status.FORBIDDEN
