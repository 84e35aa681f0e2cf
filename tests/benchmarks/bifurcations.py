"""Bifurcation diagrams beside AUTO-07p's, from Debian's packages auto-07p and gfortran.

AUTO is given the equilibria at both ends of the range, from SciPy, and its usual switches: at Hopf
points, branch points and two period doublings. Its time is that of its runs, once compiled.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import sympy
from scipy.optimize import fsolve

from ldcore import Scene, System, bifurcations
from ldcore.diagrams import diagram_of
from ldcore.runtime.memo import RESULTS

from ..oracle import DATA
from .release import last_release
from .timing import heading, seconds

AUTO_DIR = "/usr/lib/auto-07p"
KINDS = {
    False: {"LP": "fold", "HB": "Hopf", "BP": "branch point", "PD": "period doubling"},
    True: {"LP": "fold of cycles", "BP": "branch point of cycles", "PD": "period doubling"},
}
SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
{}
end subroutine
""" + "".join(
    f"subroutine {name}\nend subroutine\n" for name in ("stpnt", "bcnd", "icnd", "fopt", "pvls")
)


def sides_of(system, *parameters):
    """The right-hand sides, with the other parameters' values put in, and their arguments."""
    others = {sympy.Symbol(k): x for k, x in system.parameters.items() if k not in parameters}
    sides = system.equations.images or system.equations.rates
    # The notation's own functions print by their names, which SymPy knows too.
    names = {name: sympy.Symbol(name) for name in (*system.variables, *parameters)}
    return [sympy.sympify(str(side.subs(others)), names) for side in sides], list(names.values())


def equilibria(scene, parameter, value):
    sides, symbols = sides_of(scene.system, parameter)
    function, random, roots = sympy.lambdify(symbols, sides), np.random.default_rng(0), {}
    for point in random.uniform(*np.transpose(scene.window), (60, 2)):
        with np.errstate(all="ignore"):
            root, _, has_converged, _ = fsolve(
                lambda x: function(*x, value) - scene.system.is_discrete * x,
                scene.states(*point),
                full_output=True,
            )
        if has_converged == 1 and np.abs(root).max() < 1e3:
            roots[tuple(root.round(4) + 0.0)] = root
    return list(roots.values())


def load_auto():
    os.environ["AUTO_DIR"] = AUTO_DIR
    sys.path.insert(0, f"{AUTO_DIR}/python")
    import auto

    return auto


def write_model(system, *parameters):
    sides, symbols = sides_of(system, *parameters)
    places = [f"u({k + 1})" for k in range(len(sides))]
    places += [f"par({k + 1})" for k in range(len(parameters))]
    named = dict(zip(symbols, map(sympy.Symbol, places), strict=True))
    entries = {f"f({k})": side for k, side in enumerate(sides, 1)}
    slopes = {
        f"dfdu({k}, {j})": side.diff(symbol)
        for k, side in enumerate(sides, 1)
        for j, symbol in enumerate(symbols[: len(sides)], 1)
    }

    def code(assigned):
        return [
            sympy.fcode(value.subs(named, simultaneous=True), name, source_format="free")
            for name, value in assigned.items()
        ]

    lines = [
        *code(entries),
        "if (ijac == 0) return",
        *(code(slopes) if len(parameters) > 1 else []),
    ]
    Path("model.f90").write_text(SOURCE.format("\n".join(lines)))


def auto_points(scene, parameter, span):
    """The kinds and values that AUTO finds, and its seconds."""
    auto, system, width, points, spent = load_auto(), scene.system, span[1] - span[0], set(), []
    step = np.hypot(width, np.ptp(scene.window[0])) / 60
    constants = {
        "NDIM": len(system.variables), "ILP": 1, "ISP": 2, "NTST": 60, "NCOL": 4, "IAD": 3,
        "NMX": 600,
        "NPR": 0, "MXBF": 0, "IID": 0, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5, "DSMIN": 1e-8,
        "DSMAX": step, "UZSTOP": {1: [span[0] - 1e-9, span[1] + 1e-9], 11: 1e3 * scene.tau_f},
    }  # fmt: skip

    def run(*start, is_cycle=False, depth=0, **options):
        began = time.perf_counter()
        result = auto.run(*start, **constants | {"DS": step / 20} | options)
        spent.append(time.perf_counter() - began)
        for label in result():
            kind, value = label["TY"], label["PAR(1)"]
            name = "torus" if kind == "TR" else KINDS[is_cycle].get(kind)
            if not name or (known := (name, round(value / width, 5) * width)) in points:
                continue
            points.add(known)
            if kind == "HB":
                run(label, is_cycle=True, IPS=2, ICP=[1, 11], ISW=1)
            elif depth < 2 and (kind == "PD" or (kind == "BP" and not is_cycle)):
                for way in (1,) if kind == "PD" else (1, -1):
                    run(label, is_cycle=is_cycle, depth=depth + 1, ISW=-1, DS=way * step / 20)

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_model(system, parameter)
        starts = [
            (x, v, way)
            for v, way in zip(span, (1, -1), strict=True)
            for x in equilibria(scene, parameter, v)
        ]
        # The first run compiles, and is made again.
        for number, (state, value, way) in enumerate(starts[:1] + starts):
            if number == 1:
                points.clear(), spent.clear()
            with contextlib.redirect_stdout(io.StringIO()):
                run(
                    e="model", IPS=-1 if system.is_discrete else 1, ICP=[1], ISW=1, IRS=0,
                    U=dict(enumerate(state.tolist(), 1)), PAR={1: value}, DS=way * step / 20,
                )  # fmt: skip
    return sorted(points, key=lambda point: point[1]), sum(spent)


def missing(points, others, width):
    def agree(one, other):
        return one[0] == other[0] and abs(one[1] - other[1]) < 1e-4 * width

    return [point for point in points if not any(agree(point, other) for other in others)]


if __name__ == "__main__":
    heading("Bifurcation diagrams: seconds for equilibria, for all, and for AUTO")
    rows = []
    for case in json.loads((DATA / "bifurcations.json").read_text()):
        arguments = Scene.suggest(System.parse(case["equations"])), case["parameter"], case["span"]
        bifurcations(*arguments)
        times = []
        for with_orbits in (arguments[0].system.is_discrete, True):
            RESULTS.clear()
            times.append(seconds(lambda a=arguments, w=with_orbits: diagram_of(*a, w)))
        theirs, spent = auto_points(*arguments)
        true = [(p["kind"], p["value"]) for p in case["points"] if p["kind"] != "infinite period"]
        width = np.ptp(case["span"])
        rows.append([*times, spent])
        missed, added = len(missing(true, theirs, width)), len(missing(theirs, true, width))
        faults = f"AUTO misses {missed} and adds {added}"
        print(f"  {case['name']:26}", *(f"{x:6.2f}" for x in rows[-1]), faults, flush=True)
    print("  medians", np.median(rows, axis=0).round(2))
    with last_release() as release:
        print("The last release:", flush=True)
        subprocess.run([sys.executable, "-m", "tests.benchmarks.bifurcations"], cwd=release)
