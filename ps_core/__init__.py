"""Direct search that reuses its old evaluations, after Custódio and Vicente (2007)."""

from ._minimize import minimize
from ._optimizer import Optimizer
from ._simplex import poisedness, simplex_gradient, simplex_hessian
from ._strategy import Strategy

__all__ = [
    "Optimizer",
    "Strategy",
    "minimize",
    "poisedness",
    "simplex_gradient",
    "simplex_hessian",
]
