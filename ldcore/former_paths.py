"""Keeps the import paths that a release's manual or docstrings named, after their modules moved."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each former module has the public names of these present ones.
_MOVED = {
    "ldcore.curves.indicators": ("ldcore.curves.exponents", "ldcore.dynamics.fates.chaos"),
    "ldcore.dynamics.basins": ("ldcore.dynamics.fates.basins",),
    "ldcore.dynamics.continuation.diagram": (
        "ldcore.dynamics.continuation.results",
        "ldcore.diagrams",
    ),
    "ldcore.dynamics.trajectories": ("ldcore.dynamics.fates.trajectories",),
    "ldcore.kernel.compiler": ("ldcore.kernel.solvers.compiler",),
}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for present in _MOVED[module.__name__]:
            names = vars(importlib.import_module(present))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("_")})


def install() -> None:
    sys.meta_path.append(_Finder())
