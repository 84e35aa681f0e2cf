"""Finds the dashboard's package, which lies beside the library and is named after its folder."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

_INSTALLED = "ldcore_dashboard.app"


def dashboard_folder() -> Path:
    """In a clone it is `app`, and not the copy that installing made of it."""
    root = Path(__file__).parents[2]
    if (root / "pyproject.toml").exists():
        return root / "app"
    spec = importlib.util.find_spec(_INSTALLED)
    return Path(str(spec and spec.origin)).parent


def dashboard_module(name: str, folder: Path | None = None) -> ModuleType:
    """Imports one of its modules, under a package name that no user's `app` can have."""
    package = "ldcore_app"
    if package not in sys.modules:
        start = (folder or dashboard_folder()) / "__init__.py"
        spec = importlib.util.spec_from_file_location(package, start)
        assert spec is not None
        sys.modules[package] = importlib.util.module_from_spec(spec)
    return importlib.import_module(f"{package}.{name}")
