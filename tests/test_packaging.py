"""The Dockerfile and the conda environment."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
import yaml

from ldcore.serving import shared_hosts

from .processes import ROOT, copy_sources, fetch, free_port, running, wait_until

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="the image is a Linux one")
NOBODY = 65534


def test_the_conda_environment_has_the_projects_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python = "python" + project["requires-python"]
    assert listed == [python, *project["dependencies"], "pip", {"pip": ["-e ."]}]


def test_only_an_open_address_is_shared():
    assert shared_hosts("127.0.0.1") == [] and shared_hosts("192.0.2.7") == ["192.0.2.7"]
    assert shared_hosts("0.0.0.0") and "127.0.0.1" not in shared_hosts("0.0.0.0")


@ON_LINUX
def test_hadolint_passes():
    subprocess.run([Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile"], check=True)


def replay(home, user):
    """Runs the steps that follow USER, with `home` for the image's. Returns what they define."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "").replace("/home/ldcore", str(home))
    context, commands = copy_sources(home / "context"), {}
    # Root's own Python may lie where nobody else can read it.
    (home / "python").symlink_to("/usr/bin/python3" if user else os.path.realpath(sys.executable))
    passed = {k: v for k, v in os.environ.items() if k.startswith("PIP_") or "proxy" in k.lower()}
    environment = passed | {"PATH": f"{home}:/usr/bin:/bin", "HOME": str(home)}
    options = {"cwd": home, "env": environment, **user}
    for line in text.partition("\nUSER 10001\n")[2].splitlines():
        word, _, rest = line.partition(" ")
        if word == "ENV":
            name, value = rest.split("=")
            environment[name] = value.strip('"').replace("$PATH", environment["PATH"])
        elif word == "COPY":
            _, *sources, target = rest.split()
            copy = ["cp", "-r", *(context / source for source in sources), target]
            subprocess.run(["mkdir", "-p", "source"], check=True, **options)
            subprocess.run(copy, check=True, **options)
        elif word == "RUN":
            subprocess.run(rest, shell=True, check=True, **options)
        elif word in ("CMD", "HEALTHCHECK"):
            commands[word] = json.loads(rest[rest.index("[") :])
    shutil.rmtree(context)
    return commands, options


@ON_LINUX
def test_the_dockerfiles_steps_give_a_healthy_server_that_stops_cleanly():
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        home, port = Path(folder), free_port()
        if user:
            os.chown(home, NOBODY, NOBODY)
        commands, options = replay(home, user)
        options["env"] |= {"PORT": str(port), "LDCORE_PREFIX": "ld/", "LDCORE_ADDRESS": "127.0.0.1"}

        def healthy():
            return not subprocess.run(
                commands["HEALTHCHECK"], capture_output=True, **options
            ).returncode

        assert not healthy()
        for read_only in (True, False):
            subprocess.run(["chmod", "-R", "a-w" if read_only else "u+w", home], check=True)
            with running(commands["CMD"], **options) as server:
                wait_until(healthy)
                assert "<title>ldcore</title>" in fetch(f"http://127.0.0.1:{port}/ld/app")
                wait_until(
                    lambda: "Cannot write" in server.log() or list(home.glob("cache/*.step"))
                )
                server.terminate()
                assert server.wait(30) == 0 and "Traceback" not in server.log()
                assert ("Cannot write" in server.log()) == read_only
