"""What a table of the user's says: a start, or points that have been evaluated."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...common.errors import StudyError
from ..base import Vector
from .sheets import Sheet, is_numeric, read_sheet

_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]])?")
_ROW_NUMBERS = ("", "#", "run", "id", "no", "no.", "nr", "index", "evaluation", "case", "trial")
_NO_VALUE = ("", "-", "–", "—", "?", "n/a", "na", "null", "none", "tbd")
_TOTALS = ("total", "totals", "sum", "mean", "average")


def read_start(path: Path) -> list[float]:
    """Return the numbers of one row, of one column, or of rows with a name and a value."""
    sheet = read_sheet(path)
    if sheet.width == 2 and not any(is_numeric(row.cells[0]) for row in sheet.rows):
        places = [(row, 1) for row in sheet.rows]
    elif len(sheet.rows) == 1 or sheet.width == 1:
        places = [(row, column) for row in sheet.rows for column in range(sheet.width)]
    else:
        raise StudyError(
            f"{path} must hold one row, one column, or rows of a name and a value, "
            "with decimal points"
        )
    _check_whole(sheet)
    for row, column in places:
        if not math.isfinite(sheet.number(row, column)):
            raise sheet.error(row, f"cell {column + 1} has no finite number")
    return [sheet.number(row, column) for row, column in places]


def _check_whole(sheet: Sheet) -> None:
    """Nothing says how long a lone column is, so no row may be lost as a heading, or be a total."""
    above = sheet.headings[-1] if sheet.headings else []
    is_under_names = len(sheet.headings) > 1 and re.search(r"(?<!\w)\d", " ".join(above[-1:]))
    is_blank = len(above) == sheet.width and above[-1].lower() in _NO_VALUE
    if (len(sheet.rows) > 1 or sheet.width == 1) and (is_under_names or is_blank):
        raise sheet.error(sheet.rows[0], f"the line above it, {' '.join(above)!r}, has no value")
    for line in sheet.gaps if sheet.width == 1 else ():
        if sheet.rows[0].line - bool(above) <= line < sheet.rows[-1].line:
            raise StudyError(f"{sheet.path}, line {line}: the cell is empty")
    if str(sheet.rows[-1].cells[0]).lower().rstrip(":") in _TOTALS:
        raise sheet.error(sheet.rows[-1], "a total is no variable. Delete it, or rename it")


def read_points(
    sheet: Sheet, n: int, outputs: Sequence[str], names: Sequence[str] | None
) -> list[tuple[int, Vector, Vector]]:
    """Return each row's line, x and outputs. `names` are those of their columns, if given."""
    columns = find_columns(sheet, names) if names else _unnamed_columns(sheet, n, outputs)
    points = []
    for row in sheet.rows:
        numbers = np.array([sheet.number(row, column) for column in columns])
        if not np.isfinite(numbers[:n]).all():
            raise sheet.error(row, f"it needs {n} finite numbers for x")
        points.append((row.line, numbers[:n], numbers[n:]))
    return points


def find_columns(sheet: Sheet, names: Sequence[str], units: Sequence[str] = ()) -> list[int]:
    """Return the column of each name. A heading may add a unit, as in `mass (kg)`."""
    heading, columns = _heading(sheet, names), []
    for name, unit in zip(names, units or [""] * len(names), strict=True):
        if len(places := _places(heading, name)) != 1:
            raise StudyError(
                f"{sheet.path} has {len(places) or 'no'} columns called {name!r}. "
                f"Its names are: {', '.join(heading)}"
            )
        written = _split(heading[places[0]])[1]
        if unit and written and written != unit:
            raise StudyError(f"{sheet.path} has {name} in {written}, and the config in {unit}")
        columns += places
    return columns


def find_column(sheet: Sheet, name: str) -> tuple[int, str]:
    """Return the column of one name, and the unit that its heading adds, if any."""
    (column,) = find_columns(sheet, [name])
    if sheet.width == 1:
        _check_whole(sheet)
    cell = _heading(sheet, [name])[column]
    return column, "" if cell == name else _split(cell)[1]


def _heading(sheet: Sheet, names: Sequence[str]) -> list[str]:
    """Return the line that has most of the names. Above one column, a space separates nothing."""
    is_lone = sheet.width == 1 and sheet.separator == " "
    lines = [[" ".join(cells)] if is_lone else cells for cells in sheet.headings]
    headings = [cells for cells in lines if len(cells) == sheet.width]
    if not headings:
        raise StudyError(f"{sheet.path} needs a line of names above its {sheet.width} columns")
    return max(headings, key=lambda cells: sum(bool(_places(cells, name)) for name in names))


def _unnamed_columns(sheet: Sheet, n: int, outputs: Sequence[str]) -> list[int]:
    """Take x1, x2, … and f by their names, if the table has those, and the rest in order."""
    headings = [cells for cells in sheet.headings if len(cells) == sheet.width]
    heading = max(headings, key=lambda cells: sum(map(bool, cells)), default=[])
    rest, wanted = list(range(sheet.width)), n + len(outputs)
    if heading and heading[0].lower() in _ROW_NUMBERS and (heading[0] or len(rest) > wanted):
        del rest[0]
    named: dict[int, int] = {}
    for first in 1, 0:
        places = [_places(heading, f"x{k + first}") for k in range(n)]
        if not named and all(len(found) == 1 for found in places):
            named = {k: found[0] for k, found in enumerate(places)}
    objective = [k for name in ("f", "obj", "objective") for k in _places(heading, name)]
    if named and "OBJ" in outputs and len(objective) == 1:
        named[n + outputs.index("OBJ")] = objective[0]
    rest = [column for column in rest if column not in named.values()]
    if len(named) < wanted and len(rest) != wanted - len(named) and sheet.rows:
        raise StudyError(
            f"{sheet.path} has {sheet.width} columns. Besides run numbers it needs {n} for x "
            f"and then {len(outputs)} for the outputs, or their names: "
            "evaluated: {file: FILE, columns: [NAME, …]}"
        )
    order = iter(rest)
    return [named[k] if k in named else next(order, 0) for k in range(wanted)]


def _places(heading: list[str], name: str) -> list[int]:
    """Letter case counts only where it tells columns apart."""
    for spelt in str, lambda cell: _split(cell)[0]:
        if found := [k for k, cell in enumerate(heading) if spelt(cell) == name]:
            return found
    return [k for k, cell in enumerate(heading) if _split(cell)[0].lower() == name.lower()]


def _split(cell: str) -> tuple[str, str]:
    found = _NAME_AND_UNIT.fullmatch(cell)
    return (found[1], (found[2] or "").strip()) if found else ("", "")
