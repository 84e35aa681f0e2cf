"""The built-in systems and their presets, read from the files in `systems/`."""

import functools
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..runtime.checks import one_of

OPENING_PRESET = "duffing-attractor"


@dataclass(frozen=True)
class KnownCurve:
    """The curve `zero_of` = 0, which holds while all the expressions in `when` are positive."""

    label: str
    zero_of: str
    when: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Preset:
    """A scene worth looking at, with the words and the overlays that go with it."""

    name: str
    system: str
    title: str
    topic: str
    about: str
    scene: dict[str, Any]
    figure: int | None = None
    overlays: list[str] = field(default_factory=list)
    # Starting points on the slice, and two more between which a basin boundary is sought.
    points: list[list[float]] = field(default_factory=list)
    boundary_between: list[list[float]] = field(default_factory=list)
    # Points on the slice near which the portrait seeks periodic orbits.
    orbits: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True)
class BuiltIn:
    """One file of `systems/`. Each of `sections` holds a `slice` and a `window`."""

    equations: str
    presets: list[Preset]
    curves: list[KnownCurve]
    sections: dict[str, dict[str, Any]]
    # A file of velocities, in place of equations.
    data: Path | None = None


@functools.cache
def systems() -> dict[str, BuiltIn]:
    built_ins = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        sections = data.get("sections", {})
        entries = []
        for entry in data["presets"]:
            scene = sections.get(entry.pop("section", None), {}) | entry.pop("scene")
            entries.append(Preset(system=path.stem, scene=scene, **entry))
        curves = [KnownCurve(**curve) for curve in data.get("curves", [])]
        equations = data.get("equations", "").rstrip()
        velocities = None if equations else path.with_suffix(".nc")
        built_ins[path.stem] = BuiltIn(equations, entries, curves, sections, velocities)
    return built_ins


@functools.cache
def presets() -> dict[str, Preset]:
    """Every preset: the paper's in its order, then the others."""
    entries = [entry for built_in in systems().values() for entry in built_in.presets]
    entries.sort(key=lambda entry: (entry.figure is None, entry.figure))
    return {entry.name: entry for entry in entries}


def system(name: str) -> BuiltIn:
    return systems()[one_of("system", name, systems())]


def preset(name: str) -> Preset:
    return presets()[one_of("preset", name, presets())]


def system_with(text: str) -> str | None:
    """The name of the built-in system that has exactly this text."""
    return next((name for name, entry in systems().items() if entry.equations == text), None)
