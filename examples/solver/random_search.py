"""A random search that lengthens its step after a success, and shortens it after a failure."""

import numpy as np


def search(fun, x0, seed, step=1.0):
    """Search until `fun` ends the run."""
    generator = np.random.default_rng(seed)
    x, best = x0, fun(x0)
    while True:
        trial = x + step * generator.standard_normal(x.size)
        value = fun(trial)
        if value < best:
            x, best, step = trial, value, 1.5 * step
        else:
            step *= 0.9
