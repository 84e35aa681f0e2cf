"""A picture is described once, and the seams take one file and one line."""

import numpy as np
import pytest
from PIL import Image

from ldcore import Field, InputError, Scene, Status, System, compute
from ldcore.drawing import OVERLAYS, ViewOptions, draw
from ldcore.drawing.colours import colour_range, edge_pixels
from ldcore.drawing.overlay import Overlay
from ldcore.dynamics.fates.trajectories import trace
from ldcore.dynamics.portrait.quantities import QUANTITIES
from ldcore.kernel import steppers
from ldcore.kernel.motion import Outcome, Path

CYCLE = Scene.preset("hopf-cycle").replace(resolution=60)


def count_of(colour, path):
    pixels = np.asarray(Image.open(path).convert("RGB"), int)
    return (abs(pixels - colour).max(axis=2) < 40).sum()


def test_a_drawing_holds_what_the_look_asks_for():
    field = compute(CYCLE.replace(beta=0.25))
    assert not draw(field, ViewOptions(view="total")).lines
    drawing = draw(field, ViewOptions(overlays=("equilibria", "known"), points=((1, 0),)))
    assert list(drawing.images) == ["forward", "backward", "total", "edges"]
    np.testing.assert_allclose(np.hypot(*drawing.lines[0].points[:-1].T), 0.5, atol=1e-3)
    assert [(marker.x, marker.y) for marker in drawing.markers] == [(0, 0), (1, 0)]
    assert "Exact limit cycle" in [key.label for key in drawing.legend]


def test_a_new_overlay_reaches_figures(monkeypatch, tmp_path):
    def diagonal(drawing, subject):
        drawing.line([np.transpose(subject.scene.window)], "#ff00ff", "Diagonal", 5)

    monkeypatch.setitem(OVERLAYS, "diagonal", Overlay("Diagonal", diagonal))
    for overlays in ([], ["diagonal"]):
        compute(CYCLE).save(tmp_path / "a.png", view="total", overlays=overlays, dpi=60)
        assert (count_of((255, 0, 255), tmp_path / "a.png") > 200) == bool(overlays)


def test_a_new_layer_reaches_figures_and_exports(monkeypatch, tmp_path):
    monkeypatch.setitem(QUANTITIES, "difference", lambda field: field.forward - field.backward)
    field = compute(CYCLE).with_layer("difference")
    field.save(tmp_path / "a.png", view="difference", dpi=40)
    for name in ("a.nc", "a.npz"):
        field.save(tmp_path / name)
        stored = Field.load(tmp_path / name).layers["difference"]
        np.testing.assert_array_equal(stored, field.forward - field.backward)


class Drift:
    """Moves every state by the span, whatever the equations say."""

    def __init__(self, run):
        self.span = run.span

    @staticmethod
    def suits(run):
        return "drift" in run.system.parameters

    def prepare(self):
        pass

    def integrate(self, states):
        statuses = np.zeros(len(states), np.uint8)
        return Outcome(states[:, 0] + self.span, statuses, states + self.span, 1)

    def paths(self, states, segments):
        times = np.array([0, self.span])
        return [Path(times, state + times[:, None], Status.COMPLETED) for state in states]


def test_a_new_stepper_serves_fields_and_trajectories(monkeypatch):
    monkeypatch.setattr(steppers, "STEPPERS", [Drift, *steppers.STEPPERS])
    scene = Scene(System.parse("x' = t; y' = 1; drift = 1"), tau_f=2, tau_b=3, resolution=3)
    assert compute(scene).total[0].tolist() == [-5, -1, 3]
    assert trace(scene, (1, 0)).backward[-1].tolist() == [-2, -3]


@pytest.mark.parametrize(
    "style", [{"overlays": ["flows"]}, {"points": [(1,)]}, {"mode": "sideways"}, {"dpi": 1}]
)
def test_a_bad_style_is_refused(style, tmp_path):
    with pytest.raises(InputError):
        compute(CYCLE).save(tmp_path / "a.png", **style)


def test_an_overlay_that_cannot_be_drawn_says_why():
    scene = Scene(System.parse("x' = y; y' = -x + exp(-t^2)"), resolution=9)
    legend = draw(compute(scene), ViewOptions(overlays=("basins",))).legend
    assert any("not drawn" in key.label and "period" in key.label for key in legend)


def test_diverged_points_differ_from_forbidden_ones():
    scene = Scene.preset("henon-heiles").replace(resolution=20)
    field = compute(scene.replace(slice=vars(scene.slice) | {"energy": 0.2}))
    tints = draw(field, ViewOptions(view="forward", overlays=("relief",))).tints_over("forward")
    assert list(tints) == ["tint", "failures"]
    shades = tints["failures"].shades
    assert shades.any() and ((shades > 0) == (field.forward_status > Status.FORBIDDEN)).all()


def test_an_edge_view_without_creases_lists_none():
    field = compute(Scene(System.parse("x' = 1; y' = 2"), resolution=120))
    legend = draw(field, ViewOptions(edges="curves")).legend
    assert [key.label for key in legend] == ["No crease was found."]


def test_rounding_is_neither_painted_nor_marked_as_edges():
    field = compute(Scene(System.parse("x' = y; y' = -x"), tau_f=8, resolution=60, integrand="1"))
    assert np.ptp(field.forward) > 0
    assert field.forward == pytest.approx(np.full((60, 60), 8), rel=1e-13)
    assert colour_range(field.forward).share_of(field.forward).max() < 1 / 255
    assert not edge_pixels(field, "gradient", (95, 95)).any()


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("rates", [("y", "-x"), ("y", "-x - 0.3y"), ("2x + y", "x - y")])
def test_a_linear_systems_exponents_are_painted_in_one_colour(rates, unit):
    system = System.parse(f"x' = ({rates[0]})/{unit}; y' = ({rates[1]})/{unit}")
    scene = Scene(system, tau_f=4 * unit, tau_b=4 * unit, resolution=40)
    alone = draw(compute(scene.replace(integrand="ftle")), ViewOptions(edges="gradient")).images
    beside = draw(compute(scene), ViewOptions(beside="ftle")).images
    for image in (alone["forward"], alone["backward"], alone["total"], beside["total"]):
        assert np.ptp(image.range.share_of(image.values)) < 1 / 255
    assert not alone["edges"].values.any()


def test_a_weak_nonlinearity_still_shows_in_the_exponents():
    system = System.parse("x' = y; y' = -x - 1e-4 x^3")
    field = compute(Scene(system, tau_f=4, resolution=40, integrand="ftle"))
    image = draw(field, ViewOptions()).images["forward"]
    assert np.ptp(image.range.share_of(image.values)) >= 1


def test_a_short_backward_time_does_not_flatten_the_forward_exponents():
    system = System.parse("x' = y; y' = -sin(x)")
    scene = Scene(system, tau_f=10, tau_b=1e-3, tolerance=1e-3, resolution=40, integrand="ftle")
    images = draw(compute(scene), ViewOptions(edges="gradient")).images
    assert np.ptp(images["forward"].range.share_of(images["forward"].values)) >= 1
    assert (images["edges"].values == 1).any()
