"""The Dockerfile and the conda environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ldcore.commands.serve import shared_hosts

from .lowest import DEPENDENCIES, PROJECT
from .processes import ROOT

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="the image is a Linux one")


def test_the_conda_environment_has_the_projects_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python = "python" + PROJECT["requires-python"]
    assert listed == [python, *DEPENDENCIES, "pip", {"pip": ["-e ."]}]


def test_only_an_open_address_is_shared():
    assert shared_hosts("127.0.0.1") == [] and shared_hosts("192.0.2.7") == ["192.0.2.7"]
    assert shared_hosts("0.0.0.0") and "127.0.0.1" not in shared_hosts("0.0.0.0")


@ON_LINUX
def test_hadolint_passes():
    subprocess.run([Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile"], check=True)


@pytest.mark.slow
@ON_LINUX
def test_make_passes_over_a_python_that_is_too_old(tmp_path):
    def make(**options):
        command = ["make", "-f", ROOT / "Makefile", ".venv/bin/python"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    programs, python = tmp_path / "bin", tmp_path / ".venv/bin/python"
    for old in (programs / "python3", python):
        old.parent.mkdir(parents=True)
        old.write_text("#!/bin/sh\nexit 1\n")
        old.chmod(0o755)
    for tool in ("make", "rm"):
        (programs / tool).symlink_to(shutil.which(tool))
    assert "needs Python 3.11" in make(env={"PATH": str(programs)}).stderr
    (programs / "python3.13").symlink_to(os.path.realpath(sys.executable))
    assert make(env={"PATH": str(programs)}).returncode == 0
    subprocess.run([python, "-c", "import pip"], check=True)
