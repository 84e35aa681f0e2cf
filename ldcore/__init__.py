"""Lagrangian descriptors: paint the phase space of a dynamical system."""

from .balance import balanced_tau_b
from .computing import compute, descriptor
from .curves.indicators import chaos, ftle
from .curves.manifolds import extract_manifolds
from .dynamics.basins import fates
from .dynamics.continuation.diagram import bifurcations
from .dynamics.portrait import portrait
from .dynamics.trajectories import trajectory
from .edges import gradient_norm, laplacian, sobel
from .errors import InputError
from .exploring import explore
from .field import Field
from .runtime.dashboard import dashboard_module
from .scene import Scene
from .slices import Slice
from .status import Status
from .system import System

__all__ = [
    "Field",
    "InputError",
    "Scene",
    "Slice",
    "Status",
    "System",
    "balanced_tau_b",
    "bifurcations",
    "chaos",
    "compute",
    "descriptor",
    "explore",
    "extract_manifolds",
    "fates",
    "ftle",
    "gradient_norm",
    "laplacian",
    "portrait",
    "sobel",
    "trajectory",
]


def __getattr__(name: str) -> type:
    """The Explorer needs Panel, which is slow to import, so it comes when it is asked for."""
    if name != "Explorer":
        raise AttributeError(f"module 'ldcore' has no attribute {name!r}")
    return dashboard_module("explorer").Explorer
