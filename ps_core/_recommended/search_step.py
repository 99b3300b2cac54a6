"""The model search by itself, for `search="model"` with a poll of the paper."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._driver.arrays import Floats
from .._driver.evaluation import Evaluation
from .._driver.method import Problem
from .samples import Trial, new_sample
from .search import Search
from .space import Space
from .state import Settings, State


class ModelSearch:
    """A search step for another method, which owns the iterate and α and steps in x itself."""

    def __init__(self, problem: Problem, fields: Mapping[str, Any]) -> None:
        self._problem, self._random = problem, np.random.default_rng(problem.seed)
        # That method has its own barrier for constraints.
        self._space = Space(problem)
        self._space.a_priori = None
        self._settings = Settings(
            **{name: fields[name] for name in ("alpha0", "tau", "metric", "roughness")}
        )
        self._state: State | None = None
        self._search: Search | None = None
        self._trial: Trial | None = None

    def tell(self, x: Floats, value: float, is_iterate: bool) -> None:
        """Take the value at any point, which is +∞ if it failed or was barred."""
        sample, state = new_sample(x[self._space.free], Evaluation(value)), self._state
        if state is None:
            scales, tolerance = np.ones(self._space.n), self._problem.tolerance
            self._state = State(
                self._settings, self._space, scales, tolerance, self._random, sample
            )
            return
        with np.errstate(all="ignore"):
            if self._search and self._trial and np.array_equal(self._trial.x, sample.x):
                self._search.take(self._trial, sample)
            else:
                state.remember(sample)
        self._trial = None
        if is_iterate:
            state.move_to(sample)
            self._search = None

    def propose(self, alpha: float) -> Floats | None:
        """Return the next search point, or None when it is time to poll."""
        state = self._state
        if state is None or len(state.samples) <= state.n or not 0 < alpha < math.inf:
            return None
        self._search, state.alpha = self._search or Search(state), alpha
        with np.errstate(all="ignore"):
            self._trial = self._search.propose(0)
        if self._trial is None:
            self._search = None
            return None
        return self._space.full(self._trial.x)
