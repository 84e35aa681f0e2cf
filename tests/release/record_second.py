"""Records the second release, whose source must be first on the path.

Run it as `python -m tests.release.record_second FOLDER`.
"""

import os
import sys
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import numpy as np
import xarray

from app.state.links import from_query
from ldcore import Scene, System, compute, portrait
from ldcore.files import lessons

from . import record

LATER_KEYS = ("method", "seed", "time_step", "paths")
LESSON = lessons.Lesson(
    "Wells & “cycles”",
    (
        lessons.Slide("preset=duffing-damped&view=edges&delta=0.2", "Two wells", "A note\nin two"),
        lessons.Slide("preset=hopf-cycle&beta=0.16", "<b>β</b>", "", ("beta", "tau_f")),
        lessons.Slide("preset=ueda&equations=x'%3Dy%0Ay'%3D-x&tau_f=3", sliders=()),
    ),
)
SHADOWING = ("aspect", "shown", "beside", "lesson", "slide", "data", *LATER_KEYS)
SHADOWED = f"x'=y;y'={'+'.join(SHADOWING)};{'=0;'.join(SHADOWING)}=0"
LINKS = [
    "",
    "preset=duffing-damped&method=stiff&integrand=ftle&aspect=equal&edges=portrait"
    "&overlays=nullclines,directions,basins,relief&window=-pi,1/2,0,1",
    "preset=noisy-duffing&seed=3&time_step=0.02&paths=4&beside=ftle&aspect=free",
    "preset=standard-map&K=2&tau_f=300&beside=chaos&mode=present&shown=equations,legend",
    "preset=duffing-damped&view=time&points=0.5,0&shown=none",
    "preset=sample-currents&t0=2020-03-12T06:00&tau_f=3",
    "preset=ueda&equations=x[n%2B1]%3D3.2x(1-x)&window=0,1,0,12",
    "lesson=hopf&slide=2&mode=embed",
    "lesson=descriptor",
    "lesson=paper&slide=3&mode=present",
    "data=winds.nc&data.velocities=east,north&data.level=10&window=5,20,5,20&tau_f=1&tau_b=0.5"
    "&resolution=40&t0=0&tolerance=1e-05&integrand=arclength&view=forward",
    urlencode(
        {"preset": "ueda", "equations": SHADOWED}
        | {name: k + 1 for k, name in enumerate(SHADOWING)}
        | {"look.aspect": "equal", "look.beside": "ftle", "scene.seed": 9, "look.lesson": "hopf"}
    ),
]


def described(scene):
    return record.described(scene) | {key: getattr(scene, key) for key in LATER_KEYS}


def described_lesson(lesson):
    keys = "link", "title", "note", "sliders"
    slides = [{key: getattr(slide, key) for key in keys} for slide in lesson.slides]
    return record.plain({"title": lesson.title, "slides": slides})


def opened(query):
    """The server's data folder must be the release's own."""
    state, _ = from_query(dict(parse_qsl(query)))
    found = record.opened(query) | {"scene": described(state.scene), "slide": state.slide}
    # A built-in lesson may be improved, but one that a link holds is the user's.
    if state.lesson and state.lesson not in lessons.built_in().values():
        found["lesson"] = described_lesson(state.lesson)
    return found


def write_winds(path):
    """A steady saddle on a flat grid, at two levels."""
    x, y = np.meshgrid(axis := np.arange(26.0), axis)
    rates = {"east": x - 12.3, "north": 12.6 - y}
    xarray.Dataset(
        {
            name: (("level", "y", "x"), np.float32([rate / 4, rate / 2]), {"units": "km/day"})
            for name, rate in rates.items()
        },
        {"x": ("x", axis, {"units": "km"}), "y": ("y", axis, {"units": "km"}), "level": [5, 10]},
    ).to_netcdf(path, engine="scipy")


def record_release(folder):
    os.environ["LDCORE_DATA"] = str(folder)
    write_winds(folder / "winds.nc")
    winds = System.from_data(folder / "winds.nc", "east", "north", {"level": 10})
    henon = System.parse("x[n+1] = 1 - a*x^2 + y; y[n+1] = 0.3x; a = 0.2")
    small = {"resolution": (30, 28)}
    scenes = {
        "map": Scene(henon, ((-8, 4), (-6, 6)), 8, 4, escape_radius=1e3, **small),
        "noise": Scene.preset("noisy-saddle").replace(seed=5, time_step=0.02, paths=2, **small),
        "data": Scene(winds, ((11, 14), (11, 14)), 3.5, 3.5, integrand="arclength", **small),
        "ftle": Scene.preset("duffing-damped").replace(
            integrand="ftle", method="explicit", tau_f=4, tau_b=3, **small
        ),
    }
    for name, scene in scenes.items():
        scene.save(folder / f"{name}.toml")
        field = compute(scene)
        for kind in ("nc", "npz", "json"):
            field.save(folder / f"{name}.{kind}")
        portrait(field).save(folder / f"{name}.csv")
    (folder / "lesson.toml").write_text(lessons.dumps(LESSON), encoding="utf-8")
    links = [*LINKS, f"lesson={lessons.packed(LESSON)}&slide=2"]
    record.write_results(
        folder,
        program=record.program_results(folder),
        links={query: opened(query) for query in links},
        scenes={name: described(scene) for name, scene in scenes.items()},
        lesson=described_lesson(LESSON),
    )


if __name__ == "__main__":
    record_release(Path(sys.argv[1]).resolve())
