"""Print pip constraints that pin each dependency to its lower bound. Mesa is left free."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, bound = re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()
    if name != "mesa":
        print(f"{name}=={bound}")
