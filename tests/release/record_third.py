"""Records the third release, whose source must be first on the path.

Run it as `python -m tests.release.record_third FOLDER`.
"""

import sys
from pathlib import Path

from ldcore import Scene, System, bifurcations

from . import record
from .record_second import opened

LINKS = [
    "preset=hopf-cycle&view=bifurcations&over=beta&variable=y",
    "preset=duffing-damped&axes=delta,x&window=0,1,-2,2&beside=fates&method=high-order",
]
FOLD = "x' = a - x^2; y' = -y; a = 0.5 in [-1, 1]"


def save_diagram(folder):
    diagram = bifurcations(Scene(System.parse(FOLD)), "a")
    for kind in ("json", "csv"):
        diagram.save(folder / f"diagram.{kind}")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    save_diagram(folder)
    links = {query: opened(query) for query in LINKS}
    record.write_results(folder, program=record.program_results(folder), links=links)
