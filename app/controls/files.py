"""The drawer for downloads and uploads."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..jobs.transfers import FIGURES, Transfers
from ..snapshot import Snapshot
from . import items
from .items import Item, Items

_FORMATS = {
    "toml": "Scene (TOML)",
    "png": "Figure (PNG)",
    "pdf": "Figure (PDF)",
    "svg": "Figure (SVG)",
    "nc": "Fields (NetCDF)",
    "npz": "Fields (NPZ)",
    "json": "Portrait (JSON)",
    "portrait.csv": "Portrait (CSV)",
    "csv": "Manifolds (CSV)",
}
_DPIS = {dpi: dpi for dpi in ("100", "150", "300", "600")}


def upload(label: str, transfers: Transfers) -> Item:
    return {"kind": "upload", "key": label, "label": label, "action": transfers.receive}


def files(snapshot: Snapshot, transfers: Transfers) -> Items:
    def choose(name: str, value: Any) -> None:
        store = transfers.store
        if value not in {"kind": _FORMATS, "dpi": _DPIS}.get(name, [value]):
            return
        download, count = (
            replace(store.snapshot.download, **{name: value}),
            store.snapshot.answered[0],
        )
        store.update(download=download, answered=(count + 1, ""))

    shown = snapshot.download
    found = [items.choice("Format", shown.kind, _FORMATS, partial(choose, "kind"))]
    if shown.kind in FIGURES:
        found += [
            items.row(
                items.entry("Width", shown.width, partial(choose, "width"), "85mm or 3.3in"),
                items.entry(
                    "Font size", shown.font_size, partial(choose, "font_size"), "In points"
                ),
            ),
            items.row(
                items.choice("Dots per inch", shown.dpi, _DPIS, partial(choose, "dpi")),
                items.check("Panel letters", shown.letters, partial(choose, "letters")),
            ),
        ]
    download = items.button("Download", transfers.download, style="main", disabled=shown.busy)
    script = items.button("Copy as Python", transfers.copy_script)
    return [*found, items.row(download, upload("Open…", transfers), script)]
