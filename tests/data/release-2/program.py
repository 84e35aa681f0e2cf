"""A user's program, written against what the manual gained in the second release.

It runs in an empty folder, and leaves what it found in `found`.
"""

import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import pickle
from pathlib import Path

import numpy as np
import xarray
from matplotlib.figure import Figure
from PIL import Image

import ldcore
from ldcore import Field, InputError, Scene, Slice, Status, System
from ldcore.cli import main

found = {}


def refusal(action):
    try:
        action()
    except InputError:
        return True
    return False


def arrays(result):
    names = "forward", "backward", "total", "forward_status", "backward_status"
    return {name: getattr(result, name) for name in names}


def command(line):
    with contextlib.redirect_stdout(output := io.StringIO()):
        return main(line.split()), output.getvalue()


def parts(numbers):
    return np.real(numbers), np.imag(numbers)


def rows(name):
    return list(csv.reader(Path(name).read_text("utf-8").splitlines()))


# Names, and the modules that they come from.
homes = {
    "curves.indicators": ["chaos", "ftle"],
    "dynamics.portrait": ["portrait"],
    "dynamics.trajectories": ["trajectory"],
    "exploring": ["explore"],
}
found["names"] = {
    name: getattr(importlib.import_module(f"ldcore.{home}"), name) is getattr(ldcore, name)
    for home, names in homes.items()
    for name in names
}
found["statuses"] = [Status(number).name for number in range(11)]
found["keys"] = [field.name for field in dataclasses.fields(Scene)][:17]
found["explore"] = list(inspect.signature(ldcore.explore).parameters)[:3]

# The notation.
texts = {
    "one variable": "x' = x - x^3 + 0.1cos(t)",
    "switches": "x' = if(y > 0 and x <= 1, abs(y), -1); y' = max(x, 0) - heaviside(x) + mod(x, 2)",
    "functions": "x' = erf(y) + atan2(x, 2) + cbrt(x); y' = x/(1 - exp(-x)) + (t > 5)*hypot(x, y)",
    "helpers": "V(u) = u^4 - u^2\nx' = y\ny' = -V(x)\nx(0) = 1",
    "angle": "x' = v; v' = 0.6 - sin(x) - 0.3v; x mod 2pi",
    "map": "y[n+1] = y + K sin(x)\nx[n+1] = x + y[n+1]\nx mod 2pi; y mod 2pi\nK = 1.2 in [0, 5]",
    "subscripts": "x_{n+1} = 1 - 1.4x_n^2 + y_n; y_{n+1} = 0.3x_n",
    "inverse": "x[n+1] = x^3; y[n+1] = y/2; x[n-1] = cbrt(x); y[n-1] = 2y",
    "noise": "dx = y dt\ndy = (x - x^3) dt + 0.25 dW1 + 0.1y dW2",
    "latex": r"\dot{x} = y \\ \dot{y} = -\frac{x}{2} - \mu y \\ \mu = 0.3",
    "mathematica": "x'[t] == Sin[y[t]]; y'[t] == -x[t]^2",
    "matlab": "dxdt = y.*x % a comment\ndydt = -x.^2",
    "xppaut": "par a=2\ninit x=1\nx'=-a*x+y\ny'=-y\naux z=x+y\ndone\n",
    "own words": "x' = stop*y + when; y' = -diff*x; stop = 1; when = 2; diff = 3",
}
systems = {name: System.parse(text) for name, text in texts.items()}
for name, system in systems.items():
    state = [0.4, 0.7][: len(system.variables)]
    found[name] = [
        system.variables,
        system.parameters,
        system.velocity(state, 1),
        system.jacobian(state, 1),
        system.autonomous,
        system.period,
        bool(system.notices),
        arrays(ldcore.descriptor(system, [state], 1, 1)),
        pickle.loads(pickle.dumps(system)) == system,
        isinstance(system, System),
    ]
pendulum = System.from_function(lambda t, y, c: [y[1], -np.sin(y[0]) - c * y[1]], ("q", "v"), c=0.5)
found["function"] = pendulum.text, pendulum.replace(c=1).velocity([1, 2])
found["irreversible"] = arrays(ldcore.descriptor(System.parse("x[n+1] = 3.2x(1 - x)"), [[0.3]], 4, 4))

# The later keys of a scene.
noisy = Scene(systems["noise"], resolution=(4, 3), tau_f=1, tau_b=1, seed=7, time_step=0.02, paths=2)
found["noisy field"] = arrays(ldcore.compute(noisy)), arrays(ldcore.compute(noisy.replace(seed=8)))
found["methods"] = [
    ldcore.descriptor(pendulum, [1, 0], 2, 2, method=method, tolerance=1e-9).total
    for method in ("auto", "explicit", "stiff")
]
line = ldcore.compute(Scene(systems["one variable"], ((-1, 1), (0, 3)), 2, 0.2, resolution=(4, 3)))
found["line"] = arrays(line), line.scene.slice.axes
found["endings"] = [
    ldcore.descriptor(System.parse(text), [state], 2, 0).forward_status
    for text, state in (("x' = -1; y' = sqrt(x)", [1, 0]), ("x' = sign(x); y' = 1", [0, 0]))
]

# Suggested scenes, portraits and trajectories.
brusselator = System.parse("x' = 1 - 4x + x^2 y; y' = 3x - x^2 y")
suggested = Scene.suggest(brusselator, resolution=60, p=0.4)
low, high = np.transpose(suggested.window)
found["suggested"] = suggested.resolution, suggested.p, (low < (1, 3)) & (high > (3.75, 4.7))
cycle = ldcore.portrait(ldcore.compute(suggested))
(point,), (orbit,) = cycle.equilibria, cycle.orbits
found["cycle"] = [
    [point.state, parts(point.eigenvalues), point.kind, point.label, point.kind == "unstable"],
    [orbit.period, parts(orbit.multipliers), orbit.kind, orbit.label, orbit.state.shape],
    [cycle.curves[0].kind, cycle.curves[0].label, cycle.curves[0].points.shape[1]],
    [f"{orbit.kind}", str(cycle.curves[0].kind), json.dumps(point.kind), {"stable": 1}[orbit.kind]],
    isinstance(cycle.notes, list),
]
wells = ldcore.compute(Scene.preset("duffing-damped").replace(resolution=80))
named = ldcore.portrait(wells, sensitivity=0.4)
found["wells"] = [
    sorted(point.label for point in named.equilibria),
    sorted({curve.label for curve in named.curves if "manifold" in curve.kind}),
]
track = ldcore.trajectory(wells.scene.replace(tau_f=3, tau_b=2), (0.5, 0.2))
found["trajectory"] = track.t[[0, -1]], track.states[[0, -1]], track.status.name
named.save("wells.json"), named.save("wells.csv"), wells.save("field.json")
stored = json.loads(Path("field.json").read_text("utf-8"))
found["portrait files"] = [
    [key in stored for key in ("equilibria", "orbits", "curves", "notes", "axes", "scene")],
    rows("wells.csv")[0],
    Scene.load("wells.json") == wells.scene,
]

# FTLE and chaos.
small = wells.scene.replace(resolution=(4, 3), tau_f=2, tau_b=1)
found["ftle"] = arrays(ldcore.ftle(small)), arrays(ldcore.compute(small.replace(integrand="ftle")))
standard = Scene.preset("standard-map").replace(tau_f=1000, tau_b=0, resolution=30)
sorting = ldcore.chaos(standard.replace(K=9))
found["chaos"] = [
    sorting.indicator.shape,
    sorting.chaotic.dtype == bool,
    sorting.threshold > 0,
    sorting.share > 0.95,
    ldcore.chaos(standard.replace(K=0.1)).share < 0.05,
]

# Velocity data.
currents = System.named("sample-currents")
dated = Scene.suggest(currents, t0="2020-03-15", resolution=(5, 4), tau_f=2, tau_b=1,
                      window=((-14, -8), (-39, -35)))
found["currents"] = dated.t0, dated.date, dated.integrand, arrays(ldcore.compute(dated))
axis = np.arange(30.0)
wind = xarray.Dataset(
    {
        name: (("level", "y", "x"), speed * np.ones((2, 30, 30)) * [[[1]], [[2]]], {"units": "km/day"})
        for name, speed in (("east", 3), ("north", 4))
    },
    {"x": ("x", axis, {"units": "km"}), "y": ("y", axis, {"units": "km"}), "level": [5, 10]},
)
wind.to_netcdf("wind.nc", engine="h5netcdf")
found["winds"] = [
    arrays(ldcore.descriptor(system, [[10, 10], [40, 10]], 1, 1, integrand="arclength"))
    for system in (
        System.from_data(wind, u="east", v="north", select={"level": 5}),
        System.from_data("wind*.nc", "east", "north", {"level": -1}),
    )
]
found["refusals"] = [
    refusal(lambda: System.from_data("wind.nc", u="east", v="north")),
    refusal(lambda: Scene(systems["map"], tau_f=1.5)),
    refusal(lambda: System.parse("x[n+1] = 2x; x[n-1] = x")),
    refusal(lambda: wells.save("a.png", width=3)),
]

# Figures and notebooks.
wells.save("a.png", view="edges", edges="portrait", width="85mm", font_size=7, letters=True, dpi=100,
           overlays=["equilibria", "nullclines", "directions", "relief"], points=[(0.5, 0)])
wells.save("b.pdf", view="time", points=[(0.5, 0)], aspect="equal")
ldcore.compute(small).save("c.svg", beside="ftle", dpi=40)
ldcore.compute(standard.replace(resolution=6, tau_f=50)).save("chaos.npz", beside="chaos")
axes = Figure().subplots()
found["figures"] = [
    Image.open("a.png").size[0],
    Scene.load("a.png") == Scene.load("b.pdf") == wells.scene,
    Scene.load("c.svg") == small,
    wells.plot("backward", axes, colours="magma") is axes,
    [name in np.load("chaos.npz") for name in ("chaos_indicator", "chaotic")],
    [thing._repr_png_()[1:4].decode() for thing in (wells, named)],
    "dot" in brusselator._repr_latex_(),
]

# The command line.
Path("model.ode").write_text(texts["xppaut"])
few = "-q --set resolution=4x3 tau_f=1 tau_b=1"
found["exit codes"] = [
    command(line)[0]
    for line in (
        f"compute noisy-duffing -o 1.nc {few} seed=3 time_step=0.05 paths=2",
        f"compute duffing-damped -o 2.nc {few} method=stiff integrand=ftle window=-pi,1/2,0,1",
        f"compute model.ode -o 3.nc {few} window=-1,1,0,2 escape_box=none",
        f"compute wind.nc -o 4.nc --u east --v north --select level=10 {few} window=9,15,9,15",
        f"compute duffing-damped -o d.png {few} --overlays nullclines --points=-1,0 --beside ftle "
        "--aspect free --width 3.3in --font-size 6 --letters --dpi 40",
        "sweep standard-map --over K=0.1:9:2 -o share.csv -q --set tau_f=300 tau_b=0 resolution=8",
        f"sweep sample-currents --over t0=2020-03-10:2020-03-12:2 -o days.nc {few}",
    )
]
found["computed"] = [arrays(Field.load(f"{number}.nc")) for number in (1, 2, 3, 4)]
found["shares"] = rows("share.csv")[0][:2], [round(float(row[1])) for row in rows("share.csv")[1:]]
found["days"] = xarray.load_dataset("days.nc").total.values
found["presets"] = {
    name: [getattr(Scene.preset(name), key) for key in found["keys"] if key not in ("system", "slice")]
    + [vars(Scene.preset(name).slice), Scene.preset(name).system.parameters]
    + [Scene.preset(name).system.text if name != "sample-currents" else ""]
    for name in (line.split()[0] for line in command("presets")[1].splitlines())
}
