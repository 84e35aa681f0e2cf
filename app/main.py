"""Panel runs this once for each visitor."""

from .server.visit import open_page

open_page()
