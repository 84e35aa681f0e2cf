"""Extracted curves against the true ones, and whether they last."""

import collections
import dataclasses
import functools

import numpy as np
import pytest

from ldcore import Scene, compute, extract_manifolds
from ldcore.curves.arrows import flow_arrows
from ldcore.curves.artefacts import creases_of, verdicts

from .reference import REFERENCE, VARIED, score, true_points


@functools.cache
def manifolds(scene):
    return extract_manifolds(compute(scene))


@pytest.mark.slow
def test_scores_on_the_reference_curves():
    scores = {}
    for curve in REFERENCE:
        scene = Scene.preset(curve["name"])
        lines = getattr(manifolds(scene), curve["kind"])
        scores[curve["name"], curve["kind"]] = score(lines, curve["points"], scene)
    precision, recall = np.transpose(list(scores.values()))
    assert len(scores) == 12
    assert precision.mean() >= 0.90 and recall.mean() >= 0.93, scores
    assert min(precision.min(), recall.min()) >= 0.75, scores


@pytest.mark.slow
def test_mean_scores_on_other_windows_resolutions_and_parameters():
    scores = [score(getattr(manifolds(s), kind), true_points(s, kind), s) for s, kind in VARIED]
    precision, recall = np.mean(scores, axis=0)
    assert precision >= 0.90 and recall >= 0.93, scores


def test_the_reactive_island_is_one_closed_curve_of_the_right_radius():
    found = manifolds(Scene.preset("double-well-sigma3-0.25"))
    (circle,), pixel = found.stable, 1.1 / 399
    assert abs(np.hypot(*circle.T).mean() - 0.235467) < pixel / 2
    assert np.array_equal(circle[0], circle[-1])
    assert np.hypot(*np.diff(circle, axis=0).T).max() < 4 * pixel
    assert found.unstable == []  # the energy boundary is no manifold here


def test_the_invariant_line_of_sigma2_is_found():
    scene = Scene.preset("double-well-sigma2-0.25")
    line = np.c_[np.linspace(-1.35, 1.35, 200), np.zeros(200)]
    assert score(manifolds(scene).unstable, line, scene)[1] > 0.9


def test_more_sensitivity_finds_more():
    field = compute(Scene.preset("duffing-attractor").replace(resolution=200))
    lengths = [sum(map(len, extract_manifolds(field, s).stable)) for s in (0, 0.5, 1)]
    assert 0 < lengths[0] < lengths[1] < lengths[2]


@pytest.mark.parametrize("changes", [{"resolution": 2}, {"tau_f": 0, "tau_b": 0}, {"max_steps": 1}])
def test_a_field_with_nothing_in_it_has_no_curves(changes):
    found = manifolds(Scene.preset("duffing-damped").replace(**{"resolution": 50} | changes))
    assert found.stable == found.unstable == []


@pytest.mark.parametrize(("tau_b", "radius"), [(8, 0.2497), (16, 0.1769), (32, 0.1254)])
def test_the_false_ring_lies_where_the_backward_field_peaks(tau_b, radius):
    window = (0.1, 0.3), (0, 1e-6)
    scene = Scene.preset("hopf-critical").replace(tau_b=tau_b, window=window, resolution=(2001, 2))
    field = compute(scene)
    assert field.x[field.backward[0].argmax()] == pytest.approx(radius, abs=5e-4)


def judged(field, direction):
    """The lines of one direction, by their verdicts."""
    creases = [crease for crease in creases_of(field, 0.5) if crease.direction == direction]
    lines = collections.defaultdict(list)
    for crease, verdict in zip(creases, verdicts(field, creases), strict=True):
        lines[verdict].append(crease.points)
    return lines


def test_the_false_ring_is_flagged():
    lines = judged(compute(Scene.preset("hopf-critical")), "backward")
    assert lines["stays"] == []
    assert np.hypot(*lines["of tau"][0].T).mean() == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("name", ["hopf-cycle", "duffing-damped", "duffing-conservative"])
@pytest.mark.slow
def test_real_curves_are_not_flagged(name):
    field = compute(Scene.preset(name))
    forward, backward = judged(field, "forward"), judged(field, "backward")
    assert backward["stays"]
    assert forward["of tau"] == backward["of tau"] == []


def test_a_longer_run_that_fails_flags_nothing():
    field = compute(Scene.preset("linear-saddle").replace(resolution=100))
    failing = dataclasses.replace(field, scene=field.scene.replace(max_steps=3))
    assert set(judged(failing, "forward")) == {"unknown"}


def test_arrows_point_with_the_flow():
    scene = Scene.preset("linear-saddle")
    found = manifolds(scene)
    for lines, outwards in ((found.stable, False), (found.unstable, True)):
        tails, heads = np.hsplit(flow_arrows(scene, lines), 2)
        assert len(tails) and ((np.hypot(*heads.T) > np.hypot(*tails.T)) == outwards).all()
