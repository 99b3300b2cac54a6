"""Convex problems that are built around a known KKT point."""

from typing import NamedTuple

import numpy as np

from ps_core import Evaluation


class Kkt(NamedTuple):
    fun: object
    inequalities: object
    equalities: object
    bounds: object
    x0: np.ndarray
    solution: np.ndarray

    def evaluation(self, x):
        return Evaluation(
            self.fun(x), inequalities=self.inequalities(x), equalities=self.equalities(x)
        )

    def constraints(self):
        listed = [{"type": "ineq", "fun": lambda x: -self.inequalities(x)}]
        return [*listed, {"type": "eq", "fun": self.equalities}]


def convex_problem(seed, units=0):
    """Return one with the value 0 at its solution, and constraints in units up to 10^±`units`.

    It has active, inactive and repeated inequalities, some of them curved, and linear equalities
    and bounds. The start is seldom feasible.
    """
    g = np.random.default_rng(seed)
    n = int(g.integers(2, 9))
    solution = g.normal(size=n)
    equal = int(g.integers(0, n // 2 + 1))
    at_bound = np.arange(n) < g.integers(0, (n - equal) // 2 + 1)
    active, slack = int(g.integers(1, n - equal - at_bound.sum() + 1)), int(g.integers(0, 4))

    normals = g.normal(size=(active + slack, n))
    gaps = np.append(np.zeros(active), g.uniform(0.1, 2, slack))
    bends = g.uniform(0, 1, active + slack) * g.integers(0, 2, active + slack)
    planes = g.normal(size=(equal, n))
    slope = -(g.uniform(0.2, 2, active) @ normals[:active] + g.normal(size=equal) @ planes)
    slope += at_bound * g.uniform(0.2, 2, n)
    root = g.normal(size=(n, n))
    rows = np.append(np.arange(active + slack), g.integers(0, active, g.integers(0, 2)))
    sizes, equal_sizes = (10.0 ** g.uniform(-units, units, k) for k in (rows.size, equal))
    lower = np.where(at_bound, solution, np.where(g.random(n) < 0.3, solution - 3, -np.inf))

    def fun(x):
        d = x - solution
        return slope @ d + 0.5 * np.sum((root @ d) ** 2) / n + 0.1 * (d @ d) + 0.02 * np.sum(d**4)

    def inequalities(x):
        d = x - solution
        return sizes * (normals @ d + 0.5 * bends * (d @ d) - gaps)[rows]

    x0 = np.maximum(solution + 2 * g.normal(size=n), lower)
    bounds = [(low, None) for low in lower]
    return Kkt(
        fun, inequalities, lambda x: equal_sizes * (planes @ (x - solution)), bounds, x0, solution
    )
