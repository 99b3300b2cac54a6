"""Direct search that reuses its old evaluations, after Custódio and Vicente (2007).

`minimize` wraps an `Optimizer`, which checks its arguments and holds a `_run.Run`. The run pairs
the iteration in `_engine` with the method that the `Strategy` asks for: the paper's in `_pattern`,
or the recommended one in `_model`. `_rounds` hands out its points and takes their values, `_loops`
calls the objective on them, and `_checkpoint` stores it all.
"""

from ._engine.state import Status
from ._driver.evaluation import Evaluation
from ._minimize import minimize
from ._optimizer import Optimizer
from ._simplex import poisedness, simplex_gradient, simplex_hessian
from ._strategy import Strategy

__all__ = [
    "Evaluation",
    "Optimizer",
    "Status",
    "Strategy",
    "minimize",
    "poisedness",
    "simplex_gradient",
    "simplex_hessian",
]
