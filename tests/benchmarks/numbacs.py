"""FTLE and gridded velocities beside NumbaCS, at equal accuracy and on all cores.

NumbaCS is no part of the bench extra, since building it takes CMake and a Fortran compiler.
"""

import importlib.util
import itertools
import tempfile
from pathlib import Path

import numpy as np
import xarray

import ldcore
from ldcore import Scene, System
from ldcore.runtime.memo import RESULTS

from .timing import fastest, heading

GYRE = Scene.preset("double-gyre").replace(resolution=(201, 101), tau_f=16, tau_b=0)
X, Y = GYRE.grid()
PARAMETERS = np.array([1, 0.1, 0.25, 0, np.pi / 5, 0])
TOLERANCES = 10 ** np.arange(-3, -9.1, -0.5)


def cheapest(name, ladder, error, target):
    """The quickest of the (label, solve) at which 99% of the points are within the target."""
    found = []
    for label, solve in ladder:
        if np.quantile(np.nan_to_num(error(solve()), nan=np.inf), 0.99, method="lower") <= target:
            found.append((fastest([solve], 2)[0], label, solve))
            if len(found) == 4:
                break
    assert found, f"{name} does not reach the accuracy"
    return min(found, key=lambda entry: entry[0])[1:]


def compare(title, ours, theirs, error, target):
    best = [cheapest(*peer, error, target) for peer in (("ldcore", ours), ("NumbaCS", theirs))]
    own, other = fastest([solve for _, solve in best], 7)
    print(
        f"{title}: ldcore {own:.3f} s ({best[0][0]}), NumbaCS {other:.3f} s ({best[1][0]})", end=""
    )
    print(f": {other / own:.1f}x", flush=True)


def fresh(compute, scene):
    RESULTS.clear()
    return compute(scene)


def exponents():
    """NumbaCS takes neighbours of each point, since differences over the grid are too coarse."""
    from numbacs.diagnostics import C_eig_aux_2D, ftle_from_eig
    from numbacs.flows import get_predefined_flow
    from numbacs.integration import flowmap_aux_grid_2D

    flow = get_predefined_flow("double_gyre", int_direction=1.0)[0]

    def theirs(tolerance, gap):
        ends = flowmap_aux_grid_2D(
            flow, 0.0, 16.0, X, Y, PARAMETERS, gap, False, True, rtol=tolerance, atol=tolerance
        )
        values = C_eig_aux_2D(ends, X[1] - X[0], Y[1] - Y[0], gap, False)[0]
        return ftle_from_eig(values[:, :, 1], 16.0).T

    def ours(tolerance):
        return fresh(ldcore.ftle, GYRE.replace(tolerance=tolerance)).forward

    true = ours(1e-10)
    compare(
        "FTLE of the double gyre",
        [(f"tol {t:.0e}", lambda t=t: ours(t)) for t in TOLERANCES],
        [
            (f"tol {t:.0e}, gap {g:g}", lambda t=t, g=g: theirs(t, g))
            for t, g in itertools.product(TOLERANCES, (1e-5, 1e-7))
        ],
        lambda found: np.abs(found - true)[2:-2, 2:-2],
        1e-4,
    )


def smooth(t, x, y):
    """Two gyres of 40 cells each."""
    return -0.1 * np.sin(np.pi * x) * np.sin(np.pi * y) + (t - 8) / 250 * np.sin(
        np.pi * x / 2
    ) * np.sin(np.pi * y)


def eddies(t, x, y):
    """Of about 8 cells each, as in altimetry."""
    random, stream = np.random.default_rng(0), 0
    for kx, ky, phase, change in random.normal(0, (12, 12, 3, 0.05), (20, 4)):
        stream += (1 + change * (t - 8)) * np.cos(kx * x + ky * y + phase)
    return 6e-4 * stream * np.sin(np.pi * x / 2) * np.sin(np.pi * y)


def gridded(stream):
    """Where drifters end. The flow is linear in time, so that both tools interpolate it alike."""
    from numbacs.flows import get_flow_2D, get_interp_arrays_2D
    from numbacs.integration import flowmap_grid_2D

    t, x, y = np.linspace(-1, 17, 19), np.linspace(-0.2, 2.2, 97), np.linspace(-0.2, 1.2, 57)
    _, v, u = np.gradient(stream(*np.meshgrid(t, x, y, indexing="ij")), t, x, -y)
    flow = get_flow_2D(*get_interp_arrays_2D(t, x, y, u, v))
    arrays = {"u": (("time", "x", "y"), u), "v": (("time", "x", "y"), v)}
    with tempfile.TemporaryDirectory() as folder:
        xarray.Dataset(arrays, {"time": t, "x": x, "y": y}).to_netcdf(path := Path(folder, "a.nc"))
        scene = GYRE.replace(system=System.from_data(path), t0=1, integrand="arclength")

        def ours(tolerance):
            return fresh(ldcore.compute, scene.replace(tolerance=tolerance)).layers["forward_ends"]

        def theirs(tolerance):
            ends = flowmap_grid_2D(
                flow, 0.0, 16.0, X, Y, np.ones(1), rtol=tolerance, atol=tolerance
            )
            return ends.swapaxes(0, 1)

        true = ours(1e-10)

        def ladder(solve):
            return [(f"tol {t:.0e}", lambda t=t: solve(t) - true) for t in TOLERANCES]

        compare(
            f"Drifters in gridded velocities, {stream.__name__}",
            ladder(ours),
            ladder(theirs),
            lambda miss: np.linalg.norm(miss, axis=-1)[1:-1, 1:-1],
            1e-3,
        )


if __name__ == "__main__":
    heading("Beside NumbaCS")
    if importlib.util.find_spec("numbacs"):
        exponents()
        gridded(smooth)
        gridded(eddies)
    else:
        print("Left out. Install CMake and gfortran, and then numbacs.")
