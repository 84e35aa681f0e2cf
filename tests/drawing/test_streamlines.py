"""Streamlines, and the legends and titles of figures."""

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from ldcore import Scene, System, bifurcations, compute
from ldcore.drawing import Key, draw_diagram
from ldcore.dynamics.core.streamlines import streamlines
from ldcore.files.figures import figure_of
from ldcore.files.legends import finished
from ldcore.files.printing import FileNote


def scene_of(text, size=1.0):
    window = ((-2 * size, 2 * size), (-1.5, 1.5))
    return Scene(System.parse(text), window=window, resolution=30, tau_f=3, tau_b=3)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_streamlines_keep_the_energy_close_up_and_fill_the_window(size):
    scene = scene_of(f"x' = {size}*y; y' = x/{size} - (x/{size})^3", size)
    lines = [line / (size, 1) for line in streamlines(scene)]
    inside_the_loops = 0
    for line in lines:
        x, y = line.T
        energy = y**2 / 2 - x**2 / 2 + x**4 / 4
        assert np.ptp(energy) < 2e-3
        assert (np.diff(x) * y[1:])[np.abs(y[1:]) > 0.1].min(initial=0) >= 0
        if energy.max() < -0.01:
            inside_the_loops += 1
            np.testing.assert_array_equal(line[0], line[-1])
    places = np.random.default_rng(0).uniform(-0.48, 0.48, (500, 2))
    assert inside_the_loops >= 4
    assert KDTree(np.concatenate(lines) / (4, 3)).query(places)[0].max() < 0.08


def test_a_spiral_is_never_closed_and_stops_at_its_sink():
    lines = streamlines(scene_of("x' = y - 0.05x; y' = -x - 0.05y"))
    radii = [np.hypot(*line.T) for line in lines]
    assert all(own[-1] < own[0] for own in radii) and min(map(min, radii)) < 0.25


def labels(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_a_typed_planar_flow_has_streamlines_and_a_preset_keeps_its_look():
    field, style = compute(scene_of("x' = 2x*y; y' = y^2 - x^2")), {"view": "edges"}
    assert "Trajectories" in labels(figure_of(field, style).figure)
    assert "Trajectories" not in labels(figure_of(field, style | {"overlays": []}).figure)
    preset = compute(Scene.preset("hopf-cycle").replace(resolution=30))
    assert "Trajectories" not in labels(figure_of(preset, style).figure)


def test_legend_and_title_are_the_callers(tmp_path):
    field = compute(scene_of("x' = y; y' = x - x^3"))
    figure = figure_of(field, {"view": "edges", "legend": False, "title": "$a_1 <b>"}).figure
    assert not figure.legends and figure.axes[0].get_title() == "$a_1 <b>"
    assert field.plot("edges").get_legend() and not field.plot("edges", legend=False).get_legend()
    with pytest.warns(FileNote, match="Energy boundary") as told:
        field.save(tmp_path / "a.png", overlays=["boundary"], dpi=40)
    assert told.pop(FileNote).filename == __file__
    assert "Energy boundary" in Image.open(tmp_path / "a.png").info["Comment"]
    assert Scene.load(tmp_path / "a.png") == field.scene


def test_a_direction_without_time_is_left_out():
    figure = figure_of(compute(scene_of("x' = y; y' = -x").replace(tau_b=0)), {}).figure
    assert [axes.get_title() for axes in figure.axes if axes.get_title()] == ["Forward", "Edges"]


def test_a_legend_never_outgrows_the_plots():
    figure = figure_of(compute(scene_of("x' = y; y' = -x")), {"view": "total"}).figure
    height = figure.get_figheight()
    notes = finished(figure, [Key(f"Entry {k} " * 9, "#000000") for k in range(60)], 8).notes
    figure.draw_without_rendering()
    assert figure.legends[-1].get_window_extent().height / figure.dpi < 0.6 * height
    assert labels(figure)[-1] == f"and {len(notes)} more" and "Entry 59" in notes[-1]


def test_a_diagram_frames_cycles_far_outside_the_window():
    system = System.parse("x' = a*x - y - x*(x^2 + y^2); y' = x + a*y - y*(x^2 + y^2); a = 0")
    diagram = bifurcations(Scene(system, window=((-0.5, 0.5), (-0.5, 0.5))), "a", (-1, 9))
    low, high = draw_diagram(diagram, "x", with_dots=False).window[1]
    assert low < -3 and high > 3
