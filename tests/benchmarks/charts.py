"""Maps of two parameters beside AUTO-07p's, from Debian's packages auto-07p and gfortran.

AUTO starts from SciPy's equilibria, finds folds and Hopf points along lines across the plane, and
continues each in both parameters. With --write, its points replace those in the tests' data.
"""

import contextlib
import io
import json
import sys
import tempfile

import numpy as np

from ldcore import Scene, System, bifurcation_curves, bifurcations
from ldcore.runtime.memo import RESULTS

from ..oracle import DATA
from .bifurcations import equilibria, load_auto, write_model
from .timing import heading, seconds

KINDS = {"CP": "cusp", "BT": "Bogdanov-Takens", "GH": "Bautin"}
SAME = 1e-2
SHARES = (0.02, 0.13, 0.3, 0.47, 0.66, 0.83, 0.98)


def auto_points(scene, ranges):
    auto, ends, found = load_auto(), np.array(list(ranges.values())), []
    widths = np.ptp(ends, axis=1)
    step = np.ptp(scene.window, axis=1).max() / 400
    constants = {
        "NDIM": len(scene.system.variables), "IPS": 1, "JAC": -1,
        "ILP": 1, "ISP": 2, "NMX": 6000, "NPR": 0,
        "MXBF": 0, "IID": 0, "EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-7, "DSMIN": 1e-10, "ITMX": 30,
        "DSMAX": step, "UZSTOP": {k + 1: (ends[k] + [-1e-9, 1e-9]).tolist() for k in range(2)},
    }  # fmt: skip

    def labels(*start, **options):
        for way in (1, -1):
            yield from auto.run(*start, DS=way * step / 50, **constants | options)()

    def values(label):
        return np.array([label["PAR(1)"], label["PAR(2)"]])

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_model(scene.system, *ranges)
        starts = {}
        with contextlib.redirect_stdout(io.StringIO()):
            for free, share in ((k, share) for k in range(2) for share in SHARES):
                at = ends[:, 0] + widths * np.roll([0.52, share], free)
                here = scene.replace(parameters=dict(zip(ranges, at, strict=True)))
                for state in equilibria(here, next(iter(ranges)), at[0]):
                    given = {"U": dict(enumerate(state.tolist(), 1)), "PAR": dict(enumerate(at, 1))}
                    for label in labels(e="model", ICP=[free + 1], ISW=1, IRS=0, **given):
                        if label["TY"] in ("LP", "HB"):
                            share_there = label[f"PAR({free + 1})"] / widths[free]
                            starts[label["TY"], free, share, round(share_there, 4)] = label
            for start in starts.values():
                for label in labels(start, ICP=[1, 2], ISW=2, ILP=0):
                    point = {"kind": KINDS.get(label["TY"]), "values": values(label).tolist()}
                    is_inside = (np.abs(values(label) - ends.mean(axis=1)) < 0.4999 * widths).all()
                    if point["kind"] and is_inside:
                        found.append(point)
    # AUTO meets a point from many starts, and places a Bautin point by finite differences.
    merged = []
    for point in sorted(found, key=lambda point: point["values"]):
        if gap(point, merged) > SAME:
            alike = [other["values"] for other in found if gap(point, [other]) <= SAME]
            spread = float((np.ptp(alike, axis=0) / sizes(point)).max())
            merged.append(point | {"values": np.median(alike, axis=0).tolist(), "spread": spread})
    return merged


def sizes(point):
    """What its errors are relative to. A value that is 0 but for rounding has the size 1."""
    return np.array([abs(value) if abs(value) > 1e-12 else 1 for value in point["values"]])


def gap(point, others):
    """To the nearest of its kind, relative to its values."""
    alike = [other["values"] for other in others if other["kind"] == point["kind"]]
    gaps = (np.abs(np.subtract(x, point["values"])) / sizes(point) for x in alike)
    return min((one.max() for one in gaps), default=np.inf)


def main():
    heading("Maps of two parameters: seconds for the map and for the first parameter's diagram")
    cases = json.loads((DATA / "charts.json").read_text())
    for case in cases:
        scene, ranges = Scene.suggest(System.parse(case["equations"])), case["ranges"]
        first = next(iter(ranges.items()))
        bifurcations(scene, *first)
        RESULTS.clear()
        one = seconds(lambda s=scene, f=first: bifurcations(s, *f))
        two = seconds(lambda s=scene, r=ranges: bifurcation_curves(s, r))
        chart, case["points"] = bifurcation_curves(scene, ranges), auto_points(scene, ranges)
        ours = [{"kind": point.kind, "values": point.values.tolist()} for point in chart.points]
        gaps = np.array([gap(point, ours) for point in case["points"]])
        print(f"  {case['name']:22}{two:6.2f}{one:6.2f}  ratio {two / one:.1f}", end="  ")
        print(f"{(gaps < SAME).sum()} points agree to {gaps[gaps < SAME].max(initial=0):.0e}")
        for side, own, other in (("AUTO", case["points"], ours), ("ldcore", ours, case["points"])):
            for point in (point for point in own if gap(point, other) >= SAME):
                print(f"    only {side}: {point}")
        for note in chart.notes:
            print(f"    {note}")
    if "--write" in sys.argv:
        (DATA / "charts.json").write_text(json.dumps(cases, indent=1) + "\n")


if __name__ == "__main__":
    main()
