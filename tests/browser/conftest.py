import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from ..processes import serving
from . import chromium
from .visitor import Visitor


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all of these, so that there is one browser and one server."""
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("browser"))


def lacks(program):
    """In CI a missing program is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        if not chromium.find(playwright):
            lacks("Chromium")
        yield chromium.launch(playwright)


@pytest.fixture(scope="package")
def server():
    # No test may depend on how far this machine's search for marks gets.
    with serving(environment={"LDCORE_MARK_SECONDS": "600"}) as started:
        yield started
        # Bokeh logs a traceback of its own if a tab closes while its messages still wait.
        assert not re.search(r'File "[^"]*/app/', started.log()), started.log()


@pytest.fixture
def visit(browser, request):
    """Opens a link. Afterwards no page may have logged an error or asked another host."""
    visitors = []

    def open_link(query="", url=None, **options):
        visitors.append(Visitor(browser, url or request.getfixturevalue("server").url, **options))
        return visitors[-1].open(query)

    yield open_link
    for visitor in visitors:
        visitor.context.close()
        origin = "/".join(visitor.url.split("/")[:3])
        assert [u for u in visitor.requests if not u.startswith((origin, "data:", "blob:"))] == []
        assert visitor.errors == []
