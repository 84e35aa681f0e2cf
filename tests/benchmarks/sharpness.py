"""The processor time of a preview, beside that of the exact picture."""

import functools
import subprocess
import sys
import time

import numpy as np

from ldcore import Scene, System, compute, preview
from ldcore.drawing.colours import colour_range
from ldcore.runtime.memo import RESULTS
from ldcore.systems import catalogue

from .timing import heading, seconds
from .unseen import MODELS

VIEWS = ("forward", "backward", "total")
LEVELS = 3


def levels(values, true):
    return np.nan_to_num(np.clip(colour_range(true).share_of(values), 0, 1) * 255, nan=-99)


def agreement(picture, field):
    """The share of pixels within 3 colour levels of the exact picture, in the worst view.

    `picture` is a Field or a page's Frame.
    """
    shares = []
    for view in VIEWS[::2] if field.scene.system.irreversible else VIEWS:
        values = picture.best(view)[0] if hasattr(picture, "best") else getattr(picture, view)
        if values.shape != (true := getattr(field, view)).shape:
            return 0
        shares.append(np.mean(np.abs(levels(values, true) - levels(true, true)) <= LEVELS))
    return min(shares)


def timed(make, scene):
    RESULTS.clear()
    began = time.process_time()
    return make(scene), time.process_time() - began


def main(scenes):
    heading("Processor seconds for the exact picture and the preview, and their agreement")
    ratios = {}
    for name, scene in scenes.items():
        preview(scene)  # compiles
        (_, before), (field, exact), (quick, after) = (
            timed(make, scene) for make in (preview, compute, preview)
        )
        ratios[name] = exact / (mean := (before + after) / 2)
        print(f"{name:26}{exact:7.3f}{mean:7.3f}{agreement(quick, field):8.1%}", end="")
        print(f"{ratios[name]:6.1f}x", flush=True)
    worst = min(ratios, key=ratios.get)
    print(f"Geometric mean {np.exp(np.log(list(ratios.values())).mean()):.1f}x;", end=" ")
    print(f"the worst is {worst}, {ratios[worst]:.1f}x")


def starting():
    heading("Seconds from the start of Python, the least of 5")
    for words in (["-c", "import numpy"], ["-m", "ldcore", "--help"], ["-m", "ldcore", "presets"]):
        run = functools.partial(subprocess.check_output, [sys.executable, *words])
        print(" ".join(words), f"{min(seconds(run) for _ in range(5)):.2f}")


if __name__ == "__main__":
    main({name: Scene.preset(name) for name in sys.argv[1:] or catalogue.presets()})
    if not sys.argv[1:]:
        systems = {k: System.parse("x' = {}; y' = {}".format(*x)) for k, x in MODELS.items()}
        main({name: Scene.suggest(one, resolution=400) for name, one in systems.items()})
        starting()
