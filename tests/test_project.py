"""The project's own files agree with each other."""

import ast
import sys
import tomllib

import yaml

from ps_study.common.layout import ROOT


def test_the_conda_environment_follows_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    tools = {f"python{project['requires-python']}", "gfortran", "c-compiler", "pip"}
    assert set(conda) == set(project["dependencies"]) | tools
    assert pip["pip"] == [*project["optional-dependencies"]["cutest"], "--editable ."]


def test_the_solver_imports_only_numpy_scipy_numba_and_cloudpickle():
    imported = set()
    for path in (ROOT / "ps_core").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {
        "numpy",
        "scipy",
        "numba",
        "llvmlite",
        "cloudpickle",
    }
