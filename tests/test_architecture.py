import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
METHODS = {"solution", "analysis", "filters", "estimation"}
FLOORS = dict.fromkeys(["errors", "lazy", "compiling", "numerics"], 0)
FLOORS |= dict.fromkeys(["model", "data", *METHODS], 1)
FLOORS |= {"workflow": 2, "economies": 3, "teaching": 3, "results": 3, "replication": 4, "cli": 4}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("part", sorted(FLOORS))
def test_imports_run_downward(part):
    files = [*ROOT.glob(f"dsgelab/{part}.py"), *ROOT.glob(f"dsgelab/{part}/**/*.py")]
    used = {name for file in files for name in imports(file)}
    inside = {name.split(".")[1] for name in used if name.startswith("dsgelab.")}
    assert all(FLOORS[other] <= FLOORS[part] for other in inside)
    if part in {*METHODS, "numerics"}:
        assert not inside & {"model", "data"}
        assert not {name.split(".")[0] for name in used} & {"pandas", "matplotlib"}


def test_importing_the_package_stays_light():
    code = "import sys, dsgelab; print({'matplotlib', 'quantecon', 'ipywidgets'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_requirement_is_pinned_and_conda_uses_the_same_files():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    versions = {canonicalize_name(name): version for name, version in pins}
    extras = project["optional-dependencies"]
    for requirement in map(Requirement, sum(extras.values(), project["dependencies"])):
        assert versions[canonicalize_name(requirement.name)] in requirement.specifier
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{project['requires-python']},<3.13", "pip"]
    assert pip["pip"] == ["--constraint constraints.txt", f"--editable .[{','.join(extras)}]"]
