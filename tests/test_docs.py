"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex

import pytest

import ldcore
from ldcore import Scene, System, cli
from ldcore.files import lessons

from .oracle import CASES
from .processes import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
    ]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python_examples(block):
    example = doctest.DocTestParser().get_doctest(block, {}, "example", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("block", blocks("equations"))
def test_equations(block):
    assert len(System.parse(block).variables) >= 1


@pytest.mark.parametrize("block", blocks("toml"))
def test_scene_files(block, tmp_path):
    (tmp_path / "scene.toml").write_text(block, encoding="utf-8")
    assert isinstance(Scene.load("scene.toml"), Scene)


@pytest.mark.parametrize("block", blocks("lesson"))
def test_lessons(block):
    assert lessons.loads(block).slides[0].sliders


@pytest.mark.parametrize("block", blocks("console"))
def test_commands(block):
    for line in block.splitlines():
        _, _, *arguments = shlex.split(line)
        assert cli.main(arguments + ["--set", "resolution=30"] * ("-o" in arguments)) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_case_of_the_paper_has_its_picture():
    text = (ROOT / "docs/paper.md").read_text("utf-8")
    assert re.findall(r"pictures/([\w.-]+)\.png\)", text) == list(CASES)


@pytest.mark.parametrize("name", [name for name in ldcore.__all__ if name != "InputError"])
def test_a_public_name_has_examples_that_run(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(getattr(ldcore, name), globs={}):
        runner.run(example)
    assert runner.tries and not runner.failures
