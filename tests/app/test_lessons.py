"""Lesson files and links, and the edits that make a lesson."""

import base64
import zlib

import pytest

from app.state import teaching
from app.state.links import arguments_of, from_query, on_slide, opened, shown_slide, to_query
from app.state.ranges import main_rows, shown_rows
from app.state.state import preset_state
from ldcore import InputError
from ldcore.files import lessons

TEXT = """version = 1
title = "Été"
[[slides]]
title = "One"
link = "https://example.org/app?preset=hopf-cycle&beta=0.3&lesson=hopf"
sliders = ["β"]
"""


def sliders(state):
    return shown_rows(state, main_rows(state))


@pytest.mark.parametrize("name", ["budworm", "descriptor", "hopf", "paper"])
def test_every_slide_of_a_built_in_lesson_opens_with_its_sliders(name):
    state, problems = from_query({"lesson": name})
    assert problems == []
    for number, slide in enumerate(state.lesson.slides):
        assert len(sliders(on_slide(state, number))) == len(slide.sliders)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("utf-8-sig"),
        f"Here it is:\n```toml\n{TEXT}```\n".encode(),
        TEXT.replace(" = ", "\u00a0= ").replace('"One"', "“One”").encode(),
    ],
)
def test_a_lesson_as_people_save_it(content):
    assert lessons.is_lesson(content) and lessons.loads(content) == lessons.loads(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "Upgrade"),
        ("[[slides]]", "[slides]", "double brackets"),
        ('title = "One"', 'titel = "One"', "Slide 1.*Did you mean 'title'"),
        ('["β"]', "3", "sliders must list"),
    ],
)
def test_a_bad_lesson_names_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        teaching.with_lesson(preset_state("ueda"), lessons.loads(TEXT.replace(old, new)))


def test_a_bad_slide_is_named_and_can_be_passed_and_removed():
    bad = ("preset=hopf-cycle&beta=x&tau_f=3", "data=uploaded:a.nc&tau_f=2")
    slides = tuple(map(lessons.Slide, ("preset=ueda", *bad, "preset=lorenz")))
    state = teaching.with_lesson(preset_state("bead"), lessons.Lesson("Mixed", slides))
    assert state.notice.startswith("Slide 2: beta must be a number") and state.preset == "ueda"
    second = teaching.stepped(state, 1)
    assert "beta" in second.slide_problem and second.scene.tau_f == 3
    third = teaching.stepped(second, 1)
    assert third.pending.missing == ("a.nc",) and "tau_f=2" in to_query(third)
    assert teaching.stepped(third, 1).preset == "lorenz"
    assert len(teaching.without_slide(third).lesson.slides) == 3


def test_a_link_holds_the_lesson_even_beside_parameters_with_its_keys():
    state = teaching.with_lesson(preset_state("ueda"), lessons.loads(TEXT))
    state = state.changed(
        "equations", "x' = lesson*y + slide; y' = -aspect*x; lesson = 1; slide = 2; aspect = 3"
    )
    state = teaching.with_view_added(state.changed("aspect", "4").changed("look.aspect", "equal"))
    again, problems = from_query(arguments_of(to_query(state)))
    assert (again.scene, again.look, again.lesson, again.slide) == (
        state.scene,
        state.look,
        state.lesson,
        1,
    )
    assert problems == [] and on_slide(again, 1).scene.system.parameters["aspect"] == 4
    assert "cut short" in from_query({"lesson": lessons.packed(state.lesson)[:-9]})[1][0]


def test_an_own_lesson_outlasts_a_look_at_others():
    state = teaching.with_view_added(preset_state("ueda"))
    state = teaching.with_slide_changed(state, 0, note="Mine")
    own = state.lesson
    for other in (*lessons.built_in().values(), None):
        state = teaching.stepped(teaching.with_lesson(state, other), 1)
        assert teaching.own_lessons(state) == (own,)
    begun = teaching.with_view_added(state)
    edited = teaching.with_title(teaching.with_lesson(begun, lessons.built_in()["hopf"]), "Ours")
    assert teaching.own_lessons(edited) == (own, begun.lesson, edited.lesson)


def test_stepping_back_to_ones_own_system_keeps_later_lessons():
    away = teaching.stepped(preset_state("ueda").changed("equations", "x' = y; y' = -x"), 1)
    written = teaching.with_view_added(away)
    back = teaching.stepped(teaching.with_lesson(written, None), -1)
    assert back.entry is None and teaching.own_lessons(back) == (written.lesson,)


def test_a_slide_says_nothing_of_another_system():
    state, _ = from_query({"lesson": "hopf", "slide": "4"})
    assert shown_slide(state.changed("beta", "0.1")) == state.lesson.slides[3]
    for other in (state.with_preset("ueda"), state.changed("equations", "x' = a*y; y' = x; a = 1")):
        assert shown_slide(other) is None
        assert len(sliders(other)) == len(sliders(teaching.with_lesson(other, None))) > 1
        added = teaching.with_view_added(other)
        assert shown_slide(added) == shown_slide(on_slide(added, 4)) == added.lesson.slides[4]


@pytest.mark.parametrize(
    "text",
    ["~" * 199_000, "`" * 199_000, "```\n" + "~~~ a\n" * 30_000, "a." * 99_000 + "a = 1"],
    ids=["tildes", "backticks", "unclosed fences", "dotted key"],
)
def test_a_short_link_that_unpacks_to_a_long_pattern_is_refused(text):
    """Each of these once took minutes, during which the server answered nobody."""
    word = base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode()
    _, problems = from_query({"lesson": word})
    assert len(word) < 600 and "not valid" in problems[0]


def test_a_slide_of_own_equations_is_set_aside_for_other_equations():
    state = teaching.with_view_added(preset_state("ueda").with_typed("x' = y; y' = -x"))
    assert shown_slide(state) and shown_slide(state.changed("tau_f", "3"))
    assert not shown_slide(state.with_typed("x' = x - x^3"))
    assert not shown_slide(state.with_preset("ueda"))


def test_an_older_link_of_an_edited_lesson_is_listed_as_the_original():
    first = teaching.with_view_added(preset_state("ueda"))
    edited = teaching.with_slide_changed(first, 0, note="New")
    state = opened(edited, arguments_of(to_query(first)))
    assert teaching.own_lessons(state) == (first.lesson, edited.lesson)
    assert teaching.own_lessons(teaching.with_lesson(state, edited.lesson))[-1] == edited.lesson
