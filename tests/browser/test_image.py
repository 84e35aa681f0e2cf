"""The Dockerfile, built by buildah on a stand-in for its base, and opened in the browser."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from ..processes import ROOT, free_port, running, wait_until
from .conftest import lacks
from .test_deployment import SMALL, assert_live

pytestmark = pytest.mark.platforms
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout.strip()


def make_base(buildah, folder):
    """Debian with its own Python, from this machine's package sources. No registry is needed."""
    release = output("sh", "-c", ". /etc/os-release; echo $VERSION_CODENAME")
    sources = [
        *Path("/etc/apt").glob("sources.list"),
        *Path("/etc/apt").glob("sources.list.d/deb*"),
    ]
    packages = "--include=python3,python3-venv,python-is-python3,ca-certificates,passwd"
    output("mmdebstrap", "--variant=minbase", packages, release, folder / "base.tar", *sources)
    container = output(*buildah, "from", "scratch")
    output(*buildah, "add", container, folder / "base.tar", "/")
    output(*buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
    output(*buildah, "commit", "--rm", container, "stand-in")


def pip_mounts(folder):
    """Lets pip in the build reach the same index as pip here."""
    settings = {"cert": CERTIFICATES}
    for line in output(sys.executable, "-m", "pip", "config", "list").splitlines():
        key, _, value = line.partition("=")
        if key.endswith((".index-url", ".trusted-host", ".proxy")):
            settings[key.rpartition(".")[2]] = value.strip("'")
    lines = "".join(f"{key} = {value}\n" for key, value in settings.items())
    (folder / "pip.conf").write_text("[global]\n" + lines)
    (folder / "pip.conf").chmod(0o644)
    return [
        f"--volume={folder}/pip.conf:/etc/pip.conf:ro",
        f"--volume={CERTIFICATES}:{CERTIFICATES}:ro",
    ]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    for program in ("buildah", "mmdebstrap"):
        shutil.which(program) or lacks(program)
    if os.geteuid():
        pytest.skip("buildah's chroot isolation needs root")
    folder = tmp_path_factory.mktemp("image")
    buildah = ["buildah", "--storage-driver=vfs", f"--root={folder}/a", f"--runroot={folder}/b"]
    try:
        make_base(buildah, folder)
        options = "--format=docker", "--isolation=chroot", "--from=stand-in", "--tag=ldcore"
        output(*buildah, "bud", *options, *pip_mounts(folder), ROOT)
        config = json.loads(output(*buildah, "inspect", "--type=image", "ldcore"))["Docker"][
            "config"
        ]
        yield buildah, output(*buildah, "from", "--pull-never", "ldcore"), config
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.parametrize("read_only", [False, True], ids=["writable cache", "read-only cache"])
def test_the_image_serves_the_page_as_its_own_user_and_stops_cleanly(image, visit, read_only):
    (buildah, container, config), port = image, free_port()
    settings = {"PORT": port, "LDCORE_PREFIX": "ld/", "LDCORE_ADDRESS": "127.0.0.1"}
    run = [*buildah, "run", "--isolation=chroot", *(f"--env={k}={v}" for k, v in settings.items())]
    run += [container, "--"]
    if read_only:
        output(*run, "sh", "-c", "rm -r cache/* && chmod a-w cache")

    def healthy():
        check = config["Healthcheck"]["Test"][1:]
        return not subprocess.run([*run, *check], capture_output=True).returncode

    assert not healthy()
    with running([*run, *config["Cmd"]]) as outer:
        wait_until(healthy)
        *_, server = (p for p in psutil.Process(outer.pid).children(True) if p.name() == "ldcore")
        assert server.uids().effective == 10001
        visitor = visit(SMALL, url=f"http://localhost:{port}/ld/app")
        assert_live(visitor)
        visitor.page.close()
        server.terminate()
        assert outer.wait(30) == 0 and "Traceback" not in outer.log()
        assert ("Cannot write" in outer.log()) == read_only
