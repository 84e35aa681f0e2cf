"""The last release, to be measured beside the present code."""

import contextlib
import subprocess
import tempfile
from pathlib import Path

from ..processes import ROOT

RELEASE = "51da44b"


@contextlib.contextmanager
def last_release():
    """A folder with its files. Python started there with -m runs that release."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)
