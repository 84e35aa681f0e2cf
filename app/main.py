"""Panel runs this once for each visitor."""

from .page import open_page

open_page()
