"""Records the first release, whose source must be first on the path: `record.py FOLDER`."""

import contextlib
import json
import runpy
import sys
import tempfile
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np

from app.state.links import from_query
from ldcore import Scene, System, compute

SCENE_KEYS = (
    "window", "tau_f", "tau_b", "p", "t0", "resolution", "escape_radius", "escape_box",
    "integrand", "tolerance", "max_steps",
)  # fmt: skip
LINKS = [
    "",
    "preset=ueda&version=1&theme=dark&utm_source=course",
    "preset=duffing-damped&tau_f=7&tau_b=3.5&p=0.3&t0=1&tolerance=1e-7&max_steps=5000"
    "&window=-1,1,0,2&resolution=80x60&escape_radius=9&escape_box=-5,5,-9,9&integrand=arclength"
    "&delta=0.2&param.alpha=0.5",
    "preset=hopf-cycle&escape_radius=none&mode=embed&view=edges&colours=magma&scale=log"
    "&edges=sobel&stable_threshold=90&unstable_threshold=99&overlays=none",
    "preset=duffing-damped&edges=curves&sensitivity=0.8&overlays=equilibria,known,flow,poincare"
    "&points=0.5,0,1,0.2&between=0.1,0.5,0.1,1.4&mode=present&view=backward&scale=full",
    "preset=linear-saddle&balanced=on&expansion=2&contraction=3",
    "preset=double-well-sigma1-0.25&section=sigma2&energy=0.1&sign=-1&fixed.py=0.1&view=3d"
    "&overlays=boundary,potential",
    "preset=henon-heiles&axes=x,px&solve=py&energy=0.1&fixed.y=0.1&integrand=action",
    "preset=lorenz&axes=x,z&fixed.y=1&edges=laplacian&colours=cividis",
    "preset=duffing-damped&equations=x'%3Dp*y%0Ay'%3D-view*x%2Bmin%2Bstep%2Bdt%2Bn%2Bseed%2Bpaths"
    "%2Bmethod%2Brelief%0Ap%3D1;view%3D2;min%3D0;step%3D0;dt%3D0;n%3D0;seed%3D0;paths%3D0;method%3D0"
    ";relief%3D0&param.p=4&param.view=5&min=1&step=2&dt=3&n=4&seed=5&paths=6&method=7&relief=8",
]


def plain(value):
    """A result as JSON holds it."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "shape") else value


def described(scene):
    settings = {key: getattr(scene, key) for key in SCENE_KEYS}
    system = {"text": scene.system.text, "parameters": scene.system.parameters}
    return plain(settings | system | vars(scene.slice))


def opened(query):
    state, problems = from_query(dict(parse_qsl(query)))
    return {"scene": described(state.scene), "look": plain(vars(state.look)), "problems": problems}


def program_results(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return plain(runpy.run_path(str(folder / "program.py"))["found"])


def record(folder):
    scenes = {
        "built-in": Scene.preset("linear-saddle").replace(resolution=(30, 24), mu=1.5),
        "typed": Scene(
            System.parse("θ″ = −sin(θ) − c·θ′  # café\nc = 0.3 in [0, 1]", c=0.1),
            ((2, 4), (-1, 1)), 6, 6, 0.4, resolution=(28, 26), escape_box=[(-9, 9), (-4, 5)],
        ),
        "section": Scene.preset("double-well-sigma3-0.25").replace(resolution=(36, 34), tau_b=2),
    }  # fmt: skip
    for name, scene in scenes.items():
        scene.save(folder / f"{name}.toml")
        for kind in ("nc", "npz", "csv"):
            compute(scene).save(folder / f"{name}.{kind}")
    write_results(
        folder,
        program=program_results(folder),
        links={query: opened(query) for query in LINKS},
        scenes={name: described(scene) for name, scene in scenes.items()},
    )


def write_results(folder, **results):
    for name, result in results.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in result.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
