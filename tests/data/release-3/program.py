"""A user's program, written against what the manual gained in the third release.

It runs in an empty folder, and leaves what it found in `found`.
"""

import ldcore
from ldcore.curves.indicators import chaos, ftle
from ldcore.dynamics.basins import fates
from ldcore.dynamics.continuation.diagram import bifurcations
from ldcore.dynamics.portrait import portrait
from ldcore.dynamics.trajectories import trajectory

found = {}
system = ldcore.System.parse("x' = 1 - (b + 1)*x + x^2*y; y' = b*x - x^2*y; b = 1.5 in [1, 2.2]")
scene = ldcore.Scene(system, ((0, 4), (0, 4)), 3, 1, resolution=12, escape_radius=50)
diagram = ldcore.bifurcations(scene, "b")
found["points"] = [[point.kind, point.label, point.value, point.state] for point in diagram.points]
found["branches"] = [[one.label, one.values[-1], one.states.shape[1]] for one in diagram.branches]
found["range"] = diagram.parameter, diagram.range
found["paths"] = [
    function is getattr(ldcore, function.__name__)
    for function in (chaos, ftle, fates, bifurcations, portrait, trajectory)
]
painted = scene.replace(slice={"axes": ("b", "x"), "fixed": {"y": 1}}, window=((1, 2), (0, 4)))
found["painted"] = ldcore.compute(painted).forward[3]
found["axes"] = painted.over_variables().slice.axes
found["fates"] = ldcore.fates(scene).names
explorer = ldcore.Explorer(scene, view="bifurcations", over="b", variable="y")
found["explorer"] = explorer.view, explorer.over, explorer.variable
