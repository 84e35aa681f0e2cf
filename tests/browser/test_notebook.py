"""The example notebook, run in a real JupyterLab."""

import shutil
import sys

import psutil
from playwright.sync_api import expect

from ..processes import ROOT, fetch, free_port, running, wait_until


def test_the_example_notebook_shows_pictures_and_the_dashboard(browser, tmp_path):
    shutil.copy(ROOT / "examples/tour.ipynb", tmp_path)
    port = free_port()
    command = [
        sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1",
        f"--port={port}", "--IdentityProvider.token=tour", "--expose-app-in-browser",
        "--LabApp.news_url=", "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    homes = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with running(command, homes, cwd=tmp_path) as lab:
        wait_until(lambda: fetch(f"http://127.0.0.1:{port}/api"))
        page = browser.new_page(viewport={"width": 1500, "height": 4200})
        page.goto(f"http://localhost:{port}/lab/tree/tour.ipynb?token=tour")
        page.get_by_text("| Idle").wait_for(timeout=120_000)
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        dashboard = page.frame_locator("iframe[title=ldcore]")
        expect(dashboard.get_by_text("Stable cycle, period 7.157")).to_be_visible(timeout=180_000)
        expect(page.locator(".jp-RenderedImage img")).to_have_count(3)
        expect(page.locator(".jp-RenderedLatex")).to_have_count(1)
        dashboard.get_by_label("b", exact=True).fill("1.5")
        expect(dashboard.get_by_text("Stable focus at (1, 1.5)")).to_be_visible()
        plots = "[...Bokeh.index.all_views()].filter((view) => view.model.title?.text == 'Total')"
        page.wait_for_function(f"window.Bokeh && {plots}[0]?.frame.bbox.width == 300")
        assert page.evaluate(f"{plots}[0].model.renderers.length") == 2
        expect(page.get_by_text("Stable cycle, period 7.157").last).to_be_visible(timeout=90_000)
        page.get_by_label("My time").fill("3")
        page.keyboard.press("Tab")
        expect(page.get_by_label("τ_f, exact value")).to_have_value("3")
        # A receipt for a picture and a widget's change may travel in one message.
        page.evaluate("""() => {
            const models = Bokeh.documents.flatMap((document) => [...document.all_models])
            models.find((model) => model.name == "receipt").tags = [{number: -1}]
            models.find((model) => model.title == "My time").value = 4
        }""")
        expect(page.get_by_label("τ_f, exact value")).to_have_value("4")
        page.get_by_label("b, exact value", exact=True).fill("5/4")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Stable focus at (1, 1.25)")).to_be_visible()
        children = psutil.Process(lab.pid).children(recursive=True)
        page.close()
    assert len(children) >= 2 and psutil.wait_procs(children, 30)[1] == []
