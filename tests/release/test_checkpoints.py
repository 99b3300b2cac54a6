"""The checkpoints of tests/checkpoints.py open whole in every format, and go on."""

import functools
import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import ps_core
from checkout import run
from checkpoints import FIRST_KINDS, KINDS, finish, in_a_ball
from objectives import Spy
from ps_core import Evaluation, Status, Strategy

TESTS = Path(__file__).parents[1]
CASES = [(1, name) for name in FIRST_KINDS] + [(k, name) for k in (2, 3) for name in KINDS]


@functools.cache
def stored(number):
    file = TESTS / "data" / f"format-{number}" / "kinds.pickle.gz"
    return pickle.loads(gzip.decompress(file.read_bytes()))


@pytest.mark.parametrize(("number", "name"), CASES)
def test_it_opens_whole(number, name):
    for data, expected, waiting, _ in stored(number)[0][name]:
        optimizer = pickle.loads(pickle.dumps(pickle.loads(data)))
        result = optimizer.result()
        for key in expected.keys() - {"history", "evaluation"}:
            np.testing.assert_equal(result[key], expected[key], key)
        # Formats 1 and 2 left the values of an open round out of the history.
        for column, old in zip(result.history, expected["history"], strict=True):
            assert np.array_equal(column[: len(old)], old)
        assert len(result.history.x) == result.nfev
        assert optimizer.done if waiting is None else np.array_equal(optimizer.ask_batch(), waiting)


@pytest.mark.parametrize(("number", "name"), CASES)
def test_it_goes_on(number, name):
    for data, before, waiting, points in stored(number)[0][name][:-1]:
        finish(name, optimizer := pickle.loads(data))
        result = optimizer.result()
        if points is not None:  # The paper's strategies go on exactly.
            assert np.array_equal(result.history.x, points)
            continue
        assert result.fun == pytest.approx(KINDS[name][2], abs=1e-5)
        assert result.success
        assert (len(result.history.x), result.nit > before["nit"]) == (result.nfev, True)
        paid = list(map(tuple, result.history.x))
        assert {*map(tuple, waiting)} <= {*paid[: before["nfev"] + len(waiting)]}
        if name != "model search":  # The paper's polls do come back to a point.
            assert paid.count(tuple(before["x"])) == 1


def test_an_old_history_gives_only_the_evaluations_whose_constraints_are_known():
    history = pickle.loads(stored(2)[0]["outputs"][-1][0]).history
    known = [(x, one) for x, one in zip(history.x, history.evaluations, strict=True) if one]
    assert 0 < len(known) < len(history.x)
    for x, evaluation in known:
        assert np.array_equal(evaluation.inequalities, in_a_ball(x).inequalities)
    result = ps_core.minimize(spy := Spy(in_a_ball), known[-1][0], evaluated=history, target=3.001)
    assert (result.status, spy.points) == (Status.TARGET, [])
    assert result.x @ result.x <= 3 + 1e-7


@pytest.mark.parametrize("number", [1, 2, 3])
def test_what_else_users_pickle(number):
    error, strategy, minimize, poisedness, *later = stored(number)[1]
    assert error.optimizer.nfev == 1
    assert (strategy, minimize) == (Strategy(poll="order"), ps_core.minimize)
    assert poisedness is ps_core.poisedness
    if number > 1:
        assert later[0] is Status.FLAT
        assert (type(later[1]), later[1].residuals.tolist()) == (Evaluation, [2])


def test_an_old_path_opens_before_the_package_is_imported():
    code = "import pickle; print(pickle.loads(b'cps_core._engine.state\\nStatus\\n(I6\\ntR.').name)"
    assert run([sys.executable, "-c", code], TESTS) == "FLAT\n"
