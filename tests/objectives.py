"""Objectives and strategies that many tests share."""

import types

import numpy as np

from ps_core import Strategy

STRATEGIES = {
    "basic": Strategy(),
    "best-in-paper": Strategy(poll="order", mesh="hkt"),
    "everything": Strategy(
        basis="minimal", poll="order", search="gradient", mesh="sd", derivatives="shessian"
    ),
    "recommended": Strategy.recommended(),
}


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def bowl(x):
    return float(np.sum(np.arange(1, x.size + 1) * (x - 0.3) ** 2))


def random_smooth(n, seed):
    """Return a function with no symmetry, a start, its gradient and a Lipschitz bound on that."""
    generator = np.random.default_rng(seed)
    matrix = generator.standard_normal((n, n))
    hessian = matrix.T @ matrix + np.eye(n)
    phase = generator.standard_normal(n)
    return (
        lambda x: float(0.5 * x @ hessian @ x + np.sin(x + phase).sum()),
        3 * generator.standard_normal(n),
        lambda x: hessian @ x + np.cos(x + phase),
        np.linalg.norm(hessian, 2) + 1,
    )


class Spy:
    """An objective that notes its calls."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x, *args):
        self.points.append(x.copy())
        self.values.append(self.fun(x, *args))
        return self.values[-1]


def uncompiled(function, *_, **__):
    """Stand in for `entry_point`, so that the engine runs as plain Python."""
    return types.SimpleNamespace(call=function)
