import json
import sys
from pathlib import Path

from . import curves, portraits, values

for module in (values, curves, portraits):
    path = Path(sys.argv[1], module.__name__.rpartition(".")[2] + ".json")
    lines = (json.dumps(entry) for entry in module.entries())
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n")
    print("Wrote", path, flush=True)
