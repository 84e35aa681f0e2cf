"""Replays what was recorded of the third release."""

import json

import pytest

from ldcore import Scene, System

from ..oracle import DATA
from .record import program_results
from .record_second import opened
from .record_third import FOLD, save_diagram
from .test_release import assert_holds

FOLDER = DATA / "release-3"
PROGRAM, LINKS = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("program", "links")
)


def test_a_users_program_gives_the_same_results():
    assert_holds(program_results(FOLDER), PROGRAM)


@pytest.mark.parametrize("query", LINKS, ids=range(len(LINKS)))
def test_a_link_gives_the_same_view(query):
    assert LINKS[query]["problems"] == []
    assert_holds(opened(query), LINKS[query])


def test_a_diagram_gives_its_scene_and_is_written_alike(tmp_path):
    assert Scene.load(FOLDER / "diagram.json") == Scene(System.parse(FOLD))
    save_diagram(tmp_path)
    now, then = (
        json.loads((one / "diagram.json").read_text("utf-8")) for one in (tmp_path, FOLDER)
    )
    assert now.keys() >= then.keys() and now["branches"][0].keys() >= then["branches"][0].keys()
    # The fold is at the origin, which that release missed by 2e-8.
    then["points"][0]["state"][0] = 0.0
    assert_holds(now["points"], then["points"])
    new, old = ((one / "diagram.csv").read_text("utf-8").splitlines() for one in (tmp_path, FOLDER))
    assert new[0] == old[0]
