"""Each compiled routine says which scratch arrays it overwrites, and overwrites no others."""

import collections
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from objectives import rosenbrock, uncompiled
from ps_core import Optimizer, Strategy

STRATEGIES = [
    Strategy(poll="order", search="gradient", mesh="sd", project=True),
    Strategy(poll="order", store="succ", derivatives="shessian", prune="epsilon"),
    Strategy(poll="order", s_max=8),
    Strategy(search="model", poll="order"),
]


def trace(strategy, changed):
    """Run uncompiled, and note the arrays that each routine given the workspace has changed."""
    optimizer = Optimizer(
        [-1.2, 0.5, 1e-9], strategy=strategy, bounds=[(-2, 0.6)] * 3, max_evals=90
    )
    stack = []

    def watch(frame, event, _):
        folder = Path(frame.f_code.co_filename).parent.name
        if folder != "engine" or event not in ("call", "return"):
            return
        work = optimizer._run.keeper.method.pattern.work
        now = {name: array.tobytes() for name, array in work._asdict().items()}
        if event == "call":
            stack.append(now)
            return
        before, code = stack.pop(), frame.f_code
        if {"pattern", "work"} & set(code.co_varnames[: code.co_argcount]):
            changed[frame.f_globals[code.co_name]] |= {k for k in now if now[k] != before[k]}

    sys.setprofile(watch)
    try:
        with np.errstate(all="ignore"):
            optimizer.run(rosenbrock)
    finally:
        sys.setprofile(None)


@pytest.mark.slow
def test_the_docstrings_name_what_is_overwritten(monkeypatch):
    monkeypatch.setattr("ps_core._paper.method.entry_point", uncompiled)
    changed = collections.defaultdict(set)
    for strategy in STRATEGIES:
        trace(strategy, changed)
    assert sum(map(bool, changed.values())) >= 16
    for function, arrays in changed.items():
        named = re.search(r"Overwrites (.*?)\.\s*$", function.__doc__, re.DOTALL)
        declared = set(re.findall(r"`(\w+)`", named[1])) if named else set()
        assert "work" in declared or arrays <= declared, function.__name__
