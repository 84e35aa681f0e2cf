"""Replays what was recorded of the second release."""

import csv
import json

import numpy as np
import pytest
from scipy.spatial import KDTree

from ldcore import Field, Scene, portrait
from ldcore.files import lessons

from ..oracle import DATA
from .record import program_results
from .record_second import described, described_lesson, opened
from .test_release import CLOSE, assert_holds, assert_opens_whole_and_is_computed_alike

FOLDER = DATA / "release-2"
PROGRAM, LINKS, SCENES, LESSON = (
    json.loads((FOLDER / f"{name}.json").read_text())
    for name in ("program", "links", "scenes", "lesson")
)


def test_a_users_program_gives_the_same_results():
    assert_holds(program_results(FOLDER), PROGRAM)


@pytest.mark.parametrize("query", LINKS, ids=range(len(LINKS)))
def test_a_link_gives_the_same_view(query, monkeypatch):
    monkeypatch.setenv("LDCORE_DATA", str(FOLDER))
    assert LINKS[query]["problems"] == []
    assert_holds(opened(query), LINKS[query])


def test_a_lesson_opens_whole():
    assert described_lesson(lessons.loads((FOLDER / "lesson.toml").read_bytes())) == LESSON


@pytest.mark.parametrize("kind", ["toml", "nc", "npz", "json"])
@pytest.mark.parametrize("name", SCENES)
def test_a_stored_scene_opens_whole(name, kind):
    assert described(Scene.load(FOLDER / f"{name}.{kind}")) == SCENES[name]


@pytest.mark.parametrize("kind", ["nc", "npz"])
@pytest.mark.parametrize("name", SCENES)
def test_an_export_opens_whole_and_is_computed_alike(name, kind):
    assert_opens_whole_and_is_computed_alike(FOLDER / f"{name}.{kind}")


@pytest.mark.parametrize("name", SCENES)
def test_a_portrait_is_written_alike(name, tmp_path):
    found = portrait(Field.load(FOLDER / f"{name}.nc"))
    for kind in ("json", "csv"):
        found.save(tmp_path / f"{name}.{kind}")
    folders = tmp_path, FOLDER
    now, then = (json.loads((folder / f"{name}.json").read_text("utf-8")) for folder in folders)
    assert now.keys() >= then.keys() and now["axes"] == then["axes"] and then["curves"]
    for part in ("equilibria", "orbits"):
        new, old = (sorted(one[part], key=lambda entry: entry["state"]) for one in (now, then))
        for entry in old:
            # That release gave the smaller multiplier of a map the wrong sign.
            sizes = np.abs(entry.pop("eigenvalues", None) or entry.pop("multipliers"))
            twin = new[old.index(entry)]
            assert np.abs(twin.get("eigenvalues") or twin["multipliers"]) == pytest.approx(
                sizes, **CLOSE
            )
        assert_holds(new, old)
    new_rows, old_rows = (
        list(csv.reader((folder / f"{name}.csv").read_text("utf-8").splitlines()))
        for folder in folders
    )
    assert new_rows[0] == old_rows[0]
    assert {row[0] for row in new_rows} >= {row[0] for row in old_rows} - {"crease"}


@pytest.mark.parametrize("name", ["noise", "data", "ftle"])
def test_a_portrait_has_the_same_curves(name):
    found = portrait(Field.load(FOLDER / f"{name}.nc"))
    size = np.ptp(found.scene.window, axis=1)
    for old in json.loads((FOLDER / f"{name}.json").read_text("utf-8"))["curves"]:
        points = np.array(old["points"])
        shown = np.abs(points - np.mean(found.scene.window, axis=1)) < size / 2
        new = [curve.points for curve in found.curves if curve.label == old["label"]]
        gaps = KDTree(np.concatenate(new) / size).query(points[shown.all(axis=1)] / size)[0]
        assert gaps.max() < 0.01
