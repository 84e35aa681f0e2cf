"""At every turn of the page, all that is drawn belongs to the state that is shown."""

import queue
import random
import time

import numpy as np
import pytest

from app.jobs import drawings, other_views
from app.model.model import Model
from app.model.store import OPENING, Store
from app.page import Page
from app.state.links import arguments_of, opened
from app.state.state import preset_state
from ldcore.runtime import budget

from .test_model import Browserless

LINK = (
    "preset=hopf-cycle&resolution=14&tau_f=2&tau_b=2&edges=curves"
    "&overlays=equilibria,known,streamlines,relief&points=0.3,0.1"
)
EDITS = [
    ("beta", ["0.2", "0.5", "0.8"]),
    ("tau_f", ["1", "2"]),
    ("window", ["-1,1,-1,1", "-2,2,-2,2"]),
    ("points", ["0.3,0.1", "0.6,0.2"]),
    ("view", ["all", "time", "bifurcations"]),
    ("look.beside", ["none", "ftle", "fates"]),
    ("look.over", ["beta", "sigma"]),
]
JOBS = [drawings.PicturesJob, drawings.OverlayJob, drawings.BesideJob]
JOBS += [other_views.SeriesJob, other_views.DiagramJob]


class Watched:
    """A page whose jobs note the state from which they made each value."""

    def __init__(self, monkeypatch, slow):
        self.origins = []
        for job in JOBS:
            for name in ("draft", "value"):
                monkeypatch.setattr(job, name, self.noting(getattr(job, name), job is slow))
        self.model = Model(store := Store(preset_state("ueda")))
        store.edit(lambda state: opened(state, arguments_of(LINK)), OPENING)
        self.plots = Page(self.model).built().plots
        self.session = store.session = Browserless()
        store.update()

    def noting(self, make, is_slow):
        def noted(job, snapshot):
            budget.sleep(0.05 * is_slow)
            value = make(job, snapshot)
            self.origins.append((value, snapshot))
            return value

        return noted

    def origin_of(self, value):
        return next(snapshot for made, snapshot in self.origins if made is value)

    def turn(self):
        try:
            self.session.turns.get(timeout=0.01)()
        except queue.Empty:
            return
        self.check()

    @property
    def says_finished(self):
        return " points " in "".join(self.plots._status.tags[0]["text"])

    def check(self):
        plots, state = self.plots, self.model.store.state
        current, look = plots.current, state.look
        if not current.pictures:
            assert not self.says_finished
            return
        scene = current.pictures.scene
        assert scene == state.scene or plots._frame.tags[0]["is_old"]
        # The normal form's cycle has the radius √β, and the legend names each clicked point.
        lines, labels = (
            plots._marks._sources["lines"].data,
            [e["label"] for e in plots.footer.legend],
        )
        for label, x, y in zip(lines["label"], lines["xs"], lines["ys"], strict=True):
            if label == "Exact limit cycle":
                radius = np.nanmedian(np.hypot(x, y))
                assert radius == pytest.approx(scene.system.parameters["beta"] ** 0.5, rel=1e-2)
        clicked = ["({:g}, {:g})".format(*point) for point in look.points]
        assert all(label.startswith(tuple(clicked)) for label in labels if label[0] == "(")
        if beside := current.beside:
            origin = self.origin_of(beside)
            assert (origin.frame.scene, origin.state.look.beside) == (scene, look.beside)
        if extra := current.extra:
            made = self.origin_of(extra).state
            assert made.look.view == look.view
            if look.view == "time":
                assert (self.origin_of(extra).frame.scene, made.look.points) == (scene, look.points)
            elif (over := look.over or "beta") == "sigma":
                assert made.look.over == over and made.scene.system == state.scene.system
            else:
                assert made.look.over in (None, over)
        if self.says_finished:
            assert current.pictures.final and scene == state.scene
            assert "Exact limit cycle" in labels and (extra or look.view == "all")
            assert look.beside == "none" or self.origin_of(beside).frame.final


@pytest.mark.slow
@pytest.mark.parametrize("slow", JOBS)
def test_nothing_old_is_drawn_and_nothing_unfinished_is_called_finished(monkeypatch, slow):
    page, dice = Watched(monkeypatch, slow), random.Random(JOBS.index(slow))
    try:
        for count in range(1, 25):
            key, texts = dice.choice(EDITS)
            page.model.enter(key, dice.choice(texts))
            page.turn()
            for _ in range(dice.randrange(12)):
                page.turn()
            deadline = time.monotonic() + 240
            while count % 8 == 0 and not (page.says_finished and page.model.store.is_described):
                assert time.monotonic() < deadline, page.plots._status.tags
                page.turn()
        assert not page.model.notice
    finally:
        page.session.connected = False


def test_a_parameter_as_an_axis_leads_back_to_the_view_that_was_left():
    state = preset_state("hopf-cycle").changed("tau_f", "3").zoomed(0.5).with_point((0.1, 0.2))
    back = state.with_axes("beta,x").changed("sigma", "2").in_phase_space()
    assert back.scene == state.scene.replace(sigma=2) and back.look.points == state.look.points


def test_a_title_says_when_its_parameters_no_longer_hold():
    state = preset_state("double-well-sigma1-0.1")
    assert state.title.endswith("γ = 0.1")
    assert state.changed("gamma_x", "0").changed("section", "Σ2").title.endswith("(changed)")
    island = preset_state("double-well-sigma3-0.25")
    assert state.changed("section", "Σ3").look.points == island.look.points


def test_only_a_link_that_was_typed_gets_a_scene_and_streamlines():
    start, keys = preset_state("ueda"), {"equations": "x' = x*(300 - x - 2y); y' = y*(200 - x - y)"}
    typed = opened(start, keys)
    assert typed.scene.window[0][1] > 300 and typed.look.overlays == ("streamlines",)
    written = opened(start, keys | {"preset": "ueda"})
    assert written.scene.window == start.scene.window and "streamlines" not in written.look.overlays
