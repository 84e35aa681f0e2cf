"""What goes wrong around the program: kills, forks, lost workers, drives and limits."""

import errno
import ntpath
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from ldcore import InputError, Scene, System, compute, descriptor
from ldcore.cli import main
from ldcore.files.figures import content_of, figure_of
from ldcore.gridded import source
from ldcore.kernel.solvers import compiler
from ldcore.runtime import budget
from ldcore.runtime.child import Finished
from ldcore.schedule import cluster

from .processes import LDCORE, running, serving, wait_until

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals or forks")


def decay(rate):
    """The descriptor of a system that nothing else has compiled."""
    return descriptor(System.parse(f"x' = -{rate}x; y' = 0"), (1, 0), 50, 0, p=1).forward


@posix
def test_a_compiler_that_was_killed_is_tried_again_and_never_blamed_on_the_size(
    monkeypatch, tmp_path
):
    monkeypatch.setenv("LDCORE_CACHE_DIR", str(tmp_path))
    kills, run_script = [1, 1, 1], compiler.run_script

    def killed(*arguments):
        return Finished(b"", -signal.SIGKILL) if kills and kills.pop() else run_script(*arguments)

    monkeypatch.setattr(compiler, "run_script", killed)
    with pytest.raises(InputError, match="The system stopped the compiler"):
        decay(1.0625)
    assert decay(1.0625) == pytest.approx(1)


@posix
def test_the_compilers_own_limits_are_named(monkeypatch):
    for code, rate, cause in (
        (-signal.SIGXCPU, 1.1875, "a few s"),
        (errno.ENOMEM, 1.25, "the mem"),
    ):
        monkeypatch.setattr(compiler, "run_script", lambda *_, code=code: Finished(b"", code))
        with pytest.raises(InputError, match=f"too large to compile in {cause}"):
            decay(rate)


FORK = """
import os, threading, time, psutil, ldcore
system = ldcore.System.parse("x' = -1.3125x; y' = sin(y)*exp(-x)")
def work():
    assert abs(ldcore.descriptor(system, (1, 0), 50, 0, p=1).forward - 1) < 1e-5
ldcore.descriptor(ldcore.System.named("linear-saddle"), (1, 1))
(thread := threading.Thread(target=work)).start()
while not psutil.Process().children():
    time.sleep(0.001)
if not (child := os.fork()):
    work()
    os._exit(0)
thread.join()
assert os.waitpid(child, 0)[1] == 0
"""


@posix
def test_a_fork_while_another_thread_compiles_lets_both_finish(monkeypatch, tmp_path):
    monkeypatch.setenv("LDCORE_CACHE_DIR", str(tmp_path))
    subprocess.run([sys.executable, "-c", FORK], check=True, timeout=200)


def test_a_million_paths_of_no_length_take_no_work():
    scene = Scene.preset("noisy-duffing").replace(tau_f=0, tau_b=0, paths=10**6, resolution=50)
    assert not compute(scene).total.any()


@posix
def test_sigterm_in_an_export_leaves_no_file(tmp_path):
    words = "compute linear-saddle --set resolution=600 --dpi 900 -o a.png"
    with running([*LDCORE, *words.split()], cwd=tmp_path) as process:
        wait_until(lambda: list(tmp_path.iterdir()))
        process.terminate()
        assert process.wait(100) == 130 and "Interrupted" in process.log()
    assert not list(tmp_path.iterdir())


def test_a_second_sweep_to_one_file_is_told_of_the_first(tmp_path, capsys):
    words = [*["sweep", "linear-saddle", "--over", "p=0.5:1:2", "--set", "resolution=8", "-o"]]
    (claim := tmp_path / f".a.nc.ldcore-{psutil.Process().ppid()}").touch()
    assert (
        main([*words, str(tmp_path / "a.nc")]) == 2 and "Another sweep" in capsys.readouterr().err
    )
    claim.rename(tmp_path / ".a.nc.ldcore-99999999")
    assert main([*words, str(tmp_path / "a.nc")]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]


@pytest.mark.slow
def test_the_death_of_a_clusters_last_worker_is_named(monkeypatch):
    import distributed

    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as local:
        scenes = (
            Scene.preset("linear-saddle").replace(resolution=8, p=k / 99) for k in range(1, 99)
        )
        fields = cluster.compute_on(local.scheduler_address, scenes)
        next(fields)
        local.scale(0)
        wait_until(lambda: not local.scheduler.workers)
        with pytest.raises(OSError, match="could not finish"):
            list(fields)


def test_data_on_another_drive_keeps_its_whole_path(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", ntpath.relpath)
    assert source._relative("D:/sea/a.nc", "C:/figures") == "D:/sea/a.nc"


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", f"--port={taken.getsockname()[1]}"]) == 1
    assert "already in use" in capsys.readouterr().err


@pytest.mark.parametrize("preset", ["hopf-cycle", "sample-currents"])
def test_a_visitors_large_figure_is_rendered_elsewhere_and_the_same(preset, monkeypatch):
    field = compute(Scene.preset(preset).replace(resolution=40))
    here = content_of(figure_of(field, {"dpi": 200}).figure, "png")
    monkeypatch.setattr("ldcore.files.rendering.rendered", None)
    with budget.working_for(budget.Account()):
        assert content_of(figure_of(field, {"dpi": 200}).figure, "png") == here


@pytest.mark.slow
def test_the_connections_of_sixty_browsers_fit_and_idle_ones_are_closed():
    def as_on_macos():
        import resource

        resource.setrlimit(
            resource.RLIMIT_NOFILE, (256, resource.getrlimit(resource.RLIMIT_NOFILE)[1])
        )

    options = {} if sys.platform == "win32" else {"preexec_fn": as_on_macos}
    with serving(**options) as server, ExitStack() as stack:
        links = []
        for _ in range(60 * 7):
            link = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60))
            link.sendall(b"GET /liveness HTTP/1.1\r\nHost: localhost\r\n\r\n")
            links.append(link)
        for link in links:
            assert stack.enter_context(link.makefile("rb")).read().startswith(b"HTTP/1.1 200")
        assert "Too many" not in server.log()
