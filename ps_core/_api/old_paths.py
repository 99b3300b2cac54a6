"""The modules that stored pickles name. Each stands for the one that has its public names now."""

import sys

from .. import _driver
from .._driver import evaluation, history, status
from . import minimize, optimizer, simplex, strategy

sys.modules.update(
    {
        "ps_core._engine": _driver,  # Only so that the next one has a package.
        "ps_core._engine.state": status,
        "ps_core._evaluation": evaluation,
        "ps_core._history": history,
        "ps_core._minimize": minimize,
        "ps_core._optimizer": optimizer,
        "ps_core._simplex": simplex,
        "ps_core._state": status,
        "ps_core._strategy": strategy,
    }
)
# Every release then finds the class of a checkpoint, and an earlier one can say that it is too old.
optimizer.Optimizer.__module__ = "ps_core._optimizer"
