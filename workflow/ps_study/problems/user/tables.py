"""Numbers in a text file of the user's: a start, or points that have been evaluated."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import StudyError
from ...common.text import decode
from ..base import EvaluationError, Vector
from .outputs import interpret
from .store import Entry, read_journal


def read_rows(path: Path) -> list[tuple[int, list[float]]]:
    """Return each row's line and numbers. Comments and a heading are left out.

    Commas, semicolons, tabs or spaces part the cells. Where semicolons do, a comma is a decimal
    point. An empty cell is NaN.
    """
    try:
        lines = decode(path.read_bytes()).splitlines()
    except (OSError, StudyError) as error:
        raise StudyError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    rows: list[tuple[int, list[float]]] = []
    for number, line in enumerate(lines, 1):
        text = line.partition("#")[0].replace("−", "-").replace('"', "").strip(" ")
        if not text.strip(",; \t"):
            continue
        if ";" in text:
            text = text.replace(",", ".")
        cells = re.split(r"\s*[,;]\s*" if re.search("[,;]", text) else r" *\t *| +", text)
        values = list(map(_number, cells))
        if None not in values:
            rows.append((number, [value for value in values if value is not None]))
        elif rows or any(v is not None for v, cell in zip(values, cells, strict=True) if cell):
            raise StudyError(
                f"{path}, line {number}: {cells[values.index(None)]!r} is not a number"
            )
    return rows


def read_known(
    path: Path, n: int, outputs: list[str] | None, read: Callable[[Entry], Any]
) -> list[tuple[Vector, Any]]:
    """Return the points and values in a table or a journal. `read` takes a journal's entry."""
    words = outputs or ["OBJ"]
    if path.suffix == ".jsonl":
        entries = [entry for entry in read_journal(path)[0] if "x" in entry]
        if any(len(entry["x"]) != n for entry in entries):
            raise StudyError(f"evaluated: {path} is of a problem of another size than n = {n}")
        return [(np.array(entry["x"]), _value_or_nan(read, entry)) for entry in entries]
    known = []
    for number, row in read_rows(path):
        if len(row) != n + len(words) or not np.isfinite(row[:n]).all():
            raise StudyError(
                f"evaluated: {path}, line {number}, has {len(row)} cells. It needs {n} finite "
                f"numbers for x and {len(words)} for the outputs, with decimal points."
            )
        known.append((np.array(row[:n]), interpret(np.array(row[n:]), words)))
    return known


def _value_or_nan(read: Callable[[Entry], Any], entry: Entry) -> Any:
    try:
        return read(entry)
    except EvaluationError:
        return np.nan


def _number(cell: str) -> float | None:
    try:
        return float(cell.upper().replace("D", "E")) if cell.strip() else np.nan
    except ValueError:
        return None
