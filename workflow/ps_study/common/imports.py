"""The code behind one of our modules, found by following its imports.

Nothing is imported to find it. Every `import` statement counts, also one inside a function, and
only `ps_study` and `ps_core` are followed.
"""

import ast
import functools
import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .fingerprint import PACKAGE, digest, digest_sources, is_source, read_source

ENGINE = Path(str(getattr(importlib.util.find_spec("ps_core"), "origin", None))).parent

_ROOTS = {"ps_study": PACKAGE, "ps_core": ENGINE}


class _Module(NamedTuple):
    """What one file contributes.

    Attributes:
        digest: Of its code and data; None if it only passes on names from elsewhere.
        imports: For each name that it imports, that name, the module, and the name there if any.
    """

    digest: str | None
    imports: list[tuple[str, str, str]]


@functools.cache
def digest_module(module: str, unused: tuple[str, ...] = ()) -> str:
    """Return a digest of all the code that `module` reaches."""
    return digest(reached(module, unused))


def reached(module: str, unused: tuple[str, ...] = ()) -> dict[str, str]:
    """Return the digest of each module that `module` reaches, itself included.

    The modules and packages in `unused` are not entered. A module that consists of imports alone
    leads only to the names that are taken from it.
    """
    found: dict[str, str] = {}
    queue = [(module, "")]
    seen = set(queue)
    for name, member in queue:  # It grows as the loop goes.
        if any(f"{name}.".startswith(f"{other}.") for other in unused):
            continue
        if code := _read(name).digest:
            found[name] = code
        fresh = [step for step in _steps(name, member) if _path(step[0]) and step not in seen]
        seen.update(fresh)
        queue += fresh
    return found


def _steps(name: str, member: str) -> Iterator[tuple[str, str]]:
    """Yield what taking `member` from the module `name` runs. No member means all of them."""
    module, package = _read(name), name.rpartition(".")[0]
    if package and _read(package).digest:
        yield package, ""
    for bound, source, original in module.imports:
        if module.digest or member in ("", bound):
            is_module = original and _path(f"{source}.{original}")
            yield (f"{source}.{original}", "") if is_module else (source, original)


@functools.cache
def _path(name: str) -> Path | None:
    root, *parts = name.split(".")
    if root not in _ROOTS:
        return None
    stem = _ROOTS[root].joinpath(*parts)
    # By the listing, since some file systems would take `Study.py` for `study.py`.
    candidates = stem / "__init__.py", stem.with_suffix(".py")
    return next((p for p in candidates if p.is_file() and _is_spelt(p, stem)), None)


def _is_spelt(path: Path, stem: Path) -> bool:
    own = path.parent if path.parent == stem else path
    return own in own.parent.iterdir()


@functools.cache
def _read(name: str) -> _Module:
    path = _path(name)
    if path is None:
        raise ModuleNotFoundError(f"there is no module {name}")
    passes_on, has_data, listed = read_source(path, "imports", _summarize)
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    imports = [(bound, importlib.util.resolve_name(m, package), of) for bound, m, of in listed]
    data = [f for f in path.parent.iterdir() if _is_data(f)] if has_data else []
    return _Module(None if passes_on else digest_sources(map(str, [path, *data])), imports)


def _is_data(path: Path) -> bool:
    return path.is_file() and path.suffix not in (".py", ".md") and is_source(Path(path.name))


def _summarize(statements: list[ast.stmt]) -> tuple[bool, bool, list[tuple[str, str, str]]]:
    """Return whether a file only passes names on, whether it reads files, and its imports."""
    imports, has_data = [], False
    for node in ast.walk(ast.Module(statements, [])):
        if isinstance(node, ast.Import):
            imports += [(alias.asname or alias.name, alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = "." * node.level + (node.module or "")
            imports += [(alias.asname or alias.name, source, alias.name) for alias in node.names]
        elif isinstance(node, ast.Name):
            has_data |= node.id == "__file__"
    return all(map(_passes_on, statements)), has_data, imports


def _passes_on(statement: ast.stmt) -> bool:
    match statement:
        case ast.ImportFrom() | ast.Assign(targets=[ast.Name(id="__all__")]):
            return True
    return False
