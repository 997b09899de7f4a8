"""Print requirements that pin each dependency to its floor in pyproject.toml."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    if ">=" not in requirement:
        sys.exit(f"Give {requirement} a floor in pyproject.toml.")
    print(requirement.replace(">=", "=="))
