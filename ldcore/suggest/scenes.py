"""A scene that suits a system of any kind."""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..kinds import NoisyFlow, VelocityData
from ..scene import Scene
from ..system import System
from .drifters import suggested_for_data
from .escapes import with_escape_box
from .framing import frame
from .line import suggested_line
from .times import suggested_time

# A noisy path of so many steps shows the creases, and takes about as long as the drift's picture.
_NOISE_STEPS = 1500


def suggest(system: System, settings: Mapping[str, object]) -> Scene:
    """See `Scene.suggest`."""
    settings = {**_from_the_text(system, settings), **settings}
    stated = Scene(system).replace(**settings)
    return _suggested(stated.system, stated, settings)


@functools.singledispatch
def _suggested(system: System, stated: Scene, settings: Mapping[str, object]) -> Scene:
    """For a flow or a map. `stated` is the default scene with the `settings`, which stay."""
    if stated.is_line:
        return stated.replace(**{**suggested_line(stated), **settings})
    with np.errstate(all="ignore"):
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
