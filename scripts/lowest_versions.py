"""Print the lowest version of each dependency that pyproject.toml allows, for `pip install`."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    print(*(x.replace(">=", "==") for x in project["project"]["dependencies"]), sep="\n")
