"""Replays what was recorded of the first release."""

import copy
import csv
import json

import numpy as np
import pytest

from ldcore import Field, Scene, compute

from ..oracle import DATA
from .record import described, opened, program_results

FOLDER = DATA / "release-1"
PROGRAM, LINKS, SCENES = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("program", "links", "scenes")
)
# The solver's accuracy: processors and releases may round differently.
CLOSE = {"rel": 1e-4, "abs": 1e-9, "nan_ok": True}


def assert_holds(now, then, where=()):
    """All that was there is still there. A table may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key], (*where, key))
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, (*where, index))
    else:
        assert now == (pytest.approx(then, **CLOSE) if isinstance(then, float) else then), where


def test_a_users_program_gives_the_same_results():
    now, then = program_results(FOLDER), copy.deepcopy(PROGRAM)
    # A figure's legend adds a height of its own, which depends on how its entries are wrapped.
    for results in (now, then):
        results["figures"][0] = [width for width, _ in results["figures"][0]]
    assert_holds(now, then)


@pytest.mark.parametrize("query", LINKS, ids=range(len(LINKS)))
def test_a_link_gives_the_same_view(query):
    assert LINKS[query]["problems"] == []
    then = LINKS[query]
    # The portrait is the edge view of a link that names none.
    default = {} if "edges=" in query else {"edges": "portrait"}
    assert_holds(opened(query), then | {"look": then["look"] | default})


@pytest.mark.parametrize("kind", ["toml", "nc", "npz"])
@pytest.mark.parametrize("name", SCENES)
def test_a_stored_scene_opens_whole(name, kind):
    assert described(Scene.load(FOLDER / f"{name}.{kind}")) == SCENES[name]


@pytest.mark.parametrize("kind", ["nc", "npz"])
@pytest.mark.parametrize("name", SCENES)
def test_an_export_opens_whole_and_is_computed_alike(name, kind):
    assert_opens_whole_and_is_computed_alike(FOLDER / f"{name}.{kind}")


def assert_opens_whole_and_is_computed_alike(path):
    field = Field.load(path)
    again = compute(field.scene)
    with np.load(path.with_suffix(".npz")) as stored:
        for key in ("x", "y", "forward", "backward", "total", "forward_status", "backward_status"):
            np.testing.assert_array_equal(getattr(field, key), stored[key])
            assert getattr(again, key) == pytest.approx(stored[key], **CLOSE)


@pytest.mark.parametrize("name", SCENES)
def test_an_export_gives_the_same_curves(name, tmp_path):
    Field.load(FOLDER / f"{name}.nc").save(tmp_path / "curves.csv")
    now, then = (
        list(csv.reader(path.read_text("utf-8").splitlines()))
        for path in (tmp_path / "curves.csv", FOLDER / f"{name}.csv")
    )
    assert len(then) > 20 and now[0] == then[0]
    for kind in ("stable", "unstable"):
        new, old = (
            sorted(float(row[2]) + float(row[3]) for row in rows if row[0] == kind)
            for rows in (now, then)
        )
        assert new == pytest.approx(old, abs=1e-3)
