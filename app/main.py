"""Panel runs this once for each visitor."""

from pathlib import Path

from ldcore.runtime.dashboard import dashboard_module

# Not a relative import, because with --dev Panel runs this file outside its package.
dashboard_module("server.visit", Path(__file__).parent).open_page()
