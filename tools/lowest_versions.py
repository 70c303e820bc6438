"""Prints pip constraints that pin each dependency to its lowest declared version."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in requirements:
            if found := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement):
                print(f"{found[1]}=={found[2]}")
