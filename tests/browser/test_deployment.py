"""The ways in which the dashboard is started, and a real nginx in front of it."""

import contextlib
import os
import random
import re
import secrets
import shutil
import subprocess
import sys
from urllib.parse import urlencode

import numpy as np
import psutil
import pytest
import yaml
from playwright.sync_api import expect

from ldcore import Scene, compute

from ..processes import ROOT, copy_sources, fetch, free_port, running, serving, wait_until
from .conftest import lacks

SMALL = "preset=duffing-damped&resolution=50"


def assert_live(visitor):
    before = visitor.values("total")
    visitor.redraws(visitor.control("δ").fill, "0.1")
    assert (visitor.values("total") != before).any()


@pytest.mark.parametrize("options", [[], ["--dev"], ["--num-procs=2"], ["--warm"]], ids=str)
def test_panel_serve_needs_no_flag_and_takes_its_own(visit, options):
    command = [sys.executable, "-m", "panel", "serve", "app"]
    with serving(*options, command=command, cwd=ROOT) as server:
        visitor = visit(SMALL, url=server.url)
        assert_live(visitor)
        visitor.page.close()


def test_an_explorer_works_inside_another_panel_app(visit):
    command = [sys.executable, "-m", "panel", "serve", "examples/own_app.py"]
    with serving(command=command, cwd=ROOT) as server:
        visitor = visit(url=server.url.replace("/app", "/own_app"))
        visitor.redraws(visitor.type, "My time", "4")
        expect(visitor.control("τ_f, exact value")).to_have_value("4")
        field = compute(Scene.preset("duffing-damped").replace(tau_f=4))
        visitor.sees(f"the median is {np.median(field.forward):.4g}")
        np.testing.assert_array_equal(visitor.values("total"), field.total.astype("f"))
        visitor.redraws(visitor.control("τ_f").fill, "7")
        expect(visitor.control("My time")).to_have_value("7")
        assert visitor.page.url.endswith("/own_app?") and visitor.pixels("total")[0].shape[0] > 150
        visitor.page.close()
        assert "Traceback" not in server.log(), server.log()


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_serves_from_any_folder(visit, tmp_path, origin):
    def run(*command):
        subprocess.run(command, check=True, cwd=source)

    source, target, pip = copy_sources(tmp_path / "source"), tmp_path / "lib", sys.executable
    if origin == "wheel":
        run(pip, "-m", "pip", "wheel", "--no-deps", ".")
        (package,) = source.glob("*.whl")
    else:
        run("git", "init")
        run("git", "add", ".")
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "x")
        package = f"git+{source.as_uri()}"
    run(pip, "-m", "pip", "install", "--no-deps", "--target", target, package)
    shutil.rmtree(source)
    options = {"environment": {"PYTHONPATH": str(target)}, "cwd": tmp_path}
    with serving(command=[target / "bin" / "ldcore", "serve"], **options) as server:
        visitor = visit(SMALL, url=server.url)
        assert_live(visitor)
        listening = [c for c in psutil.Process(server.pid).net_connections() if not c.raddr]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        visitor.page.close()
    assert list(target.glob("ldcore_dashboard/app/__pycache__/page.*"))


def proxy(folder, settings):
    nginx = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin") or lacks("nginx")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid nginx.pid; events {{}}
        http {{
            access_log off; proxy_max_temp_file_size 0;
            {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
            {settings}
        }}"""
    )
    return running([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])


def test_the_visitors_of_a_killed_replica_come_back_with_their_view(visit, tmp_path):
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    port, settings = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    url = f"http://localhost:{port}/app"
    # The replicas get addresses in place of names, and nginx before 1.28 cannot resolve those.
    settings = settings.replace(" resolve;", ";")
    with contextlib.ExitStack() as stack:
        replicas = []
        for name in services["proxy"]["depends_on"]:
            replicas.append(stack.enter_context(serving(environment={"LDCORE_PUBLIC_URL": url})))
            settings = settings.replace(f"{name}:5006", f"127.0.0.1:{replicas[-1].port}")
        stack.enter_context(
            proxy(tmp_path, settings.replace("listen 80", f"listen 127.0.0.1:{port}"))
        )
        wait_until(lambda: fetch(f"http://127.0.0.1:{port}/liveness"))
        visitor = visit(SMALL, url=url)
        assert_live(visitor)
        visitor.address_has("delta=0.1")
        before = visitor.values("total")
        (own,) = (
            one
            for one in replicas
            if any(c.raddr for c in psutil.Process(one.pid).net_connections())
        )
        with visitor.page.expect_websocket():
            own.kill()
        visitor.settle()
        assert (visitor.values("total") == before).all()
        visitor.errors.clear()
        visitor.page.close()


def test_scripts_come_compressed_and_may_be_kept(visit):
    visitor = visit(SMALL)
    sizes = "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"
    assert 3e5 < visitor.page.evaluate(sizes) < 1e6
    visitor.open(SMALL)
    assert visitor.page.evaluate(sizes) < 3e4


def test_behind_nginx_under_a_prefix_as_the_manual_says(visit, tmp_path):
    (location,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)
    port = free_port()
    url = f"http://localhost:{port}/ld/app"
    environment = {"LDCORE_PREFIX": "/ld", "LDCORE_PUBLIC_URL": url}
    with serving(prefix="/ld", environment=environment) as server:
        location = location.replace("5006", str(server.port))
        with proxy(tmp_path, f"server {{ listen 127.0.0.1:{port}; {location} }}"):
            wait_until(lambda: fetch(f"http://127.0.0.1:{port}/ld/liveness"))
            visitor = visit(SMALL, url=url)
            assert_live(visitor)
            # The longest text, in letters that a link spells with six characters each.
            letters = random.Random(0).choices("абвгдежзиклмнопрстуфхцчшщыэюя", k=3900)
            text = "x' = y; y' = -x  # " + "".join(letters)
            cookies = [
                {"name": f"c{k}", "value": secrets.token_hex(1500), "url": url} for k in range(3)
            ]
            visitor.context.add_cookies(cookies)
            visitor.open(urlencode({"resolution": 30, "equations": text}))
            visitor.sees("This is how your equations were read")
            token = re.search(r'"token":"(.*?)"', visitor.context.request.get(url).text())[1]
            assert len(token) < 2000
            visitor.page.goto(f"{url}?preset=lorenz&resolution=30&view=3d")
            visitor.sees("Projection on")
            visitor.page.close()
        assert f"Give your students: {url}" in server.log()


@pytest.mark.parametrize("path", ["/app/", "/"])
def test_other_addresses_lead_to_the_page_and_keep_the_query(visit, server, path):
    visitor = visit(SMALL, url=server.url.removesuffix("/app") + path)
    assert visitor.page.url.startswith(f"{server.url}?") and len(visitor.values("total")) == 50


def test_panels_options_pass_through():
    with serving("--basic-auth", "secret", "--cookie-secret", "biscuit") as server:
        assert 'type="password"' in fetch(server.url)
