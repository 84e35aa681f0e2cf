"""The command line, on one machine and on a cluster."""

import functools
import signal
import subprocess
import sys
from unittest.mock import Mock

import distributed
import numpy as np
import pytest
import xarray
from PIL import Image

from ldcore import Field, Scene, System, cli, compute
from ldcore.curves import manifolds
from ldcore.systems import catalogue

from ..gridded import layouts
from ..processes import LDCORE, running, wait_until


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def ldcore(line):
    return cli.main(line.split())


def test_presets_are_listed(capsys):
    assert ldcore("presets") == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == list(catalogue.presets())


def test_compute_applies_settings_and_reads_its_own_files():
    assert ldcore("compute ueda -o a.nc --set delta=0.2 resolution=8x6 --set tau_b=3") == 0
    scene = Scene.preset("ueda").replace(delta=0.2, resolution=(8, 6), tau_b=3)
    scene.save("scene.toml")
    for source in ("scene.toml", "a.nc"):
        assert ldcore(f"compute {source} -o b.npz") == 0
        assert np.array_equal(Field.load("b.npz").total, compute(scene).total)


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("compute uedda -o a.nc", 2, "Did you mean 'ueda'"),
        ("compute ueda -o a.xyz", 2, "End it in .nc"),
        ("compute ueda -o nowhere/a.nc", 2, "no folder"),
        ("bifurcations ueda --over delta -o nowhere/a.csv", 2, "no folder"),
        ("compute ueda -o a.nc --set p=0,5", 2, "with a point"),
        ("compute ueda -o a.nc --set p", 2, "key=value"),
        ("compute missing.toml -o a.nc", 1, "missing.toml: No such file"),
        ("sweep ueda -o a.nc --over p=0.5:2:4", 2, "at most 1"),
        ("sweep ueda -o a.nc --over delta=0:1", 2, "first:last:count"),
        ("serve --port 99999", 2, "port must be"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(line, code, cause, capsys, folder):
    assert ldcore(line) == code
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message and not list(folder.iterdir())


def test_ctrl_c_while_the_library_loads_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr("ldcore.cli._parser", Mock(side_effect=KeyboardInterrupt))
    assert ldcore("compute ueda -o a.nc") == 130
    assert capsys.readouterr().err == "ldcore: Interrupted.\n"


def assert_stack(path, scene, key, values):
    stack = xarray.load_dataset(path, decode_times=False)
    np.testing.assert_allclose(stack[key], values)
    for index, value in enumerate(values):
        field = compute(scene.replace(**{key: value}))
        for name in ("forward", "backward", "total", "backward_status"):
            np.testing.assert_array_equal(stack[name][index], getattr(field, name))


@pytest.fixture
def no_second_pass(monkeypatch):
    monkeypatch.setattr(manifolds, "compute", lambda _: pytest.fail("A field was computed again."))


def test_a_sweep_as_an_animation(folder, no_second_pass):
    assert ldcore("sweep hopf-cycle --over beta=-0.5:0.5:4 -o a.gif --set resolution=40") == 0
    with Image.open("a.gif") as film:
        frames = {(film.seek(k), film.convert("RGB").tobytes()) for k in range(film.n_frames)}
    assert len(frames) == 4 and [path.name for path in folder.iterdir()] == ["a.gif"]


@pytest.mark.slow
def test_ctrl_c_is_clean_and_the_sweep_resumes(folder, monkeypatch):
    line = "sweep ueda --over t0=0:5:12 -o a.nc -q --set resolution=90"
    # A shell's background jobs inherit an ignored SIGINT.
    listening = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with running([*LDCORE, *line.split()], preexec_fn=listening) as process:
        wait_until(lambda: len(list(folder.glob("*/*.npz"))) >= 2)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert process.log() == "ldcore: Interrupted. Run the same command to resume.\n"
    kept, computed = len(list(folder.glob("*/*.npz"))), []
    assert not (folder / "a.nc").exists()
    monkeypatch.setattr(
        "ldcore.commands.compute.compute", lambda scene, _: computed.append(scene) or compute(scene)
    )
    assert ldcore(line) == 0 and len(computed) == 12 - kept
    assert_stack("a.nc", Scene.preset("ueda").replace(resolution=90), "t0", np.linspace(0, 5, 12))


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as made:
        yield made


@pytest.mark.slow
def test_a_cluster_gives_the_local_values_for_a_large_grid(cluster):
    scene = Scene.preset("double-well-sigma2-0.25").replace(resolution=(333, 201), tau_b=3)
    scene.save("scene.toml")
    assert ldcore(f"compute scene.toml -o a.npz --scheduler {cluster.scheduler_address}") == 0
    np.testing.assert_array_equal(Field.load("a.npz").total, compute(scene).total)


@pytest.mark.slow
def test_a_cluster_gives_the_local_curves(cluster, folder, no_second_pass):
    line = "compute duffing-damped --set resolution=180"
    assert ldcore(f"{line} -o a.csv --scheduler {cluster.scheduler_address}") == 0
    assert ldcore(f"{line} -o b.csv") == 0
    assert "unstable" in (text := (folder / "a.csv").read_text())
    assert text == (folder / "b.csv").read_text()


@pytest.mark.slow
def test_a_cluster_sweeps_velocity_data(cluster, folder):
    system = System.from_data(layouts.write(layouts.clean(), folder / "currents.nc"))
    scene = Scene.suggest(system).replace(resolution=(30, 20), tau_f=2, tau_b=1)
    scene.save("scene.toml")
    line = "sweep scene.toml --over t0=1:4:3 -o a.nc -q --scheduler"
    assert ldcore(f"{line} {cluster.scheduler_address}") == 0
    assert_stack("a.nc", scene, "t0", [1, 2.5, 4])


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker(cluster, folder):
    line = "sweep ueda --over delta=0:0.1:12 -o a.nc -q --set resolution=90 --scheduler"
    with running([*LDCORE, *line.split(), cluster.scheduler_address]) as process:
        wait_until(lambda: list(folder.glob("*/*.npz")))
        cluster.workers[0].process.process._process.kill()
        assert len(list(folder.glob("*/*.npz"))) < 12
        assert process.wait(200) == 0, process.log()
    scene = Scene.preset("ueda").replace(resolution=90)
    assert_stack("a.nc", scene, "delta", np.linspace(0, 0.1, 12))


@pytest.mark.parametrize("word", ["--help", "presets"])
def test_the_light_commands_import_nothing_heavy(word):
    program = [sys.executable, "-X", "importtime", "-m", "ldcore", word]
    imports = subprocess.run(program, capture_output=True, text=True, check=True).stderr
    assert "argparse" in imports and "numpy" not in imports
