"""The list of evaluated points (procedure `store`, section 4).

The list slides towards the start of its array as points arrive, and jumps back when it gets there.
Unlike in a ring, consecutive points are then always adjacent, so the scan can read them as lanes.
"""

import math

from ..._driver.arrays import Floats
from ..choices import Store
from ..native.arrays import LANES
from ..native.compile import jit
from ..native.lanes import load, put
from .pattern import Pattern, PointList, Progress


@jit
def store_point(pattern: Pattern, value: float, is_iterate: bool) -> None:
    """Put the trial point at the front. Past p_max, drop the oldest that is not the iterate."""
    if not pattern.settings.uses_derivatives:
        return
    if not is_iterate and (pattern.settings.store == Store.SUCC or value == math.inf):
        return
    run, stored = pattern.progress, pattern.stored
    if run.list_front == 0:
        jump_back(run, stored)
    run.list_front -= 1
    write_slot(stored, run.list_front, pattern.state.trial, value)
    if is_iterate:
        run.list_iterate = run.list_front

    if run.list_size < pattern.settings.p_max:
        run.list_size += 1
    elif run.list_iterate == run.list_front + run.list_size:
        run.list_iterate -= 1
        write_slot(stored, run.list_iterate, pattern.state.x, pattern.state.progress.f)


@jit
def return_to_iterate(pattern: Pattern) -> None:
    """Move the iterate back to the front, after an iteration that failed."""
    run, stored = pattern.progress, pattern.stored
    move_slots(stored, run.list_front, run.list_iterate - run.list_front, 1)
    run.list_iterate = run.list_front
    write_slot(stored, run.list_front, pattern.state.x, pattern.state.progress.f)


@jit
def jump_back(run: Progress, stored: PointList) -> None:
    """Move the whole list to the end of its array."""
    distance = stored.values.size - LANES - run.list_size
    move_slots(stored, run.list_front, run.list_size, distance)
    run.list_front += distance
    run.list_iterate += distance


@jit
def write_slot(stored: PointList, slot: int, point: Floats, value: float) -> None:
    """Overwrite one slot."""
    for i in range(stored.points.shape[0]):
        stored.points[i, slot] = point[i]
    stored.values[slot] = value


@jit
def move_slots(stored: PointList, start: int, size: int, distance: int) -> None:
    """Move `size` slots towards the end of the array."""
    for i in range(stored.points.shape[0]):
        move_entries(stored.points[i], start, size, distance)
    move_entries(stored.values, start, size, distance)


@jit
def move_entries(row: Floats, start: int, size: int, distance: int) -> None:
    """Move entries of one row, the last first, since source and target may overlap."""
    end = start + size
    while end - start >= LANES:
        end -= LANES
        put(row, end + distance, load(row, end))
    for slot in range(end - 1, start - 1, -1):
        row[slot + distance] = row[slot]
