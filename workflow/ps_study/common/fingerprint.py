"""Digests of values and of source code. Comments, docstrings and layout do not count."""

import ast
import contextlib
import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]

# What was read from Python files, by the hash of their bytes. A job is handed the planner's, since
# parsing them again would take a fifth of its start.
PARSED: dict[str, Any] = {}


def digest(*values: Any) -> str:
    """Return a digest of values that JSON can hold. The order of a dict's keys does not count."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:24]


def digest_sources(sources: Iterable[str]) -> str:
    """Return a digest of code.

    A source is a file, a folder, or `file.py::name` for one top-level definition together with
    those of the same file that it uses. A relative path starts at this package.
    """
    return digest(sorted(map(digest_source, sources)))


@functools.cache
def digest_source(source: str) -> str:
    """Return the digest of one source, as it was when this process first asked."""
    location, _, name = source.rpartition("::") if ".py::" in source else (source, "", "")
    path = PACKAGE / location
    if path.is_dir():
        return digest({str(f.relative_to(path)): digest_file(f) for f in files_under(path)})
    return digest_file(path, name)


def digest_file(path: Path, name: str = "") -> str:
    """Return the digest of a file as it is now, or of one definition in it."""
    status = path.stat()
    return _digest_file(path, name, (status.st_ctime_ns, status.st_size, status.st_ino))


@functools.cache
def _digest_file(path: Path, name: str, _version: tuple[int, ...]) -> str:
    if path.suffix == ".py":
        with contextlib.suppress(SyntaxError, ValueError):  # Importing it will say what is wrong.
            return str(read_source(path, f"digest {name}", functools.partial(_digest_code, name)))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_under(folder: Path, inside: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the files under a folder, through links too, less hidden ones and litter."""
    real = folder.resolve()
    if real in inside or real == Path("results").resolve():
        return
    for path in sorted(folder.iterdir()):
        if is_source(Path(path.name)):
            yield from (
                files_under(path, (*inside, real)) if path.is_dir() else [path] * path.is_file()
            )


def read_source(path: Path, topic: str, read: Callable[[list[ast.stmt]], Any]) -> Any:
    """Return what `read` makes of a Python file without its docstrings. JSON must hold that."""
    content = path.read_bytes()
    key = f"{hashlib.sha256(content).hexdigest()[:24]} {topic}"
    if key not in PARSED:
        PARSED[key] = read(_parse(content))
    return PARSED[key]


def _digest_code(name: str, statements: list[ast.stmt]) -> str:
    used = _used_by(name, statements) if name else statements
    return digest([ast.unparse(statement) for statement in used])


def is_source(path: Path) -> bool:
    """Say whether a relative path is neither hidden nor left behind by Python or an editor."""
    hidden = any(part.startswith((".", "#", "__pycache__")) for part in path.parts)
    return not hidden and not path.name.endswith("~")


@functools.lru_cache(maxsize=4)
def _parse(content: bytes) -> list[ast.stmt]:
    tree = ast.parse(content)
    for node in ast.walk(tree):
        documented = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
        if isinstance(node, documented) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
    return tree.body


def _used_by(name: str, statements: list[ast.stmt]) -> list[ast.stmt]:
    """Leave out the functions and constants that `name` does not reach. All else stays."""
    unreached: dict[str | None, list[ast.stmt]] = {None: []}
    for statement in statements:
        unreached.setdefault(_defined_name(statement), []).append(statement)
    kept = unreached.pop(None) + unreached.pop(name)
    for statement in kept:  # It grows as the loop goes.
        for node in ast.walk(statement):
            if isinstance(node, ast.Name):
                kept += unreached.pop(node.id, [])
    return kept


def _defined_name(statement: ast.stmt) -> str | None:
    match statement:
        case ast.FunctionDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
            return name
    return None
