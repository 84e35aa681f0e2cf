"""A scene that suits a system of any kind."""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..dynamics.core.scales import Scales
from ..kinds import NoisyFlow, VelocityData
from ..scene import Scene
from ..system import System
from .compiling import compiling_ahead
from .drifters import suggested_for_data
from .escapes import with_escape_box
from .framing import frame
from .landmarks import tabulated_range
from .line import suggested_line
from .times import suggested_time

# A noisy path of so many steps shows the creases, and takes about as long as the drift's picture.
_NOISE_STEPS = 1500


def suggest(system: System, settings: Mapping[str, object]) -> Scene:
    """See `Scene.suggest`."""
    settings = {**_from_the_text(system, settings), **settings}
    first, last = tabulated_range(system, "t")
    if first < last:
        settings = {"t0": (first + last) / 2, **settings}
    stated = Scene(system).replace(**settings)
    scene = (_along_parameters if stated.varied else _suggested)(stated.system, stated, settings)
    return _within_times(scene, first, last, settings) if first < scene.t0 < last else scene


def _within_times(scene: Scene, first: float, last: float, settings: Mapping[str, object]) -> Scene:
    """No trajectory outlasts a table of the time."""
    ahead, fitted = last - scene.t0, dict[str, object]()
    if scene.is_line:
        latest = min(scene.window[1][1], ahead / 2)
        ahead, fitted["window"] = ahead - latest, (scene.window[0], (0, latest))
    fitted |= {"tau_f": min(scene.tau_f, ahead), "tau_b": min(scene.tau_b, scene.t0 - first)}
    return scene.replace(**{key: value for key, value in fitted.items() if key not in settings})


def without_parameter_axes(scene: Scene) -> Scene:
    """A scene for finding equilibria and orbits, at the middle of each parameter's axis."""
    ends = dict(zip(scene.slice.axes, scene.window, strict=True))
    system = scene.system.replace(**{name: float(np.mean(ends[name])) for name in scene.varied})
    usual = _usual_scene(system)
    window = [ends.get(axis, own) for axis, own in zip(usual.slice.axes, usual.window, strict=True)]
    return usual.replace(system=scene.system, window=window, t0=scene.t0)


@functools.lru_cache(maxsize=32)
def _usual_scene(system: System) -> Scene:
    return suggest(system, {})


def _along_parameters(system: System, stated: Scene, settings: Mapping[str, object]) -> Scene:
    """A parameter's axis is its slider's range. A variable's holds what is seen all along that."""
    ends = {one.name: (one.low, one.high) for one in system.sliders}
    if "window" in settings:
        ends |= dict(zip(stated.slice.axes, stated.window, strict=True))
    scenes = [
        _usual_scene(
            system.replace(**{k: ends[k][0] + share * np.ptp(ends[k]) for k in stated.varied})
        )
        for share in (0.52, 0.13, 0.91)
    ]
    usual = scenes[0]
    for name in set(stated.slice.axes) - set(stated.varied):
        if name in usual.slice.axes:
            ranges = np.array([scene.window[usual.slice.axes.index(name)] for scene in scenes])
        else:
            column, sizes = system.variables.index(name), map(Scales, scenes)
            ranges = np.array([(scales.low[column], scales.high[column]) for scales in sizes])
        # At one value the equilibria may have run far away.
        ranges = ranges[np.ptp(ranges, axis=1) <= 5 * np.median(np.ptp(ranges, axis=1))]
        ends.setdefault(name, (ranges.min(), ranges.max()))
    boxes = np.array([scene.escape_box for scene in scenes if scene.escape_box])
    box = np.column_stack([boxes[..., 0].min(0), boxes[..., 1].max(0)]) if len(boxes) else None
    plane = settings.get("slice")
    if not (plane.get("fixed") if isinstance(plane, Mapping) else getattr(plane, "fixed", None)):
        # Off the middle, where an equilibrium or a line of symmetry often lies.
        middle = dict(
            zip(system.variables, usual.states(*np.dot(usual.window, (0.55, 0.45))), strict=True)
        )
        fixed = {name: float(f"{middle[name]:.3g}") for name, _ in stated.slice.fixed}
        stated = stated.replace(slice=replace(stated.slice, fixed=fixed))
    found = {"window": [ends[axis] for axis in stated.slice.axes], "escape_box": box}
    found |= {key: getattr(usual, key) for key in ("tau_f", "tau_b", "time_step")}
    return stated.replace(**{key: value for key, value in found.items() if key not in settings})


@functools.singledispatch
def _suggested(system: System, stated: Scene, settings: Mapping[str, object]) -> Scene:
    """For a flow or a map. `stated` is the default scene with the `settings`, which stay."""
    if stated.is_line:
        return stated.replace(**{**suggested_line(stated), **settings})
    with np.errstate(all="ignore"), compiling_ahead(stated):
        framed = frame(stated, keeps_slice="slice" in settings, keeps_window="window" in settings)
        tau, times = suggested_time(framed), _only(settings, "tau_f", "tau_b")
        scene = framed.scene.replace(**{"tau_f": tau, "tau_b": tau, **times})
        keeps_region = bool(_only(settings, "escape_box", "escape_radius"))
        return with_escape_box(scene, framed, keeps_region, keeps_times=bool(times))


@_suggested.register
def _(system: NoisyFlow, stated: Scene, settings: Mapping[str, object]) -> Scene:
    """The window and the times are those without the noise."""
    calm = suggest(system.drift(), _only(settings, "slice", "window", "tau_f", "tau_b"))
    step = float(f"{calm.tau_f / _NOISE_STEPS:.1g}") or stated.time_step
    return replace(calm, system=system, time_step=step).replace(**settings)


@_suggested.register
def _(system: VelocityData, stated: Scene, settings: Mapping[str, object]) -> Scene:
    return suggested_for_data(system.data, stated, settings)


def _from_the_text(system: System, settings: Mapping[str, object]) -> dict[str, object]:
    """The axes, the window and the starting state that the text gives, as settings."""
    stated, given = system.stated, dict[str, object]()
    if "slice" in settings or len(system.variables) == 1:
        return given
    axes = stated.axes or system.variables[:2]
    fixed = {name: value for name, value in stated.start if name not in axes}
    if fixed or stated.axes:
        given["slice"] = {"axes": axes, "fixed": fixed}
    if stated.window:
        given["window"] = stated.window
    return given


def _only(settings: Mapping[str, object], *keys: str) -> dict[str, object]:
    return {key: settings[key] for key in keys if key in settings}
