"""The parts of the kernel: its method, its vector maths, its machine code and its disk cache."""

import os
import re
import shutil
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

from ldcore import Scene, System, compute, descriptor
from ldcore.kernel.codegen import disk
from ldcore.kernel.program import Program
from ldcore.kernel.solvers import compiler, tableau
from ldcore.kernel.solvers.differential import DifferentialStepper
from ldcore.runtime.memo import Memo
from ldcore.systems import catalogue

from .. import oracle
from ..processes import copy_sources

ON_AVX2 = pytest.mark.skipif(not llvm.get_host_cpu_features().get("avx2"), reason="needs AVX2")


def test_the_tableau_meets_its_order_conditions():
    a = np.array([[*row, *[0] * (7 - len(row))] for row in [(), *tableau.FIFTH_ORDER.stages]])
    b, c = a[-1], np.array(tableau.FIFTH_ORDER.nodes)
    np.testing.assert_allclose(a.sum(axis=1), c, atol=1e-14)
    trees = [c**0, c, c**2, a @ c, c**3, c * (a @ c), a @ c**2, a @ a @ c]
    np.testing.assert_allclose(trees @ b, 1 / np.array([1, 2, 3, 6, 4, 8, 12, 24]), atol=1e-14)
    np.testing.assert_allclose(np.dot(trees, tableau.FIFTH_ORDER.error), 0, atol=1e-14)
    np.testing.assert_allclose([c**4, a @ a @ a @ c] @ b, [1 / 5, 1 / 120], atol=1e-14)


@pytest.mark.parametrize(
    ("text", "function", "low", "high"),
    [
        ("sin(x)", np.sin, -300, 300),
        ("cos(x)", np.cos, -300, 300),
        ("tan(x)", np.tan, -1.5, 1.5),
        ("exp(x)", np.exp, -300, 300),
        ("ln(x)", np.log, 1e-3, 50),
        ("tanh(x)", np.tanh, -30, 30),
        ("sinh(x) + 2cosh(x)", lambda x: np.sinh(x) + 2 * np.cosh(x), -9, 9),
        ("x^1.7", lambda x: x**1.7, 1e-3, 1e3),
        ("asin(x) + 2acos(x)", lambda x: np.arcsin(x) + 2 * np.arccos(x), -1, 1),
        ("sign(x)*abs(x)", lambda x: x, -1, 1),
    ],
)
def test_vector_functions_match_numpy(text, function, low, high):
    x = np.random.default_rng(0).uniform(low, high, 500)
    run = Scene(System.parse(f"x' = 0\ny' = {text}"), tau_f=1).run("forward")
    ends = DifferentialStepper(run).integrate(np.c_[x, 0 * x]).ends
    np.testing.assert_allclose(ends[:, 1], function(x), rtol=1e-12, atol=1e-14)


def callees(code):
    """On Windows a call goes through a register, and a large frame has its stack probed."""
    names = re.findall(r"call\w*\s+([^*\s]+)|movabsq\s+\$([A-Za-z_][\w.]*)", code)
    return [name for name in map("".join, names) if not re.search("chkstk|^__(real|.mm)", name)]


@ON_AVX2
@pytest.mark.parametrize("name", [n for n in catalogue.systems() if not System.named(n).data])
def test_a_built_in_step_is_vector_code(name):
    code = compiler.assembly(Program(System.named(name).equations))
    packed, scalar = (
        len(re.findall(rf"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+){kind}", code))
        for kind in (r"p[sd].*%[yz]mm", r"s[sd]\b")
    )
    assert packed > 300 and scalar == 0
    assert all("subroutine" in target for target in callees(code))


@ON_AVX2
@pytest.mark.parametrize("is_stiff", [False, True])
def test_no_function_goes_to_the_c_library(is_stiff):
    text = "x' = atan2(y, x) + asin(y) + acos(x) + erf(y) + cbrt(x); y' = mod(x, 2) + asinh(x)"
    code = compiler.assembly(Program(System.parse(text).equations, is_stiff=is_stiff))
    targets = callees(code)
    assert targets and all("subroutine" in target for target in targets)


def python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_accuracy_holds_on_a_generic_processor(tmp_path):
    code = """
import pytest, sys
file = "tests/kernel/test_accuracy.py"
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", file, "-k", "reference"]))
"""
    assert "25 passed" in python(code, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=tmp_path).stdout


DIGEST = """
import hashlib, ldcore
field = ldcore.compute(ldcore.Scene.preset("duffing-attractor").replace(resolution=(61, 47)))
print(hashlib.sha256(field.total).hexdigest())
"""


@pytest.mark.slow
def test_values_do_not_depend_on_the_thread_count():
    assert python(DIGEST, LDCORE_THREADS="1").stdout == python(DIGEST, LDCORE_THREADS="5").stdout


@pytest.mark.slow
def test_a_second_start_compiles_nothing(tmp_path):
    first = python(DIGEST, LDCORE_CACHE_DIR=tmp_path)
    forbid = "from ldcore.kernel.solvers import compiler, loops\ndel compiler._machine_code\n"
    misses = "assert not loops.advance.stats.cache_misses"
    assert python(forbid + DIGEST + misses, LDCORE_CACHE_DIR=tmp_path).stdout == first.stdout


@pytest.mark.slow
def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    first = python(DIGEST, LDCORE_CACHE_DIR=tmp_path)
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-999])
    assert python(DIGEST, LDCORE_CACHE_DIR=tmp_path).stdout == first.stdout
    blocked = python(DIGEST, LDCORE_CACHE_DIR=stored / "below a file")
    assert blocked.stdout == first.stdout and "LDCORE_CACHE_DIR" in blocked.stderr


def test_no_slider_compiles(monkeypatch):
    scene = Scene(System.parse("x' = y\ny' = -k*x\nk = 1"), resolution=4)
    compute(scene)
    monkeypatch.delattr(compiler, "_machine_code")
    changed = scene.replace(k=4, p=0.3, t0=1, tau_f=2, escape_radius=9, tolerance=1e-4)
    retyped = changed.replace(system=System.parse("x' = y\ny' = -k*x\nk = 4 in [0, 9]"))
    assert np.array_equal(compute(changed).total, compute(retyped).total)


def test_compiled_systems_are_bounded_in_memory_and_on_disk(monkeypatch, tmp_path):
    monkeypatch.setenv("LDCORE_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "LOADED", Memo(2))
    monkeypatch.setattr(disk, "MAX_BYTES", 80_000)
    for k in [2, 3, 4, 5, 6, 7, 2]:
        ld = descriptor(System.parse(f"x' = {k}/11\ny' = 0"), [0, 0], 1, 0, p=1)
        assert ld.forward == pytest.approx(k / 11)
    assert compiler.LOADED.size == 2
    assert 0 < sum(path.stat().st_size for path in tmp_path.iterdir()) <= 80_000


@pytest.mark.parametrize("p", [0.5, 0.3])
def test_the_step_runs_on_numpy_alone(p, monkeypatch):
    monkeypatch.delattr(compiler, "_machine_code")
    system = System.parse("x' = y; y' = x - x^3 - 0.21y + 0.4cos(t)")
    run = Scene(system, tau_f=4, p=p, escape_radius=2).run("forward")
    states = np.array([[0.3, 0.1], [0.5, 1.9]])
    found = DifferentialStepper(run).integrate_with_numpy(states)

    def rates(t, s):
        return s[1], s[0] - s[0] ** 3 - 0.21 * s[1] + 0.4 * np.cos(t)

    true = [oracle.descriptor(rates, state, 4, p, radius=2) for state in states]
    np.testing.assert_allclose(found.values, true, rtol=5e-5)
    assert found.statuses.tolist() == [0, 1]


GROWTH = """
import ldcore
print(ldcore.descriptor(ldcore.System.parse("x' = x; y' = 0"), [1, 0], 1, 0, p=1).forward.round(3))
"""


@pytest.mark.slow
def test_numbas_cache_survives_damage_a_full_disk_and_a_changed_layout(tmp_path):
    def result(before=""):
        caches = {"NUMBA_CACHE_DIR": tmp_path / "numba", "LDCORE_CACHE_DIR": tmp_path / "steps"}
        return python(before + GROWTH, tmp_path, **caches).stdout.strip()

    copy_sources(tmp_path)
    # Writes beyond this size fail as they do on a full disk.
    full = "import resource as r, signal as s; s.signal(s.SIGXFSZ, s.SIG_IGN)\n"
    assert result(full + "r.setrlimit(r.RLIMIT_FSIZE, (999, 999))") == result() == "1.718"
    for kind in ("nbc", "nbi"):
        (stored,) = tmp_path.glob(f"numba/*/loops.advance*.{kind}")
        stored.write_bytes(stored.read_bytes()[: stored.stat().st_size // 2])
        assert result() == "1.718"
    layout = tmp_path / "ldcore/kernel/layout.py"
    swapped = layout.read_text().replace("VALUE, STEPS =", "STEPS, VALUE =")
    assert swapped != layout.read_text()
    layout.write_text(swapped)
    shutil.rmtree(layout.parent / "__pycache__", ignore_errors=True)
    assert result() == "1.718"
