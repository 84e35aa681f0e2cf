"""A portrait's equilibria, orbits and named curves as JSON or CSV."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..dynamics.portrait import Portrait
from . import scene_file

VERSION = 1


def write_json(portrait: Portrait, path: Path) -> None:
    content = {
        "format_version": VERSION,
        "scene": scene_file.dumps(portrait.scene, path.parent, True),
        "axes": portrait.scene.slice.axes,
        "equilibria": [_entry(one, "state", "eigenvalues") for one in portrait.equilibria],
        "orbits": [_entry(one, "state", "period", "multipliers") for one in portrait.orbits],
        "curves": [_entry(one, "points") for one in portrait.curves],
        "notes": portrait.notes,
    }
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")


def _entry(item: Any, *names: str) -> dict[str, Any]:
    """A complex number is written as [real, imaginary], and one that is not finite as null."""
    entry = {"kind": item.kind, "label": item.label}
    for name in ("action", "area"):
        if (number := getattr(item, name, None)) is not None:
            entry[name] = number
    for name in names:
        value = np.asarray(getattr(item, name))
        if name in ("eigenvalues", "multipliers"):
            value = np.column_stack([value.real, value.imag])
        entry[name] = np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    return entry


def write_csv(portrait: Portrait, path: Path) -> None:
    """A row for each point. An equilibrium has one, and an orbit one for its `state`."""
    scene, columns = portrait.scene, portrait.scene.slice.columns(portrait.scene.system)
    items = [
        (f"{one.kind} equilibrium", one.label, one.state[None, columns])
        for one in portrait.equilibria
    ]
    items += [(f"{one.kind} orbit", one.label, one.state[None, columns]) for one in portrait.orbits]
    items += [(one.kind, one.label, one.points) for one in portrait.curves]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["kind", "item", *scene.slice.axes[: len(columns)], "label", "format_version"]
        )
        for number, (kind, label, points) in enumerate(items):
            writer.writerows([kind, number, *point, label, VERSION] for point in points.tolist())
