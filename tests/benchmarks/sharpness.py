"""How soon a picture looks like the exact one, beside the time that the exact one takes alone."""

import math
import sys
import time

import numpy as np

from ldcore import Scene, System, compute
from ldcore.drawing.colours import colour_range
from ldcore.runtime.cache import RESULTS
from ldcore.schedule import live
from ldcore.systems import catalogue

from .timing import heading, seconds

VIEWS = ("forward", "backward", "total")
LEVELS, SHARE, ROUNDS = 3, 0.98, 3
# No threshold was chosen with these in view.
OTHERS = {
    "Rosenzweig-MacArthur": "N' = N*(1-N/4) - N*P/(1+N); P' = 0.8*N*P/(1+N) - 0.4*P",
    "Schnakenberg": "u' = 0.1 - u + u^2*v; v' = 0.6 - u^2*v",
    "toggle": "a' = 10/(1+b^2) - a; b' = 10/(1+a^2) - b",
    "Rayleigh": "x'' = -x + 2*(1 - x'^2)*x'",
    "Bogdanov-Takens": "x' = y; y' = -0.2 - 0.4*y + x^2 - x*y",
    "forced pendulum": "x' = y; y' = -0.5*y - sin(x) + 1.2*cos(2*t/3)",
    "SIRS": "S' = -3e-7*S*I + 0.01*(1e6 - S - I); I' = 3e-7*S*I - 0.1*I",
    "Wilson-Cowan": "E' = -E + 1/(1+exp(3 - 12E + 10J)); J' = -J + 1/(1+exp(5 - 10E + 2J))",
    "Helmholtz escape": "x' = y; y' = -0.1*y - x + x^2 + 0.08*sin(0.85*t)",
    "Rossler": "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 5.7)",
}


def levels(values, true):
    return np.nan_to_num(np.clip(colour_range(true).share_of(values), 0, 1) * 255, nan=-99)


def agreement(frame, field):
    """The share of pixels within 3 colour levels of the exact picture, in the worst view."""
    shares = []
    for view in VIEWS[::2] if field.scene.system.irreversible else VIEWS:
        values, true = frame.best(view)[0], getattr(field, view)
        if values.shape != true.shape:
            return 0
        shares.append(np.mean(np.abs(levels(values, true) - levels(true, true)) <= LEVELS))
    return min(shares)


def measured(scene):
    """Seconds for the exact picture alone, until a frame agrees, and until the final frame."""
    previewer = live.Previewer(lambda: scene, lambda *_: None, math.inf)
    RESULTS.clear()
    exact, field = seconds(lambda: compute(scene)), compute(scene)
    RESULTS.clear()
    began = time.perf_counter()
    frames = [(time.perf_counter() - began, frame) for frame in previewer.frames(scene)]
    sharp = next(when for when, frame in frames if agreement(frame, field) >= SHARE)
    return exact, sharp, frames[-1][0], agreement(frames[-2][1], field)


def main(scenes):
    heading("Seconds: exact alone, sharp, and sharp and then exact; and the sketch's agreement")
    ratios = {}
    for name, scene in scenes.items():
        measured(scene.replace(resolution=64))  # compiles
        first = measured(scene)
        more = [measured(scene) for _ in range((ROUNDS - 1) * (first[0] < 0.5))]
        exact, sharp, both, share = np.min([first, *more], axis=0)
        ratios[name] = exact / sharp
        print(
            f"{name:26}{exact:7.3f}{sharp:7.3f}{both:7.3f}{share:8.1%}{exact / sharp:6.1f}x",
            flush=True,
        )
    worst = min(ratios, key=ratios.get)
    print(f"Geometric mean {np.exp(np.log(list(ratios.values())).mean()):.1f}x;", end=" ")
    print(f"the worst is {worst}, {ratios[worst]:.1f}x")


if __name__ == "__main__":
    main({name: Scene.preset(name) for name in sys.argv[1:] or catalogue.presets()})
    if not sys.argv[1:]:
        main({k: Scene.suggest(System.parse(x), resolution=400) for k, x in OTHERS.items()})
