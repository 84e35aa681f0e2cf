"""The manifolds of codimension one that cut the slice of a flow of more than two variables."""

import numpy as np

from ...scene import Scene
from ..core.orbit import Orbit
from ..core.thresholds import CHORD
from ..sets.invariant_sets import InvariantSets
from .edge_tracking import manifold_cuts, target_at
from .invariant_curves import MANIFOLDS, Curve, Curves, enclosed_area
from .tubes import tube_cuts

# Tracking one saddle's manifolds takes about a second.
_MOST_SADDLES = 8
# A polygon's area may be off by this share.
_OF_THE_FLUX = 0.03
_ORDINALS = {1: "first", 2: "second"}
_TOO_SLOW = "A saddle's {} winds too slowly to be confirmed."
_MANY_SADDLES = f"Manifolds were sought for only {_MOST_SADDLES} of the saddles."


def is_reactive_island(scene: Scene, curve: Curve) -> bool:
    """Whether it is a tube's whole first cut, whose area has been held against its orbit's flux."""
    is_tube = isinstance(curve.source, Orbit) and curve.source.action is not None
    return is_tube and curve.order == 1 and bool(curve.area) and _keeps_area(scene)


def _keeps_area(scene: Scene) -> bool:
    return set(scene.slice.axes) in map(set, scene.system.pairs)


def _misses_the_flux(scene: Scene, orbit: Orbit, area: float) -> bool:
    """On a coordinate and its momentum, a tube's whole cut has its orbit's flux as its area."""
    return bool(
        orbit.action and _keeps_area(scene) and abs(area / abs(orbit.action) - 1) > _OF_THE_FLUX
    )


def slice_curves(scene: Scene, sets: InvariantSets) -> Curves:
    """Those of saddles and of saddle orbits, as far as the scene's times reach."""
    scales, curves = sets.scales, list[Curve]()
    saddles = [point for point in sets.equilibria.points if point.kind == "saddle"]
    notes = {_MANY_SADDLES} if len(saddles) > _MOST_SADDLES else set()
    for direction, kind in MANIFOLDS.items():
        # A stable manifold leaves its source backward, and shows in the forward descriptor.
        if not (duration := scene.tau_f if direction < 0 else scene.tau_b):
            continue
        for saddle in saddles[:_MOST_SADDLES]:
            if (target := target_at(scales, saddle, -direction)) is None:
                continue
            if not target.can_be_tracked:
                notes.add(_TOO_SLOW.format(kind))
            else:
                label, source = f"{kind} of the {target.label}", target.source
                curves += [
                    Curve(line, label, kind, source=source, area=enclosed_area(line))
                    for line in manifold_cuts(scales, target, duration, [scene])[0]
                ]
        for orbit in sets.with_tubes():
            for points, order in tube_cuts(scales, orbit, direction, duration):
                label = f"{kind} of the {orbit.label}, {_ORDINALS[order]} cut"
                area = enclosed_area(points)
                if area is not None and _misses_the_flux(scene, orbit, area):
                    # It closes only as seen from afar, and is no whole cut.
                    if np.ptp(points / scales.size[scales.columns], axis=0).max() < CHORD:
                        continue
                    area = None
                curves.append(Curve(points, label, kind, source=orbit, area=area, order=order))
    low, high = np.transpose(scene.window)
    shown = [c for c in curves if ((low <= c.points) & (c.points <= high)).all(axis=1).any()]
    return Curves(shown, sorted(notes))
