"""A result that comes while the browser builds the page adds no children until its greeting."""

import panel as pn

from app.model.model import Model
from app.model.snapshot import Report
from app.model.store import Store
from app.page import Page
from app.state.state import preset_state

from .test_model import Browserless


def test_an_early_button_and_notice_wait_for_the_greeting(monkeypatch):
    monkeypatch.setattr(type(pn.state), "loaded", True)
    store = Store(preset_state("linear-saddle"))
    store.session = Browserless()
    store.session.connected = False  # so that nothing is computed
    page = Page(Model(store))
    for piece in page.pieces():
        piece()

    def labels():
        return {button.label for button in page.root.select(pn.widgets.Button)}

    late = {"Set an escape radius", "Dismiss"}
    store.update(summary=(report := Report("Not computed.", runaways=True)))
    store.param.update(report=report, notice="Too many steps.")
    assert "Fit" in labels() and not late & labels()
    shape = {"is_phone": False, "is_low": False, "shows_sidebar": False}
    page.browser._handle_msg({"kind": "hello", **shape})
    assert late <= labels()
