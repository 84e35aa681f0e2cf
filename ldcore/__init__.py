"""Lagrangian descriptors: paint the phase space of a dynamical system."""

import importlib.util
from typing import TYPE_CHECKING, Any

from . import former_paths

if TYPE_CHECKING:
    from .balance import balanced_tau_b as balanced_tau_b
    from .charts import bifurcation_curves as bifurcation_curves
    from .computing import compute as compute
    from .computing import descriptor as descriptor
    from .computing import preview as preview
    from .curves.exponents import ftle as ftle
    from .curves.manifolds import extract_manifolds as extract_manifolds
    from .diagrams import bifurcations as bifurcations
    from .dynamics.fates.basins import fates as fates
    from .dynamics.fates.chaos import chaos as chaos
    from .dynamics.fates.trajectories import trajectory as trajectory
    from .dynamics.portrait import portrait as portrait
    from .dynamics.sets.guessed import orbit as orbit
    from .edges import gradient_norm as gradient_norm
    from .edges import laplacian as laplacian
    from .edges import sobel as sobel
    from .errors import InputError as InputError
    from .exploring import explore as explore
    from .field import Field as Field
    from .scene import Scene as Scene
    from .slices import Slice as Slice
    from .status import Status as Status
    from .system import System as System

# SciPy, SymPy and numba take seconds to import, so each name is loaded when it is first used.
_MODULES = {
    "Field": "field",
    "InputError": "errors",
    "Scene": "scene",
    "Slice": "slices",
    "Status": "status",
    "System": "system",
    "balanced_tau_b": "balance",
    "bifurcation_curves": "charts",
    "bifurcations": "diagrams",
    "chaos": "dynamics.fates.chaos",
    "compute": "computing",
    "descriptor": "computing",
    "explore": "exploring",
    "extract_manifolds": "curves.manifolds",
    "fates": "dynamics.fates.basins",
    "ftle": "curves.exponents",
    "gradient_norm": "edges",
    "laplacian": "edges",
    "orbit": "dynamics.sets.guessed",
    "portrait": "dynamics.portrait",
    "preview": "computing",
    "sobel": "edges",
    "trajectory": "dynamics.fates.trajectories",
}
__all__ = list(_MODULES)
former_paths.install()


def __getattr__(name: str) -> Any:
    if name == "Explorer":
        from .runtime.dashboard import dashboard_module

        return dashboard_module("explorer").Explorer
    if name in _MODULES:
        globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
        return globals()[name]
    # It may be a submodule, as in ldcore.edges.
    if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f".{name}", __name__):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'ldcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES, "Explorer"})
