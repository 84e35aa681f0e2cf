"""The Explorer's Parameters, and a random walk through all that a visitor can do."""

import queue
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import panel as pn
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import ldcore
from app.jobs.opening import opened_upload
from app.model.model import Model
from app.model.store import OPENING, Store
from app.page import Page
from app.state import teaching
from app.state.data import Uploads
from app.state.diagrams import shown_request
from app.state.links import arguments_of, from_query, opened
from app.state.state import preset_state
from ldcore import InputError, Scene, System, compute

from ..gridded.layouts import clean, write
from ..gridded.test_files import deep

SCENE = Scene.preset("duffing-damped").replace(resolution=20)


def test_a_users_widget_drives_the_explorer_and_follows_it():
    explorer, fields = ldcore.Explorer(SCENE), []
    assert isinstance(explorer, pn.viewable.Viewer) and explorer.param.tau_f.bounds == (0, None)
    slider = pn.widgets.FloatSlider.from_param(explorer.param.tau_f)
    explorer.param.watch(lambda event: fields.append(event.new), "field")
    slider.value = 4
    explorer.parameters.delta = 0.1
    assert explorer.scene == SCENE.replace(tau_f=4, delta=0.1) == fields[-1].scene
    np.testing.assert_array_equal(explorer.field.total, compute(explorer.scene).total)
    explorer.undo()
    explorer.undo()
    assert slider.value == SCENE.tau_f and explorer.field.scene == SCENE
    explorer.scene = other = Scene(System.parse("x' = name*y; y' = -p*x; name = 2; p = 3"), tau_f=1)
    assert (explorer.scene, slider.value, explorer.p) == (other, 1, 0.5)
    assert (explorer.parameters.name_, explorer.parameters.p) == (2, 3)


def test_a_users_watcher_may_set_another_parameter():
    explorer = ldcore.Explorer(SCENE)
    explorer.param.watch(lambda event: setattr(explorer, "tau_b", event.new), "tau_f")
    explorer.enter("tau_f", "3")
    explorer.tau_f = explorer.scene.tau_b + 1
    assert explorer.scene == SCENE.replace(tau_f=4, tau_b=4)


def test_a_refused_value_is_named_and_taken_back():
    explorer = ldcore.Explorer(SCENE.replace(resolution=3000))
    explorer.tau_b = 2
    with pytest.raises(InputError, match="action needs"):
        explorer.integrand = "action"
    assert explorer.integrand == "p-norm" and explorer.scene.tau_b == 2


def test_an_axis_may_have_any_name():
    explorer = ldcore.Explorer(Scene(System.parse("quinone' = y; y' = -quinone"), resolution=9))
    assert explorer.text_of("axes") == "quinone, y"


def test_a_forced_systems_diagram_depends_on_t0():
    explorer = ldcore.Explorer(Scene(System.parse("x' = cos(t) - a*x; a = 1"), resolution=9))
    key = shown_request(explorer.state)[0].key
    explorer.tau_f = 3
    assert shown_request(explorer.state)[0].key == key
    explorer.t0 = 1
    assert shown_request(explorer.state)[0].key != key


def test_holoviews_elements_hold_the_true_values_on_linked_axes():
    import holoviews as hv

    field = compute(SCENE)
    layout = field.to_holoviews(points=[(0.5, 0)], overlays="basins,equilibria")
    for view, overlay in zip(("forward", "backward", "total"), layout, strict=False):
        image = overlay.get(0)
        np.testing.assert_array_equal(image.dimension_values(2, flat=False), getattr(field, view))
        np.testing.assert_allclose(image.dimension_values(0, expanded=False), field.x)
    figures = [child[0] for child in hv.render(layout, backend="bokeh").children]
    assert len(figures) == 4 and len({id(figure.x_range) for figure in figures}) == 1


class Browserless:
    """A session whose turns the test takes."""

    connected = True

    def __init__(self):
        self.turns = queue.SimpleQueue()
        self.call = self.turns.put


PRESETS = ["duffing-damped", "double-well-sigma1-0.25", "henon-attractor", "noisy-saddle"]
TEXTS = ["x' = y; y' = -a*sin(x); a = 2", "x' = x - x^3", "x' = ", "x[n+1] = y; y[n+1] = -x"]
TYPED = [
    ("tau_f", "3"), ("tau_f", "nonsense"), ("p", "1/4"), ("section", "Σ3"), ("fixed.y", "1.2"),
    ("energy", "-1"), ("energy", "0.1"), ("edges", "sobel"), ("view", "total"), ("mode", "present"),
    ("mode", "explore"), ("points", "0.1, 0"), ("window", "-1, 1, -pi, pi"), ("beside", "ftle"),
]  # fmt: skip


class Visit(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.notes, self.uploads = set(), Uploads()
        self.load("preset=duffing-damped&tau_f=2&tau_b=2", kept=None)

    def load(self, query, kept):
        """Opens a new page, as the browser does, and gives it what the last one kept."""
        self.model = Model(store := Store(replace(preset_state("ueda"), uploads=self.uploads)))
        store.edit(lambda state: opened(state, arguments_of(query)), OPENING)
        self.page, self.session = Page(self.model).built(), Browserless()
        store.session = self.session
        for k, lesson in enumerate(lessons := kept["lessons"] if kept else [], 1):
            self.hear("lesson", lesson=lesson, slide=kept["slide"] if k == len(lessons) else None)
        self.hear("restored", own=None)
        self.wait()

    def hear(self, kind, **fields):
        self.page.browser._handle_msg({"kind": kind, **fields})

    def wait(self, until=lambda: True):
        deadline = time.monotonic() + 120
        while not (self.model.store.is_described and self.session.turns.empty() and until()):
            assert time.monotonic() < deadline
            try:
                self.session.turns.get(timeout=0.01)()
            except queue.Empty:
                continue
            self.check_picture()

    def check_picture(self):
        """At every moment the picture is of the state's scene, or is marked as old."""
        plots = self.page.plots
        if (pictures := plots.current.pictures) and pictures.scene != self.model.store.state.scene:
            assert plots._frame.tags[0]["is_old"]

    def edit(self, change):
        self.model.edit(change)
        self.wait()

    def teardown(self):
        self.session.connected = False

    @rule(number=st.integers(0, 20), share=st.sampled_from([0, 0.3, 1]))
    def slide(self, number, share):
        rows = self.model.description.rows
        row = rows[number % len(rows)]
        slider = self.model.sliders[row.key]
        setattr(slider.owner, slider.name, round(row.low + share * (row.high - row.low), 2))
        self.wait()

    @rule(factor=st.sampled_from([0.5, 2]))
    def zoom(self, factor):
        self.edit(lambda state: state if state.pending else state.zoomed(factor))

    @rule(name=st.sampled_from(PRESETS))
    def choose_a_preset(self, name):
        self.model.preset = name
        self.wait()

    @rule(text=st.sampled_from(TEXTS))
    def apply_equations(self, text):
        self.edit(lambda state: state.with_typed(text))

    @rule(setting=st.sampled_from(TYPED))
    def type(self, setting):
        self.model.enter(*setting)
        self.wait()

    @rule(note=st.text("abc<>&é", min_size=1, max_size=4), is_long=st.booleans())
    def add_a_slide(self, note, is_long):
        if is_long:
            note += "".join(map(chr, np.random.default_rng(0).integers(0x4E00, 0x9FFF, 2900)))
        self.edit(teaching.with_view_added)
        self.edit(lambda state: teaching.with_slide_changed(state, state.slide, note=note))
        self.notes.add(note)

    @precondition(lambda self: self.model.state.lesson)
    @rule(step=st.sampled_from([-1, 1]))
    def step(self, step):
        self.hear("next" if step > 0 else "previous")
        self.wait()

    @rule(name=st.sampled_from(["hopf", None]))
    def look_at_another_lesson(self, name):
        lesson = ldcore.files.lessons.built_in().get(name)
        self.edit(lambda state: teaching.with_lesson(state, lesson))

    @rule(make=st.sampled_from([clean, deep]))
    def upload(self, make):
        folder = TemporaryDirectory()
        write(make(), Path(folder.name, f"{make.__name__}.nc"))
        self.edit(lambda state: opened_upload(state, folder))

    @precondition(lambda self: self.model.store.history.past)
    @rule()
    def undo_and_redo(self):
        before = self.model.state
        self.model.undo()
        self.wait()
        self.model.redo()
        self.wait()
        assert self.model.state == before

    @rule(is_restart=st.booleans())
    def reload(self, is_restart):
        self.teardown()
        self.uploads = Uploads() if is_restart else self.uploads
        before = self.model.state
        self.load(self.page.browser.address["query"], self.page.browser.kept)
        after = self.model.state
        assert (after.lesson, after.slide) == (before.lesson, before.slide)
        assert after.pending or (after.scene, after.look) == (before.scene, before.look)

    @invariant()
    def the_parameters_and_the_link_hold_the_view(self):
        model, state = self.model, self.model.state
        assert (model.scene, model.tau_f, model.view) == (
            state.scene,
            state.scene.tau_f,
            state.look.view,
        )
        again, problems = from_query(arguments_of(self.page.browser.address["query"]), self.uploads)
        assert problems == [] and bool(again.pending) == bool(state.pending)
        if not state.pending:
            # A lesson that is too long for the link is kept by the browser.
            look = replace(state, lesson=again.lesson).settled().look
            assert (again.scene, again.look) == (state.scene, look)
            assert state.scene.system.data or again.home.window == state.home.window

    @invariant()
    def no_note_is_lost(self):
        lessons = teaching.own_lessons(self.model.state)
        assert self.notes <= {slide.note for lesson in lessons for slide in lesson.slides}

    @precondition(lambda self: not self.model.state.pending)
    @rule()
    def wait_for_the_picture(self):
        plots = self.page.plots
        self.wait(lambda: plots.current.pictures and not plots.current.is_old)
        assert plots.current.pictures.scene == self.model.scene


@pytest.fixture
def small_pictures(monkeypatch):
    from app.state.limits import limits

    monkeypatch.setenv("LDCORE_MAX_RESOLUTION", "12")
    yield limits.cache_clear(), preset_state.cache_clear()
    limits.cache_clear(), preset_state.cache_clear()


@pytest.mark.slow
@pytest.mark.usefixtures("small_pictures")
class TestVisit(Visit.TestCase):
    settings = settings(
        max_examples=20,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=["generate"],
    )


def test_the_views_keep_their_order_when_one_is_added():
    explorer = ldcore.Explorer(SCENE)
    orders, view = [], explorer.param.view
    explorer.param.watch(lambda _: orders.append(list(view.objects)), "view", "objects")
    explorer.store.edit_now(lambda state: state.with_point((0.5, 0.5)))
    assert "time" in orders[0] and orders[0] == list(view.objects)


def test_each_axis_has_a_range_in_its_own_units():
    system = System.parse("x' = y; y' = x - x^3 - y; z' = 5000 - z")
    explorer = ldcore.Explorer(Scene(system, window=((-2, 2), (-1, 1)), resolution=9))
    explorer.axes = "y, x"
    assert explorer.scene.window == ((-1, 1), (-2, 2))
    explorer.axes = "x, z"
    across, (low, high) = explorer.scene.window
    assert across == (-2, 2) and low < 5000 < high


def test_an_explorer_writes_to_its_plots_only_on_the_pages_turn():
    """Panel runs a user's async callback without the lock that Bokeh's own models need."""
    explorer = ldcore.Explorer(SCENE)
    explorer.__panel__()
    frame = explorer._page.plots._frame
    before = frame.tags
    explorer.tau_f = 3
    assert explorer.scene.tau_f == 3 and frame.tags == before
    session = explorer.store.session = Browserless()
    explorer.tau_f = 4
    assert explorer.scene.tau_f == 4 and frame.tags == before
    while frame.tags[0]["values"]["tau_f"] != 4:
        session.turns.get(timeout=60)()
    session.connected = False
