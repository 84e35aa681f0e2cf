"""What a saved HTML file holds, without a browser."""

import pytest

from ldcore import InputError, Scene, System, compute
from ldcore.cli import main
from ldcore.files import html_file, lessons

from ..oracle import DATA

SCENE = Scene(System.parse("θ' = y; y' = -a*θ  # </script> é\na = 2"), tau_f=2, resolution=20)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "view.html"
    compute(SCENE).save(path, sliders="p", title='<meta name="ldcore-lesson" content="x">')
    return path


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_it_opens_again_however_it_was_saved(page, tmp_path, encoding):
    text = page.read_text("ascii").replace("\n", "\r\n")
    (copy := tmp_path / "copy.htm").write_bytes(text.encode(encoding))
    assert Scene.load(copy) == SCENE and html_file.lesson_in(copy) is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('version" content="1"', 'version" content="2"', "format version 2"),
        ('version" content="1"', 'version" content="one"', "damaged"),
        ("ldcore-scene", "other", "holds no scene"),
    ],
)
def test_a_page_that_cannot_be_read_says_why(page, tmp_path, old, new, cause):
    (copy := tmp_path / "copy.html").write_text(page.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        Scene.load(copy)


def test_the_first_version_still_opens():
    lesson = html_file.lesson_in(DATA / "page-1.html")
    assert lesson.title == "A cycle is born" and lesson.slides[0].sliders == ("beta",)
    assert Scene.load(DATA / "page-1.html") == Scene.preset("hopf-cycle").replace(beta=0.16)


def test_an_unknown_slider_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no slider 'b'\. Choose among a, tau_f"):
        compute(SCENE).save(tmp_path / "view.html", sliders=["b"])
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_chaotic_view_of_a_large_grid_is_under_a_megabyte(tmp_path):
    scene = Scene.preset("standard-map").replace(K=5, resolution=600)
    compute(scene).save(path := tmp_path / "view.html", sliders=["tau_f"], points=[(0.1, 0.2)])
    assert path.stat().st_size < 1e6


@pytest.mark.slow
def test_one_command_writes_the_built_in_lessons_and_an_index(tmp_path, capsys):
    assert main(["lessons", "-o", str(tmp_path / "site")]) == 0
    assert capsys.readouterr().err == ""
    index = (tmp_path / "site/index.html").read_text()
    for name, lesson in lessons.built_in().items():
        assert html_file.lesson_in(tmp_path / f"site/{name}.html") == lesson
        assert f'href="{name}.html"' in index
