"""Gives components their JavaScript modules and their style sheets."""

import base64
import functools
from pathlib import Path

APP = Path(__file__).parents[1]
PLAYER = tuple(sorted(f"player/{path.name}" for path in APP.glob("player/*.js")))


@functools.cache
def source(path: str) -> str:
    """The text of a file, by its path in the dashboard's folder."""
    return (APP / path).read_text(encoding="utf-8")


def import_map(*paths: str) -> dict:
    """Lets a component import "ldcore/NAME". As data, modules need no route, even in a notebook."""
    contents = {Path(path).stem: base64.b64encode(source(path).encode()).decode() for path in paths}
    return {
        "imports": {
            f"ldcore/{name}": f"data:text/javascript;base64,{content}"
            for name, content in contents.items()
        }
    }
