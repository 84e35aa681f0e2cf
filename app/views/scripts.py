"""The JavaScript that lies beside the views."""

import functools
from pathlib import Path


@functools.cache
def script(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
