"""Where to start next: after an ending that says nothing about the best point, or for multistart."""

import dataclasses
import math

import numpy as np

from .._driver.arrays import Floats
from .._driver.method import Problem
from .._driver.scales import random_start
from .._driver.status import Status
from . import parameters as p
from .samples import Sample
from .space import Space
from .state import Settings


@dataclasses.dataclass(frozen=True)
class Start:
    """Where a descent begins, and how."""

    x: Floats
    scales: Floats
    settings: Settings
    rival: float = math.inf


class Restarts:
    """The sequence of starts."""

    def __init__(self, problem: Problem, space: Space, first: Start, random: np.random.Generator) -> None:
        self._is_multistart, self._space, self._first, self._random = problem.multistart, space, first, random
        self._last, self._retries, self._number = first, 0, 0

    def after(self, status: Status, best: Sample | None, is_feasible: bool, is_left: bool, has_fallen: bool) -> Start | None:
        start = self._retry(status, best, is_feasible, is_left, has_fallen)
        if start is None and self._is_multistart and status != Status.DIVERGED:
            start = self._elsewhere(best, is_feasible)
        self._last = start or self._last
        return start

    def _retry(self, status, best, is_feasible, is_left, has_fallen):
        last = self._last
        if self._retries >= p.RETRIES or best is None or status == Status.DIVERGED:
            return None
        if last.rival <= best.f and is_feasible:
            return None
        self._retries += 1
        if status == Status.INFEASIBLE and not is_feasible:
            return dataclasses.replace(last, x=self._draw())
        if status == Status.INFEASIBLE:  # Shorter steps may stay near the feasible set.
            return dataclasses.replace(last, x=best.x, scales=0.1 * last.scales)
        if is_left:
            return dataclasses.replace(last, x=best.x, rival=math.inf)
        if status == Status.FLAT and has_fallen:  # A long step has left the features behind.
            return dataclasses.replace(last, scales=p.FINER * last.scales, settings=dataclasses.replace(last.settings, is_guessing=False))
        self._retries -= 1
        return None

    def _elsewhere(self, best, is_feasible):
        """Starts anywhere take turns with starts near the best point.

        Those smooth more, and so see the trend beneath a rugged surface.
        """
        self._number, self._retries, first = self._number + 1, 0, self._first
        x, settings = self._draw(), first.settings
        if best and self._number % 2:
            x = best.x + p.NEARBY * (x - best.x)
            settings = dataclasses.replace(settings, opening=False, roughness=p.ROUGHER * settings.roughness)
        return Start(x, first.scales, settings, best.f if best and is_feasible else math.inf)

    def _draw(self) -> Floats:
        space, first = self._space, self._first
        return random_start(self._random, first.x, space.lower, space.upper, first.scales)
