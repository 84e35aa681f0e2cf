"""Renders a Matplotlib figure. Run as a script, from a pickle on its input to its output.

Matplotlib holds the interpreter for seconds over a large figure, so a server has that done in a
process of its own. So this imports nothing of ldcore.
"""

import contextlib
import io
import pickle
import sys
import threading
from collections.abc import Iterator

import matplotlib
from matplotlib.figure import Figure

_LOCK, _FONT_TYPES = threading.Lock(), list[int]()
# Where each format's metadata takes a description, and notes.
_KEYS = {
    "png": ("Description", "Comment"),
    "pdf": ("Subject", "Keywords"),
    "svg": ("Description", "Coverage"),
}


def rendered(figure: Figure, kind: str, description: str, notes: str) -> bytes:
    # In memory first: matplotlib buries a full disk under errors of its own.
    content, metadata = io.BytesIO(), {_KEYS[kind][0]: description}
    if notes:
        metadata[_KEYS[kind][1]] = notes
    with _embedding_truetype() if kind == "pdf" else contextlib.nullcontext():
        figure.savefig(content, format=kind, dpi=figure.dpi, metadata=metadata)
    return content.getvalue()


@contextlib.contextmanager
def _embedding_truetype() -> Iterator[None]:
    """Journals refuse Type 3 fonts. The setting is global, so the last writer puts it back."""
    with _LOCK:
        _FONT_TYPES.append(matplotlib.rcParams["pdf.fonttype"])
        matplotlib.rcParams["pdf.fonttype"] = 42
    try:
        yield
    finally:
        with _LOCK:
            matplotlib.rcParams["pdf.fonttype"] = _FONT_TYPES.pop()


if __name__ == "__main__":
    sys.stdout.buffer.write(rendered(*pickle.load(sys.stdin.buffer)))
