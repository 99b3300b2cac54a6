import dataclasses

import numpy as np
import pytest

from objectives import Spy, bowl
from ps_core import Strategy, minimize
from ps_core._support import NAMED_BASES


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"poll": "ordr"}, "poll='ordr'.*Did you mean 'order'"),
        ({"basis": "maximal"}, "basis='maximal'"),
        ({"tau": 1}, "tau must be finite and above 1"),
        ({"alpha0": float("nan")}, "alpha0"),
        ({"xi": "0.5"}, "xi must be a number"),
        ({"project": "false"}, "project must be True or False"),
        ({"s_min": 5, "s_max": 3}, "s_min ≤ s_max"),
        ({"p_max": 2.5}, "whole number"),
        ({"basis": [[1, 0], [0, 1], [-1, 0]]}, "does not span"),
        ({"basis": [[1, 0], [-1, 0]]}, "does not span"),
        ({"basis": [[1], [0], [-1]]}, "not zero"),
        ({"basis": [[1, 0], [1]]}, "equal length"),
        ({"pol": "order"}, "pol"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Strategy(**fields)


def test_it_is_frozen_and_hashable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Strategy().poll = "order"
    assert {Strategy(basis=np.array([[1], [-1]]), tau=2)} == {Strategy(basis=[(1.0,), (-1.0,)])}


def test_fields_that_do_not_apply_are_ignored():
    other = Strategy(store="succ", derivatives="shessian", xi=0.1, project=True)
    assert other.effective() == Strategy().effective()
    assert Strategy(poll="order", store="succ").effective()["store"] == "succ"


@pytest.mark.parametrize("name", NAMED_BASES)
def test_a_named_basis_is_the_same_as_its_directions(name):
    spies = Spy(bowl), Spy(bowl)
    for spy, basis in zip(spies, (name, NAMED_BASES[name](3)), strict=True):
        assert minimize(spy, np.ones(3), strategy=Strategy(basis=basis, poll="order")).fun < 1e-6
    assert np.array_equal(spies[0].points, spies[1].points)


def test_sizes_that_do_not_fit_the_problem_are_refused():
    with pytest.raises(ValueError, match="length 1, but x0 has 2"):
        minimize(bowl, [0, 0], strategy=Strategy(basis=[[1], [-1]]))
    with pytest.raises(ValueError, match="s_min=3, s_max=2"):
        minimize(bowl, [0, 0], strategy=Strategy(poll="order", s_max=2))
