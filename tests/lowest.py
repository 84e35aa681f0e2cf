"""Prints the lowest version of each dependency that pyproject.toml allows, as pip's constraints."""

import re
import tomllib

from .processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Neither pip's constraints nor conda know extras.
DEPENDENCIES = [re.sub(r"\[.*\]", "", requirement) for requirement in PROJECT["dependencies"]]

if __name__ == "__main__":
    for requirement in DEPENDENCIES + PROJECT["optional-dependencies"]["dask"]:
        print(requirement.replace(">=", "=="))
