"""Importing in ways that the `import` statement cannot."""

import importlib.util
import sys
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any


def import_file(name: str, path: Path) -> ModuleType:
    """Run a file as the module `name`, in place of any that has that name."""
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def import_without(name: str, optional: str) -> Any:
    """Import `name` as if `optional` were not installed, which would slow the start of each job."""
    modules: dict[str, Any] = sys.modules
    if optional in modules:
        return importlib.import_module(name)
    modules[optional] = None
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module(name)
    finally:
        del modules[optional]
