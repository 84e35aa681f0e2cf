"""The plan by which a visitor's browser computes a scene itself, while its sliders move."""

import base64
import hashlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernel import layout as at
from ..kernel.codegen import webassembly
from ..kernel.events.pulses import breakpoints
from ..kernel.program import BrowserProgram
from ..kernel.solvers import browser, recurrence
from ..kernel.solvers.classical import shared_parts
from ..kernel.solvers.compiler import browser_module
from ..kernel.solvers.fixed_steps import wiener_normals
from ..kernel.solvers.running import settings_rows
from ..kernel.solvers.single import MOST_OPERATIONS, SingleStepper
from ..notation.surfaces import surfaces_of
from ..scene import DIRECTIONS, Scene
from ..slices import is_quadratic
from ..status import Status
from .layers import both_ways_here

# The browser holds its own values against the exact ones at so many points a side.
_PROBE_SIDE = 10
# As in `fields.js`: its most steps, and the share of points that may be so many colour levels off.
_MOST_STEPS, _MISSES, _LEVELS = 20_000, 0.05, 3
# The most numbers of the Wiener paths that are sent.
_MOST_NORMALS = 60_000
# With more variables, a saddle's Jacobian would be most of the code.
_MOST_JACOBIAN_ROWS = 12


def obstacle(scene: Scene) -> str:
    """Why no browser can compute this scene, as the end of a sentence. It is empty if one can."""
    system = scene.motion
    if system.data:
        return "its velocities come from files"
    if system.tables:
        return "its equations use a table"
    if scene.is_line:
        return "it has only one variable"
    if scene.integrand not in ("p-norm", "arclength"):
        return "its integrand is neither the p-norm nor the arclength"
    if system.operations >= MOST_OPERATIONS:
        return "its equations are too long"
    if scene.slice.solve and not is_quadratic(system.equations, scene.slice.solve):
        return "its energy is not quadratic in the solved momentum"
    if system.has_tolerance and surfaces_of(system.equations).has_jumps:
        return "its rates jump"
    if not webassembly.has_target():
        return "this build of llvmlite cannot write WebAssembly"
    return ""


def plan_key(scene: Scene) -> str:
    """Scenes that differ only in their `slider_values` and their windows share a plan."""
    plane, bounds = scene.slice, (scene.escape_radius, scene.escape_box)
    noise = scene.seed, scene.time_step, scene.paths
    shape = (
        scene.system.identity,
        plane.axes,
        plane.solve,
        plane.sign,
        scene.integrand,
        bounds,
        noise,
    )
    # A parameter's value may take away a map's inverse.
    return hashlib.sha256(repr((shape, scene.system.irreversible)).encode()).hexdigest()[:16]


def slider_values(scene: Scene) -> dict[str, float]:
    """All the numbers that a browser may change, under the keys of a link."""
    values = {key: getattr(scene, key) for key in ("tau_f", "tau_b", "p", "t0")}
    values |= {f"param.{name}": value for name, value in scene.motion.parameters.items()}
    values |= {f"fixed.{name}": value for name, value in scene.slice.fixed}
    if scene.slice.energy is not None:
        values["energy"] = scene.slice.energy
    return values


def can_follow(scene: Scene) -> bool:
    """Whether the most equal steps that a browser takes give a flow's values at the probe."""
    if not scene.system.has_tolerance:
        return True
    probe = _probe_scene(scene)
    states = probe.states(*np.meshgrid(*probe.grid())).reshape(_PROBE_SIDE**2, -1)
    for way, result in zip(DIRECTIONS, both_ways_here(probe), strict=True):
        exact = result.values.ravel()[allowed := np.isfinite(states).all(axis=1)]
        if (run := replace(probe.run(way), rk4_steps=_MOST_STEPS)).span and allowed.any():
            errors = np.abs(SingleStepper(run).attempt(states[allowed]).values - exact)
            level = np.ptp(exact[np.isfinite(exact)]) / 255 if np.isfinite(exact).any() else 0
            if np.mean(~(errors <= _LEVELS * level + 1e-4 * np.abs(exact))) > _MISSES:
                return False
    return True


def prepare(scene: Scene) -> None:
    """Compiles the scene's module, if it can have one."""
    if not obstacle(scene):
        browser_module(_program(scene))


def plan(scene: Scene, times: tuple[float, float]) -> dict[str, Any]:
    """What `solver.js` reads, as plain values. `times` are the extremes that sliders can reach.

    It raises an `InputError` with the end of a sentence if no browser can compute the scene.
    """
    if reason := obstacle(scene) or _pulses(scene, times):
        raise InputError(reason)
    system, program = scene.motion, _program(scene)
    equations, size = system.equations, len(system.variables)
    try:
        code = browser_module(program)
    except InputError:
        raise InputError("its equations are too long") from None
    first = recurrence.first_row(equations)
    sources = dict(zip(scene.slice.axes, "xy", strict=True))
    sources |= {name: f"fixed.{name}" for name, _ in scene.slice.fixed}
    orientation = scene.slice.orientation(system) if scene.slice.solve else 1
    periods = system.angles[scene.slice.columns(system)]
    return {
        "key": plan_key(scene),
        "code": base64.b64encode(code).decode(),
        "kind": equations.kind,
        "is_irreversible": system.irreversible,
        "has_power": scene.integrand == "p-norm",
        # Where each variable's start comes from. The solved momentum has no source.
        "sources": [sources.get(name, "") for name in system.variables],
        "parameters": [f"param.{name}" for name in system.parameters],
        "periods": [0 if math.isnan(period) else period for period in periods.tolist()],
        "section": {"sign": scene.slice.sign, "orientation": orientation},
        "settings": settings_rows(scene.run("forward"), size, 1)[:, 0].tolist(),
        "rows": {
            "time": at.START_TIME,
            "step": at.LONGEST_STEP,
            "p": at.P,
            "parameters": at.BOX + 2 * size,
            "phase": first + recurrence.PHASE,
            "value": first + recurrence.VALUE,
            "steps": first + recurrence.STEPS,
            "state": first + recurrence.STATE,
        },
        "phases": {"escaped": int(Status.ESCAPED), "forbidden": int(Status.FORBIDDEN)},
        "lanes": {"doubles": browser.DOUBLES.lanes, "step": browser.step_width(program).lanes},
        "shared_parts": len(shared_parts(equations)) if equations.kind == "flow" else 0,
        "steps_per_call": recurrence.steps_per_call(equations),
        "noise": _noise(scene, times) if system.is_random else None,
        "probe": _probe(scene),
    }


def _program(scene: Scene) -> BrowserProgram:
    system = scene.motion
    may_have_saddle = system.has_rates and not scene.varied
    return BrowserProgram(
        system.equations,
        scene.integrand,
        is_bounded=scene.run("forward").is_bounded,
        solve=scene.slice.solve,
        has_jacobian=may_have_saddle and len(system.variables) <= _MOST_JACOBIAN_ROWS,
    )


def _pulses(scene: Scene, times: tuple[float, float]) -> str:
    """Equal steps could miss a narrow pulse, and so could steps of half their length."""
    system, (first, last) = scene.motion, times
    has_pulses = system.has_tolerance and len(breakpoints(system, first, last - first)) > 1
    return "its forcing has narrow pulses" if has_pulses else ""


def _noise(scene: Scene, times: tuple[float, float]) -> dict[str, Any]:
    """The normal numbers of each path and process, from the step numbered `first` on."""
    processes = [number for number, _ in scene.motion.equations.diffusion]
    first, last = (round(time / scene.time_step) for time in times)
    if (last - first + 3) * scene.paths * len(processes) > _MOST_NORMALS:
        raise InputError("its paths of noise have too many steps")
    steps = np.arange(first - 1, last + 2)
    normals = [
        wiener_normals(scene.seed, path, process, steps)
        for path in range(scene.paths)
        for process in processes
    ]
    return {
        "time_step": scene.time_step,
        "paths": scene.paths,
        "processes": len(processes),
        "first": first - 1,
        "count": len(steps),
        "normals": base64.b64encode(np.array(normals, "<f4").tobytes()).decode(),
    }


def _probe_scene(scene: Scene) -> Scene:
    """A small grid, which lies off the window's lines of symmetry."""
    (left, right), (bottom, top) = scene.window
    window = [(left + 0.013 * (right - left), right), (bottom, top - 0.029 * (top - bottom))]
    return scene.replace(window=window, resolution=_PROBE_SIDE)


def _probe(scene: Scene) -> dict[str, Any]:
    probe = _probe_scene(scene)
    results = both_ways_here(probe)
    exact: dict[str, Any] = {
        way: [None if math.isnan(value) else value for value in result.values.ravel().tolist()]
        for way, result in zip(DIRECTIONS, results, strict=True)
    }
    return {"values": slider_values(scene), "window": probe.window, "side": _PROBE_SIDE, **exact}
