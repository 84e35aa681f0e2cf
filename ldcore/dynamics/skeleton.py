"""What the equations alone say of a window: equilibria, periodic orbits, and their manifolds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.cache import RESULTS
from ..scene import Scene
from .angles import tiled
from .cycles import find_cycles
from .equilibria import Equilibria, coordinates, equilibria_of
from .manifolds import Branch, orbit_branches, saddle_branches
from .orbit import Orbit
from .periodic_points import find_periodic_points
from .polylines import lengths_shown, spaced
from .scales import Flow

_MOST_SADDLES, _SADDLES_OUTSIDE, _MOST_SADDLE_POINTS = 60, 12, 16
# In window widths: what all the branches of one kind share in a tangle, and the least for one.
_TANGLE, _LEAST_BRANCH = 40, 0.5
_WAYS = {-1: "stable manifold", 1: "unstable manifold"}


@dataclass(frozen=True, eq=False)
class Curve:
    """A named curve of a portrait.

    Attributes
    ----------
    points : ndarray, shape (k, 2)
        In order, in the slice's coordinates. A curve may leave the window and come back. Along an
        angle it is cut at each turn, into several with one label.
    label : str
        What it is in words, and how much of it is given if not all.
    kind : str
        "stable manifold", "unstable manifold", "stable cycle", "unstable cycle", "slow manifold",
        "basin boundary", "equilibria", or "crease" for one that nothing confirms.
    """

    points: Floats = field(repr=False)
    label: str
    kind: str
    # Of a crease: the descriptor that has it. Of a manifold: whether it goes on beyond its ends.
    _direction: str = field(default="", repr=False)
    _cut: bool = field(default=False, repr=False)


class Limits(NamedTuple):
    """The equilibria and periodic orbits in and around a window, and a flow that includes them."""

    flow: Flow
    rest: Equilibria
    orbits: list[Orbit]


def limits_of(scene: Scene) -> Limits:
    def search() -> Limits:
        flow, rest = Flow(scene), equilibria_of(scene)
        if scene.system.return_time:
            return Limits(flow, rest, find_periodic_points(flow))
        # The nearest few tell how large the whole is, if the window shows only a detail.
        flow = flow.including(np.array([point.state for point in rest.points[:3]]))
        return Limits(flow, rest, find_cycles(flow, rest.points) if scene.system.is_steady else [])

    def size(found: Limits) -> int:
        return 10_000 + sum(orbit.states.nbytes for orbit in found.orbits)

    return RESULTS.once(("limits", *_key(scene)), search, size)


def invariant_curves(scene: Scene) -> list[Curve]:
    return RESULTS.once(
        ("invariant curves", *_key(scene)),
        lambda: curves_of(limits_of(scene)),
        lambda curves: sum(curve.points.nbytes + 500 for curve in curves),
    )


def curves_of(limits: Limits) -> list[Curve]:
    """Those that show in the window."""
    flow, rest, orbits = limits
    found = [(line, "line of equilibria", "equilibria", False) for line in rest.curves]
    if flow.is_planar and flow.system.is_steady:
        for orbit in orbits:
            # A half-stable cycle is unstable too.
            kind = "stable cycle" if orbit.kind == "stable" else "unstable cycle"
            found.append((spaced(flow, orbit.states), orbit.label, kind, False))
        saddles = [point for point in rest.points if point.kind == "saddle"]
        shown = sum(bool(flow.shows(point.state)) for point in saddles)
        for saddle in saddles[: min(shown + _SADDLES_OUTSIDE, _MOST_SADDLES)]:
            for direction, kind in _WAYS.items():
                branches = saddle_branches(flow, saddle, direction, rest, orbits)
                found += _joined(flow, branches, kind, f"the {saddle.label}")
    elif flow.is_planar:
        with np.errstate(all="ignore"):
            found += _orbit_manifolds(flow, orbits)
    return [
        Curve(piece, label, kind, _cut=cut)
        for states, label, kind, cut in found
        if (flow.outside(states) < 1e-6).sum() > 1
        for piece in tiled(flow.scene, states[:, flow.columns])
    ]


def _orbit_manifolds(flow: Flow, orbits: Sequence[Orbit]) -> list[tuple[Floats, str, str, bool]]:
    saddles = [(s, len(o.states)) for o in orbits if o.kind == "saddle" for s in o.states]
    saddles = saddles[:_MOST_SADDLE_POINTS]
    # The shortest orbits have the manifolds that organise the rest.
    weights = np.array([count**-3.0 for _, count in saddles])
    found = []
    for (state, count), weight in zip(saddles, weights, strict=True):
        longest = max(_LEAST_BRANCH, _TANGLE / 2 * weight / weights.sum())
        for direction, kind in _WAYS.items():
            if direction > 0 or not flow.system.irreversible:
                branches = orbit_branches(flow, state, count, direction, longest)
                found += _joined(flow, branches, kind, f"the saddle orbit at {coordinates(state)}")
    return found


def _joined(
    flow: Flow, branches: Sequence[Branch], kind: str, origin: str
) -> list[tuple[Floats, str, str, bool]]:
    """Both branches as one curve through the saddle."""
    if not branches:
        return []
    states = np.concatenate([branches[0].states[:0:-1], branches[1].states])
    label, cut = f"{kind} of {origin}", any(branch.cut for branch in branches)
    if cut:
        label += f", cut off after {lengths_shown(flow, states)[-1]:.2g} window widths"
    return [(states, label, kind, cut)]


def _key(scene: Scene) -> tuple[object, ...]:
    return scene.system, scene.slice, scene.window, None if scene.system.autonomous else scene.t0
